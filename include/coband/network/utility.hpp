#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>

#include "coband/network/links.hpp"

namespace coband::detail {

/// What the users' rates are worth, and the least that each must get.
template <std::floating_point Real>
struct Utility {
  Vector<Real> weights{};       ///< Filled in for every user. A fair objective counts those above 0.
  Vector<Real> min_rate_bps{};  ///< Filled in too.
  Real handover_price_bps = 0;
  Objective objective = Objective::sum_rate;

  Utility() = default;
  explicit Utility(const Problem<Real>& problem)
      : weights(problem.weights),
        min_rate_bps(problem.min_rate_bps),
        handover_price_bps(problem.handover_price_bps),
        objective(problem.objective) {
    if (weights.size() == 0) weights.setOnes(problem.users());
    if (min_rate_bps.size() == 0) min_rate_bps.setZero(problem.users());
    if (!is_fair()) return;
    const Vector<Real> given = weights;
    weights.setZero();
    for (const Band<Real>& band : problem.bands) {
      const LinkMask usable = usable_links(band);
      for (Index k = 0; k < given.size(); ++k) {
        if (usable.col(k).any()) weights(k) = given(k);
      }
    }
    settle_objective();
  }

  [[nodiscard]] bool is_fair() const { return objective != Objective::sum_rate; }

  /// Call this after taking weights away: with nobody to count, there is nothing to be fair about.
  void settle_objective() {
    if (!(weights.maxCoeff() > 0)) objective = Objective::sum_rate;
  }

  /// The objective. Handovers are fractional in a relaxed association. A fair objective takes each rate as at
  /// least `least_bps`, with which it can still tell apart allocations that leave somebody out.
  [[nodiscard]] Real value_bps(const Vector<Real>& rate_bps, Real handovers, Real least_bps = 0) const {
    return worth_bps(rate_bps, least_bps) - handover_price_bps * handovers;
  }

 private:
  [[nodiscard]] Real worth_bps(const Vector<Real>& rate_bps, Real least_bps) const {
    if (!is_fair()) return weights.dot(rate_bps);
    const Real total = weights.sum();
    Real mean_log = 0, lowest = std::numeric_limits<Real>::infinity();
    for (Index k = 0; k < weights.size(); ++k) {
      if (!(weights(k) > 0)) continue;
      const Real rate = std::max(rate_bps(k), least_bps);
      if (!(rate > 0)) return rate;
      if (objective == Objective::proportional_fair) mean_log += weights(k) / total * std::log(rate);
      lowest = std::min(lowest, rate / weights(k));
    }
    return objective == Objective::max_min ? lowest : total * std::exp(mean_log);
  }
};

}  // namespace coband::detail
