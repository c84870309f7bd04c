#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <utility>

#include "coband/association/exchanges.hpp"
#include "coband/fractional/priced_beams.hpp"

// Who gets the stations' room, on a band that limits load.
namespace coband::detail::fp {

/// Each user's minimum rate, less what a point gives it on the other bands.
template <std::floating_point Real>
Vector<Real> need_on_band_bps(const Problem<Real>& network, const RelaxedPoint<Real>& point, Index band) {
  Vector<Real> need_bps = network.min_rate_bps;
  for (Index b = 0; b < length(network.bands) && !network.min_rate_bps.isZero(0); ++b) {
    if (b == band) continue;
    const Band<Real>& other = at(network.bands, b);
    const Reception<Real> received = receive(other, at(point.plan, b));
    for (Index k = 0; k < other.users(); ++k)
      need_bps(k) -= relaxed_rate_bps(other, at(point.shares, b), received, k);
  }
  return need_bps;
}

/// Improves a feasible association on band b by `Exchanges`, at the point's multipliers.
template <std::floating_point Real>
LinkMask exchanged(const Problem<Real>& network, const RelaxedPoint<Real>& point, Index b,
                   PricedBeams<Real>& priced, LinkMask association) {
  // More than any rate: a first station for a user who needs one comes before all else.
  constexpr Real need_nats = 1000;
  const Band<Real>& band = at(network.bands, b);
  const Vector<Real>& bps_per_nat = at(point.multipliers, b).rate;
  const Real unmet_bps = -need_nats * std::max(bps_per_nat.maxCoeff(), band.bandwidth_hz);
  const Vector<Real> need_bps = need_on_band_bps(network, point, b);
  const auto worth_bps = [&](Index k, const LinkMask& choices) {
    Vector<Real> worth = priced.rates_on(k, choices);
    // At its optimum a beam pays γ / (1 + γ) for power and interference, which leaves log(1 + γ) less that.
    for (Real& rate : worth)
      rate = rate == 0 && need_bps(k) > 0 ? unmet_bps : bps_per_nat(k) * (rate + std::expm1(-rate));
    return worth;
  };
  return Exchanges<Real, decltype(worth_bps)>(network, band, worth_bps).improved(std::move(association));
}

}  // namespace coband::detail::fp
