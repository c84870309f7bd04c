#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <vector>

#include "coband/core/m_matrix.hpp"
#include "coband/mmse/steering.hpp"

namespace coband::detail {

/// The downlink (x = p) or the dual uplink (x = λ) along fixed directions. Stream t has
/// SINR_t = g_t x_t / (noise_t + Σ_j ℓ_tj x_j), with ℓ transposed in the uplink.
template <std::floating_point Real>
struct PowerLink {
  bool uplink = false;
  const Matrix<Real>* noise = nullptr;
  const Matrix<Real>* cost = nullptr;  ///< Of a unit of x_t. Each link's cost is the other's noise.
  Real budget = 0;
};

/// Spends a link's budget: each stream takes κ times its free power. Under an SINR ceiling it takes no more
/// than that needs, and the others get what it saves.
template <std::floating_point Real>
class PowerControl {
 public:
  /// The couplings must outlive this object.
  PowerControl(const NetworkBand<Real>& band, const std::vector<Couplings<Real>>& couplings)
      : couplings_(&couplings), streams_(band.streams()), ceiling_sinr_(band.ceiling_sinr()) {
    if (!band.has_ceiling()) return;
    for (auto* table : {&limit_, &clipped_}) table->setZero(streams_, length(couplings));
  }

  /// Returns κ. What a ceiling needs depends on the other powers, so that iterates from `start`. If all
  /// streams reach it, they share what is left in proportion.
  Real spend(const PowerLink<Real>& link, const Matrix<Real>& free, const Matrix<Real>& start,
             Matrix<Real>& x) {
    // The steps go on from wherever these rounds end, so they need not be many.
    constexpr int most_rounds = 8;
    constexpr auto accuracy = static_cast<Real>(1e-5);
    Real scale = scale_to_budget(link, free);
    if (limit_.size() == 0 || scale == 0) {
      x = scale * free;
      return scale;
    }
    x = start;
    bool settled = false;
    for (int round = 0; round < most_rounds && !settled; ++round) {
      disturbance(link, x, limit_);
      for (Index i = 0; i < x.size(); ++i) limit_(i) = free(i) > 0 ? limit_(i) * ceiling_sinr_ / gain(i) : 0;
      scale = scale_within_limits(link, free);
      for (Index i = 0; i < x.size(); ++i) clipped_(i) = std::min(scale * free(i), limit_(i));
      const Real stretch = scale_to_budget(link, clipped_);
      settled = true;
      for (Index i = 0; i < x.size(); ++i) {
        settled = settled && std::abs(x(i) - stretch * clipped_(i)) <= accuracy * x(i);
        x(i) = stretch * clipped_(i);
      }
    }
    return scale;
  }

  /// out = noise + ℓ x.
  void disturbance(const PowerLink<Real>& link, const Matrix<Real>& x, Matrix<Real>& out) const {
    out = *link.noise;
    for (Index c = 0; c < x.cols(); ++c) {
      const Matrix<Real>& leak = at(*couplings_, c).leak;
      for (Index t = 0; t < streams_; ++t) {
        if (!(at(*couplings_, c).gain(t) > 0)) continue;
        if (link.uplink) out(t, c) += dot(column(leak, t), column(x, c), streams_);
        if (!link.uplink) add_multiple(x(t, c), column(leak, t), column(out, c), streams_);
      }
    }
  }

 private:
  [[nodiscard]] Real gain(Index i) const { return at(*couplings_, i / streams_).gain(i % streams_); }

  static Real scale_to_budget(const PowerLink<Real>& link, const Matrix<Real>& x) {
    const Real cost = dot(link.cost->data(), x.data(), x.size());
    return std::isnormal(cost) ? link.budget / cost : 0;
  }

  /// The cost is concave in κ, so Newton's method rises to the budget.
  [[nodiscard]] Real scale_within_limits(const PowerLink<Real>& link, const Matrix<Real>& free) const {
    // Prices fall by κ in each step. A faster fall would hand the budget to streams that are fading.
    constexpr Real fastest_fall = 4;
    Real scale = scale_to_budget(link, free);
    for (const Real most = std::max(fastest_fall, scale);;) {
      Real left = link.budget, slope = 0, all_limited = 0;
      for (Index i = 0; i < free.size(); ++i) {
        const bool limited = scale * free(i) >= limit_(i);
        if (limited) left -= (*link.cost)(i)*limit_(i);
        if (!limited) slope += (*link.cost)(i)*free(i);
        if (limited && free(i) > 0) all_limited = std::max(all_limited, limit_(i) / free(i));
      }
      if (!(slope > 0)) return all_limited > 0 ? all_limited : scale;
      const Real next = std::min(left / slope, most);
      if (!(next > scale)) return scale;
      scale = next;
    }
  }

  const std::vector<Couplings<Real>>* couplings_;
  Index streams_;
  Real ceiling_sinr_;
  Matrix<Real> limit_, clipped_;  ///< Empty without a ceiling.
};

}  // namespace coband::detail
