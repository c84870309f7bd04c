#pragma once

#include <cmath>
#include <concepts>

#include "coband/bound/isolation.hpp"
#include "coband/network/utility.hpp"

namespace coband::detail {

/// A plane above the objective: wherever the minimum rates hold, the objective is at most
/// Σ ω_k rate_k - `offset_bps`. With ν ≥ 0 the minimums' multipliers, ω - ν is
///
/// - the weights w themselves, for the sum rate;
/// - w times factors whose geometric mean is 1, for proportional fairness;
/// - anything with Σ (ω_k - ν_k) w_k = 1, for max-min.
template <std::floating_point Real>
class Plane {
 public:
  explicit Plane(const Utility<Real>& utility)
      : utility_(utility), tilt_(users(), -40, 40), minimum_(users(), 0, 15) {
    lay();
  }

  /// Whether there is only one such plane.
  [[nodiscard]] bool is_fixed() const {
    return !utility_.is_fair() && !(utility_.min_rate_bps.maxCoeff() > 0);
  }
  [[nodiscard]] const Utility<Real>& utility() const { return utility_; }
  [[nodiscard]] const Vector<Real>& weights() const { return weights_; }
  [[nodiscard]] Real offset_bps() const { return offset_bps_; }

  /// Adds weight to the users whom the relaxed optimum serves too poorly.
  void adapt(const Vector<Real>& rate_bps, Real pace) {
    if (is_fixed()) return;
    const Real total_bps = own_.dot(rate_bps), total = utility_.weights.sum();
    for (Index k = 0; k < users(); ++k) {
      const Real weight = utility_.weights(k), least_bps = utility_.min_rate_bps(k);
      if (least_bps > 0) minimum_.follow(k, 1 - rate_bps(k) / least_bps, pace);
      if (!utility_.is_fair() || !(weight > 0)) continue;
      const Real due_bps = total_bps * weight / (is_max_min() ? 1 : total * own_(k));
      tilt_.follow(k, 1 - rate_bps(k) / due_bps, pace);
    }
    lay();
  }

 private:
  [[nodiscard]] Index users() const { return utility_.weights.size(); }
  [[nodiscard]] bool is_max_min() const { return utility_.objective == Objective::max_min; }

  void lay() {
    const Vector<Real>& given = utility_.weights;
    own_ = given;
    if (utility_.is_fair()) {
      Real mean_tilt = 0;
      for (Index k = 0; k < users(); ++k) mean_tilt += given(k) * tilt_[k];
      mean_tilt /= given.sum();
      for (Index k = 0; k < users(); ++k) {
        if (given(k) > 0) own_(k) = std::exp(tilt_[k] - mean_tilt) * (is_max_min() ? 1 : given(k));
      }
      own_ *= (1 + rounding_allowance<Real>) / (is_max_min() ? own_.dot(given) : 1);
    }
    const Real scale = own_.maxCoeff() > 0 ? own_.mean() : 1;
    weights_ = own_;
    offset_bps_ = 0;
    for (Index k = 0; k < users(); ++k) {
      const Real multiplier = scale * std::sinh(minimum_[k]);
      weights_(k) += multiplier;
      // `audit` lets a rate fall this far short.
      offset_bps_ +=
          multiplier * utility_.min_rate_bps(k) * (1 - constraint_tolerance<Real> - rounding_allowance<Real>);
    }
  }

  Utility<Real> utility_;
  Multipliers<Real> tilt_, minimum_;
  Vector<Real> own_, weights_;
  Real offset_bps_ = 0;
};

}  // namespace coband::detail
