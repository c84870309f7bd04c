#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <vector>

#include "coband/duality/dual_iteration.hpp"
#include "coband/network/guarantees.hpp"

// What to do about minimum rates that cannot all be met. Balancing leaves everybody short, so some users give
// up their floors, and in return get a weight so high that they take all that the other floors leave.
namespace coband::detail {

template <std::floating_point Real>
void release_floor(DualIteration<Real>& iteration, Index user) {
  constexpr Real shortfall_penalty = 1000;
  const Vector<Real>& min_rate_bps = iteration.network().utility.min_rate_bps;
  // Shortfall counts as a share of the minimum, so a user with an absurd one does not starve the rest.
  iteration.set_bonus(
      user, std::min<Real>(shortfall_penalty * iteration.goal().typical_bps() / min_rate_bps(user), 1e6));
  iteration.state().floor_bps(user) = 0;
}

/// Releases the users that would fall short even with their strongest stations to themselves.
template <std::floating_point Real>
void release_hopeless_floors(DualIteration<Real>& iteration) {
  for (Index k = 0; k < iteration.network().users(); ++k) {
    if (!(iteration.state().floor_bps(k) > 0)) continue;
    Real most_bps = 0;
    for (const auto& band : iteration.network().bands)
      most_bps += most_bps_alone(band, band.has_combiners ? band.raw_snr : band.link_snr, k);
    if (most_bps < iteration.state().floor_bps(k) * (1 - constraint_tolerance<Real>))
      release_floor(iteration, k);
  }
}

/// Settles after a change of floors. Prices that served the floors alone have written off everybody else.
template <std::floating_point Real>
void resettle(DualIteration<Real>& iteration) {
  constexpr auto revived = static_cast<Real>(0.01);
  for (Index b = 0; b < iteration.bands(); ++b) {
    iteration.change(b, [&](BandState<Real>& band) {
      band.prices.lift(revived, revived);
      band.dormant.setConstant(false);
    });
  }
  iteration.settle();
  iteration.confirm_floors();
}

/// Releases this share of the floors, at least one: those that cost most.
template <std::floating_point Real>
void release_dearest_floors(DualIteration<Real>& iteration, Real share) {
  const NetworkState<Real>& state = iteration.state();
  std::vector<Index> users;
  for (Index k = 0; k < state.floor_bps.size(); ++k) {
    if (state.floor_bps(k) > 0) users.push_back(k);
  }
  const auto cost = [&](Index k) { return state.marginal_weights(k) * state.floor_bps(k); };
  std::stable_sort(users.begin(), users.end(), [&](Index a, Index b) { return cost(a) > cost(b); });
  resize(users, std::min(length(users), 1 + static_cast<Index>(share * static_cast<Real>(users.size()))));
  for (const Index k : users) release_floor(iteration, k);
}

/// Gives their floors back to released users who now exceed them. Returns whether there were any.
template <std::floating_point Real>
bool restore_met_floors(DualIteration<Real>& iteration) {
  NetworkState<Real>& state = iteration.state();
  bool any = false;
  for (Index k = 0; k < state.floor_bps.size(); ++k) {
    const Real minimum_bps = iteration.network().utility.min_rate_bps(k);
    Real rate_bps = 0;
    for (const auto& band : state.bands) rate_bps += band.rate_bps(k);
    if (!(minimum_bps > state.floor_bps(k) && rate_bps > minimum_bps)) continue;
    state.floor_bps(k) = minimum_bps;
    iteration.set_bonus(k, 0);
    any = true;
  }
  return any;
}

/// Looks for the least total shortfall. Often a few dear floors are all that is in the way. If not, all are
/// released, and users get theirs back as they pass it.
template <std::floating_point Real>
void admit_what_fits(DualIteration<Real>& iteration) {
  constexpr int cautious_rounds = 3, restoring_rounds = 5;
  // The dearest floors cost far more than their share, so only a part of those that seem too many go at once.
  constexpr Real caution = 0.25;
  const NetworkState<Real>& state = iteration.state();
  for (int round = 0; round <= cautious_rounds && !state.floors_met && !iteration.stopped(); ++round) {
    release_dearest_floors(iteration, round < cautious_rounds ? caution * (1 - state.attainment) : 1);
    resettle(iteration);
  }
  for (int round = 0; round < restoring_rounds && !iteration.stopped() && restore_met_floors(iteration);
       ++round)
    resettle(iteration);
}

}  // namespace coband::detail
