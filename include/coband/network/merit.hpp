#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>

#include "coband/network/rates.hpp"

namespace coband::detail {

/// The share of its minimum rate that each user lacks, added up, unless it is within the slack. A rate that
/// is NaN does not pass as met.
template <std::floating_point Real>
Real shortfall(const Vector<Real>& min_rate_bps, const Vector<Real>& rate_bps, Real slack = 0) {
  Real total = 0;
  for (Index k = 0; k < min_rate_bps.size(); ++k) {
    if (!(rate_bps(k) >= min_rate_bps(k) * (1 - slack))) total += 1 - rate_bps(k) / min_rate_bps(k);
  }
  return total;
}

/// What makes one allocation better than another: first the minimum rates, then the objective.
template <std::floating_point Real>
struct Merit {
  Real shortfall = 0;
  Real objective_bps = 0;

  [[nodiscard]] bool beats(const Merit& other) const {
    if ((shortfall == 0) != (other.shortfall == 0)) return shortfall == 0;
    // Between two attempts that both fail, a sliver of shortfall is not worth everybody else's rate.
    const Real price_bps = 1000 * std::max(std::abs(objective_bps), std::abs(other.objective_bps));
    if (price_bps == 0) return shortfall < other.shortfall;
    return objective_bps - other.objective_bps > price_bps * (shortfall - other.shortfall);
  }
};

template <std::floating_point Real>
Merit<Real> merit(const Problem<Real>& problem, const Rates<Real>& rates) {
  return {rates.users_short.empty() ? 0 : shortfall(problem.min_rate_bps, rates.rate_bps),
          rates.objective_bps};
}

}  // namespace coband::detail
