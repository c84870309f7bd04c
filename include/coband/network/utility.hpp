#pragma once

#include <concepts>

#include "coband/network/problem.hpp"

namespace coband::detail {

/// What the users' rates are worth, and the least that each must get.
template <std::floating_point Real>
struct Utility {
  Vector<Real> weights{};       ///< Filled in for every user,
  Vector<Real> min_rate_bps{};  ///< and so are these.
  Real handover_price_bps = 0;

  Utility() = default;
  explicit Utility(const Problem<Real>& problem)
      : weights(problem.weights),
        min_rate_bps(problem.min_rate_bps),
        handover_price_bps(problem.handover_price_bps) {
    if (weights.size() == 0) weights.setOnes(problem.users());
    if (min_rate_bps.size() == 0) min_rate_bps.setZero(problem.users());
  }

  /// The objective. Handovers are fractional in a relaxed association.
  [[nodiscard]] Real value_bps(const Vector<Real>& rate_bps, Real handovers) const {
    return weights.dot(rate_bps) - handover_price_bps * handovers;
  }
};

}  // namespace coband::detail
