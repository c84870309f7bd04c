#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <functional>
#include <vector>

#include "coband/duality/dual_iteration.hpp"

// What to do about minimum rates that cannot all be met. Balancing leaves everybody short, so some users give
// up their floors, and in return get a weight so high that they take all that the other floors leave.
namespace coband::detail {

template <std::floating_point Real>
void release_floor(DualIteration<Real>& iteration, Index user) {
  constexpr Real shortfall_penalty = 1000;
  const Vector<Real>& min_rate_bps = iteration.network().utility.min_rate_bps;
  NetworkState<Real>& state = iteration.state();
  Real typical_bps = 0;
  for (const auto& band : iteration.network().bands)
    typical_bps += band.bps_per_nat() * static_cast<Real>(band.carriers.size());
  // Shortfall counts as a share of the minimum, so a user with an absurd one does not starve the rest.
  state.weights(user) =
      iteration.own_weight(user) + std::min<Real>(shortfall_penalty * typical_bps / min_rate_bps(user), 1e6);
  state.floor_bps(user) = 0;
}

/// Releases the users that would fall short even with their strongest stations to themselves.
template <std::floating_point Real>
void release_hopeless_floors(DualIteration<Real>& iteration) {
  std::vector<Real> snrs;
  for (Index k = 0; k < iteration.network().users(); ++k) {
    if (!(iteration.state().floor_bps(k) > 0)) continue;
    Real most_bps = 0;
    for (const auto& band : iteration.network().bands) {
      snrs.clear();
      for (Index n = 0; n < band.stations(); ++n)
        snrs.push_back(band.allowed(n, k) ? band.link_snr(n, k) : 0);
      std::partial_sort(snrs.begin(), snrs.begin() + band.cluster_size, snrs.end(), std::greater<>{});
      Real amplitude = 0;
      for (Index i = 0; i < band.cluster_size; ++i) amplitude += std::sqrt(at(snrs, i));
      most_bps += static_cast<Real>(band.streams_per_user * length(band.carriers)) * band.bps_per_nat() *
                  nats(amplitude * amplitude);
    }
    if (most_bps < iteration.state().floor_bps(k) * (1 - constraint_tolerance<Real>))
      release_floor(iteration, k);
  }
}

/// Releases the floors that cost most, a few at a time, until the rest are met.
template <std::floating_point Real>
void admit_what_fits(DualIteration<Real>& iteration) {
  NetworkState<Real>& state = iteration.state();
  const Tuning& tuning = iteration.tuning();
  // The dearest floors cost far more than their share, so only a part of those that seem too many go at once.
  constexpr Real caution = 0.25;
  // Prices that served the floors alone have written off everybody else.
  constexpr auto revived = static_cast<Real>(0.01);
  std::vector<Index> users;
  while (!state.floors_met && !iteration.stopped()) {
    users.clear();
    for (Index k = 0; k < state.floor_bps.size(); ++k) {
      if (state.floor_bps(k) > 0) users.push_back(k);
    }
    const auto cost = [&](Index k) { return state.marginal_weights(k) * state.floor_bps(k); };
    const auto count = std::clamp<Index>(
        static_cast<Index>((1 - state.attainment) * static_cast<Real>(users.size()) * caution), 1,
        length(users));
    std::partial_sort(users.begin(), users.begin() + count, users.end(),
                      [&](Index a, Index b) { return cost(a) > cost(b); });
    for (Index i = 0; i < count; ++i) release_floor(iteration, at(users, i));
    for (Index b = 0; b < iteration.bands(); ++b) {
      iteration.change(b, [](BandState<Real>& band) {
        band.prices.lift(revived, revived);
        band.dormant.setConstant(false);
      });
    }
    iteration.settle();
    if (state.attainment > NetworkState<Real>::nearly_met)
      iteration.converge(static_cast<Real>(tuning.search_tolerance), tuning.search_steps);
  }
}

}  // namespace coband::detail
