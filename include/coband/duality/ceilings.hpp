#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>

#include "coband/duality/power_control.hpp"

namespace coband::detail {

/// Power control for streams that carry nothing more above an SINR ceiling Γ. A stream takes κ times its free
/// power, or what Γ needs if that is less, and the others get what it saves. What Γ needs depends on the
/// other powers, so this iterates, from the last step's.
template <std::floating_point Real>
class Ceilings {
 public:
  /// The power control must outlive this object.
  Ceilings(const NetworkBand<Real>& band, PowerControl<Real>& control)
      : control_(&control), ceiling_sinr_(band.ceiling_sinr()) {
    for (auto* table : {&limit_, &clipped_, &last_}) table->setZero(band.streams(), length(band.carriers));
  }

  /// Like `PowerControl::spend`. If all streams reach Γ, they share what is left in proportion.
  Real spend(const PowerLink<Real>& link, const Matrix<Real>& free, const Matrix<Real>& start,
             ActiveSet<Real>& active, Matrix<Real>& x) {
    // The steps go on from wherever these rounds end, so they need not be many.
    constexpr int most_rounds = 8;
    constexpr auto accuracy = static_cast<Real>(1e-5);
    x = start;
    Real scale = 0;
    for (int round = 0; round < most_rounds; ++round) {
      control_->disturbance(link, x, limit_);
      for (Index i = 0; i < x.size(); ++i)
        limit_(i) = free(i) > 0 ? limit_(i) * ceiling_sinr_ / control_->gain(i) : 0;
      scale = scale_within_limits(link, free, active, x);
      for (Index i = 0; i < x.size(); ++i) clipped_(i) = std::min(scale * free(i), limit_(i));
      last_ = x;
      if (!(control_->spend(link, clipped_, active, x) > 0)) return 0;
      bool settled = true;
      for (Index i = 0; i < x.size() && settled; ++i) settled = std::abs(x(i) - last_(i)) <= accuracy * x(i);
      if (settled) break;
    }
    return scale;
  }

 private:
  /// The κ that spends what the floors leave. The cost is concave in κ, so Newton's method rises to it.
  [[nodiscard]] Real scale_within_limits(const PowerLink<Real>& link, const Matrix<Real>& free,
                                         const ActiveSet<Real>& active, const Matrix<Real>& x) const {
    // Prices fall by κ in each step. A faster fall would hand the budget to streams that are fading.
    constexpr Real fastest_fall = 4;
    const Real free_cost = dot(link.cost->data(), free.data(), free.size());
    if (!std::isnormal(free_cost)) return 0;
    const Real unlimited = link.budget / free_cost, most = std::max(fastest_fall, unlimited);
    for (Real scale = 0, all_limited = 0;;) {
      Real left = link.budget, slope = 0;
      for (Index i = 0; i < free.size(); ++i) {
        const bool limited = scale * free(i) >= limit_(i);
        if (active.held(i) || limited) left -= (*link.cost)(i) * (active.held(i) ? x(i) : limit_(i));
        if (!active.held(i) && !limited) slope += (*link.cost)(i)*free(i);
        if (limited && free(i) > 0) all_limited = std::max(all_limited, limit_(i) / free(i));
      }
      if (!(slope > 0)) return all_limited > 0 ? all_limited : unlimited;
      const Real next = std::min(left / slope, most);
      if (!(next > scale)) return scale > 0 ? scale : unlimited;
      scale = next;
    }
  }

  PowerControl<Real>* control_;
  Real ceiling_sinr_;
  Matrix<Real> limit_, clipped_, last_;
};

}  // namespace coband::detail
