#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <utility>
#include <vector>

#include "coband/core/m_matrix.hpp"
#include "coband/duality/state.hpp"

namespace coband::detail {

/// Power control along fixed directions, the same in the downlink (x = p) and in the dual uplink (x = λ).
/// Stream t has SINR_t = g_t x_t / (noise_t + Σ_j ℓ_tj x_j), with ℓ transposed in the uplink.
template <std::floating_point Real>
struct PowerLink {
  bool uplink = false;
  const Matrix<Real>* noise = nullptr;
  const Matrix<Real>* cost = nullptr;  ///< Of a unit of x_t. Each link's cost is the other's noise.
  Real budget = 0;
};

/// Spends a link's budget so that streams keep their SINR floors.
///
/// The answer is the least x at or above κ times the free powers that meets the floors, with κ set by the
/// budget. If even κ = 0 is too dear, every floor is cut to the same share θ of its rate instead: that is
/// SINR balancing, so further steps raise θ as far as the association allows.
template <std::floating_point Real>
class PowerControl {
 public:
  /// The couplings and the pool must outlive this object.
  PowerControl(const std::vector<Couplings<Real>>& couplings, const WorkerPool& pool)
      : couplings_(&couplings), pool_(&pool), streams_(couplings.front().gain.size()) {
    resize(systems_, length(couplings));
    for (auto* table : {&floor_nats_, &target_, &fixed_, &slope_, &disturbance_})
      table->setZero(streams_, length(couplings));
    gathered_.resize(streams_);
  }

  /// Takes the memory that floors need.
  void reserve() {
    for (System& system : systems_) {
      system.streams.reserve(static_cast<std::size_t>(streams_));
      system.matrix.reserve(streams_);
    }
  }

  /// The least log(1 + SINR) of each stream; 0 for none. Call `floors_changed` after a change to them or to
  /// the couplings.
  [[nodiscard]] Matrix<Real>& floor_nats() { return floor_nats_; }

  void floors_changed(ActiveSet<Real>& active) {
    any_floor_ = floor_nats_.maxCoeff() > 0;
    for (Index i = 0; i < floor_nats_.size(); ++i) active.held(i) = active.held(i) && floor_nats_(i) > 0;
    if (!any_floor_) active.affordable = 1;
    target_share_ = -1;
  }

  [[nodiscard]] bool any_floor() const { return any_floor_; }
  /// Of a stream, by its place in a table of streams × carriers.
  [[nodiscard]] Real gain(Index i) const { return at(*couplings_, i / streams_).gain(i % streams_); }

  /// Returns κ, which is 0 on a saturated band.
  Real spend(const PowerLink<Real>& link, const Matrix<Real>& free, ActiveSet<Real>& active,
             Matrix<Real>& x) {
    const Real free_cost = total_cost(link, free);
    Real scale = std::isnormal(free_cost) ? link.budget / free_cost : 0;
    x = scale * free;
    if (!any_floor_) return scale;
    if (!active.saturated() && hold(link, free, active, scale, x)) return scale;
    balance(link, active, x);
    return !active.saturated() && hold(link, free, active, scale, x) ? scale : 0;
  }

  /// out = noise + ℓ x.
  void disturbance(const PowerLink<Real>& link, const Matrix<Real>& x, Matrix<Real>& out) const {
    out = *link.noise;
    add_leaks(link, x, out);
  }

 private:
  /// diag(g / Γ) - ℓ on one carrier's held streams, where Γ is the SINR target.
  struct System {
    std::vector<Index> streams;
    MMatrix<Real> matrix;
    bool current = false;
  };

  static constexpr int most_rounds = 40;

  static Real total_cost(const PowerLink<Real>& link, const Matrix<Real>& x) {
    return dot(link.cost->data(), x.data(), x.size());
  }

  void add_leaks(const PowerLink<Real>& link, const Matrix<Real>& x, Matrix<Real>& out) const {
    for (Index c = 0; c < x.cols(); ++c) {
      const Matrix<Real>& leak = at(*couplings_, c).leak;
      for (Index t = 0; t < streams_; ++t) {
        if (!(at(*couplings_, c).gain(t) > 0)) continue;
        if (link.uplink) out(t, c) += dot(column(leak, t), column(x, c), streams_);
        if (!link.uplink) add_multiple(x(t, c), column(leak, t), column(out, c), streams_);
      }
    }
  }

  void set_held(ActiveSet<Real>& active, Index i, bool held) {
    if (std::exchange(active.held(i), held) != held) at(systems_, i / streams_).current = false;
  }

  /// Factors the held streams' systems for this share of the floors. False if no power can reach them.
  bool factor(const ActiveSet<Real>& active, Real share) {
    if (std::exchange(target_share_, share) != share) {
      constexpr Real overflow_nats = 300;
      for (Index i = 0; i < target_.size(); ++i)
        target_(i) = std::expm1(std::min(share * floor_nats_(i), overflow_nats));
      for (System& system : systems_) system.current = false;
    }
    for (Index c = 0; c < length(systems_); ++c) {
      System& system = at(systems_, c);
      if (system.current) continue;
      system.streams.clear();
      for (Index t = 0; t < streams_; ++t) {
        if (active.held(t, c)) system.streams.push_back(t);
      }
      const Couplings<Real>& couplings = at(*couplings_, c);
      system.current = system.matrix.factor(length(system.streams), [&](Index i, Index j) {
        const Index t = at(system.streams, i);
        return (i == j ? couplings.gain(t) / target_(t, c) : 0) - couplings.leak(t, at(system.streams, j));
      });
      if (!system.current) return false;
    }
    return true;
  }

  /// Replaces the disturbance that each held stream faces from outside by the power that it then needs, and
  /// the other streams' entries by 0.
  void solve_held(bool uplink, Matrix<Real>& x) {
    for (Index c = 0; c < length(systems_); ++c) {
      System& system = at(systems_, c);
      for (Index i = 0; i < length(system.streams); ++i) gathered_(i) = x(at(system.streams, i), c);
      system.matrix.solve(gathered_.data(), uplink);
      std::fill_n(column(x, c), streams_, Real{0});
      for (Index i = 0; i < length(system.streams); ++i) x(at(system.streams, i), c) = gathered_(i);
    }
  }

  /// For one held set, x is linear in κ and no higher than the answer, so its κ is no lower. Holding whoever
  /// then falls short, and freeing whoever would take more, is Newton's method on a convex function.
  bool hold(const PowerLink<Real>& link, const Matrix<Real>& free, ActiveSet<Real>& active, Real& scale,
            Matrix<Real>& x) {
    constexpr Real tie = 1 - static_cast<Real>(1e-9);
    bool changed = true;
    for (int round = 0; changed && round < most_rounds && !pool_->interrupted(); ++round) {
      if (!factor(active, 1)) return false;
      fixed_ = *link.noise;
      solve_held(link.uplink, fixed_);
      const Real left = link.budget - total_cost(link, fixed_);
      if (!(left >= 0)) return false;

      for (Index i = 0; i < x.size(); ++i) x(i) = active.held(i) ? 0 : free(i);
      slope_.setZero();
      add_leaks(link, x, slope_);
      solve_held(link.uplink, slope_);
      slope_ += x;
      if (const Real rate = total_cost(link, slope_); rate * scale > left) scale = left / rate;
      for (Index i = 0; i < x.size(); ++i) x(i) = fixed_(i) + scale * slope_(i);

      disturbance(link, x, disturbance_);
      changed = false;
      for (Index i = 0; i < x.size(); ++i) {
        if (!(x(i) < tie * scale * free(i) ||
              (!active.held(i) && x(i) * gain(i) < tie * target_(i) * disturbance_(i))))
          continue;
        set_held(active, i, !active.held(i));
        changed = true;
      }
    }
    return true;
  }

  /// Finds the θ at which the floors alone cost the budget, by Newton's method within a bracket. The cost
  /// has a pole where interference takes over, so from below the method works on its reciprocal.
  void balance(const PowerLink<Real>& link, ActiveSet<Real>& active, Matrix<Real>& x) {
    constexpr auto accuracy = static_cast<Real>(1e-6);
    Real low = 0, high = std::numeric_limits<Real>::max(), retreat = static_cast<Real>(0.01);
    for (Index i = 0; i < x.size(); ++i) {
      set_held(active, i, floor_nats_(i) > 0);
      if (active.held(i))
        high = std::min(
            high, std::log1p(gain(i) * link.budget / ((*link.cost)(i) * (*link.noise)(i))) / floor_nats_(i));
    }
    const Real most = active.balanced ? std::numeric_limits<Real>::max() : 1;
    Real share = active.affordable = std::min(active.affordable, high);
    x.setZero();
    for (int round = 0; round < most_rounds && !pool_->interrupted(); ++round) {
      if (!factor(active, share)) {
        high = share;
        share = std::max((low + high) / 2, high * (1 - std::exchange(retreat, 4 * retreat)));
        continue;
      }
      x = *link.noise;
      solve_held(link.uplink, x);
      const Real cost = total_cost(link, x), load = cost / link.budget;
      active.affordable = share == most && load > 1 ? 1 - accuracy : share;
      if (share == most && load <= 1) return;
      x *= 1 / load;
      (load < 1 ? low : high) = share;
      const Real step = (load < 1 ? 1 - load : -std::log(load)) / growth_of_cost(link, x);
      if (!(std::abs(step) > accuracy * share)) return;
      share = std::min(most, share + step > low && share + step < high ? share + step : (low + high) / 2);
    }
  }

  /// d log(cost) / dθ, for balanced powers that have been scaled to cost the budget.
  Real growth_of_cost(const PowerLink<Real>& link, const Matrix<Real>& x) {
    slope_ = *link.cost;
    solve_held(!link.uplink, slope_);
    Real growth = 0;
    for (Index i = 0; i < x.size(); ++i) {
      if (floor_nats_(i) > 0)
        growth += slope_(i) * (x(i) * gain(i) / target_(i)) * floor_nats_(i) * (1 + 1 / target_(i));
    }
    return growth / link.budget;
  }

  const std::vector<Couplings<Real>>* couplings_;
  const WorkerPool* pool_;
  Index streams_;
  Matrix<Real> floor_nats_, target_, fixed_, slope_, disturbance_;
  Vector<Real> gathered_;
  std::vector<System> systems_;
  Real target_share_ = -1;
  bool any_floor_ = false;
};

}  // namespace coband::detail
