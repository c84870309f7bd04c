#pragma once

#include <algorithm>
#include <concepts>
#include <optional>

#include "coband/duality/optimiser.hpp"

namespace coband::detail::fp {

/// The first point of the dual iteration that meets every minimum rate, if it finds one. It goes no further,
/// so that raising the objective is left to fractional programming. Its steps are not the solve's own: of
/// `control` and its `solve`, it heeds only the time left and the flag to cancel.
template <std::floating_point Real>
std::optional<Plan<Real>> min_rate_start(const Network<Real>& network, bool fixed_association,
                                         const Control& control, Supervisor& solve) {
  Control own{.time_limit_s = std::max(0.0, solve.seconds_left()), .cancel = control.cancel};
  Supervisor supervisor(own);
  WorkerPool pool(1, [&supervisor] { return supervisor.interrupted(); });
  const Tuning tuning;
  Optimiser<Real> optimiser(network, supervisor, pool, {}, tuning);
  DualIteration<Real>& iteration = optimiser.iteration();
  // The optimiser has released any minimum that is provably out of reach.
  if (iteration.state().floor_bps != network.utility.min_rate_bps) return std::nullopt;

  const auto found = [&] { return iteration.best_merit() && iteration.best_merit()->shortfall == 0; };
  own.on_iteration = [&](const Progress& /*step*/) { return !found(); };
  optimiser.start_from(optimiser.strongest());
  if (!fixed_association && !supervisor.stopped()) {
    optimiser.descend(Effort::thorough);
    optimiser.explore();
  }
  optimiser.converge_for_search();
  if (found()) return iteration.best_plan();
  if (supervisor.stopped()) solve.note_limit();
  return std::nullopt;
}

}  // namespace coband::detail::fp
