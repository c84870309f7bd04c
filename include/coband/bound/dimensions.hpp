#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>

#include "coband/bound/isolation.hpp"

namespace coband::detail {

/// A bound on the t for which every user can have the rate t · weight, from counting dimensions. With linear
/// beams a stream fills SINR / (1 + SINR) of one, at any power, and a carrier has no more than its stations
/// have chains. A user fills least by taking its whole rate from one stream of the widest carrier.
template <std::floating_point Real>
Real most_by_dimensions(const Problem<Real>& problem, const Vector<Real>& weights) {
  Real dimensions = 0, widest_hz = 0;
  for (const Band<Real>& band : problem.bands) {
    for (Index n = 0; n < band.stations(); ++n)
      dimensions += static_cast<Real>(band.subcarrier_count() * std::min(band.antennas(n), band.chains(n)));
    widest_hz = std::max(widest_hz, band.bandwidth_hz / static_cast<Real>(band.subcarrier_count()));
  }
  const auto overfills = [&](Real level) {
    Real filled = 0;
    for (const Real weight : weights) filled += 1 - std::exp2(-level * weight / widest_hz);
    return filled > dimensions * (1 + rounding_allowance<Real>);
  };
  // No stream carries a thousand bit/s/Hz, so a level that is still higher bounds nothing.
  Real low = 0, high = 1000 * widest_hz / weights.maxCoeff();
  if (!overfills(high)) return std::numeric_limits<Real>::infinity();
  for (int halving = 0; halving < 50; ++halving)
    (overfills((low + high) / 2) ? high : low) = (low + high) / 2;
  return high;
}

}  // namespace coband::detail
