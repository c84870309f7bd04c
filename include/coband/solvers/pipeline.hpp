#pragma once

#include <concepts>
#include <optional>
#include <utility>
#include <vector>

#include "coband/association/strongest.hpp"
#include "coband/network/reduction.hpp"

namespace coband::detail {

/// What a method is given for one solve.
template <std::floating_point Real>
struct Task {
  const Network<Real>& network;
  Supervisor& supervisor;
  WorkerPool& pool;
};

/// A whole solve: the analog stage, then `method(task)`, then F and w for the plan that it returns. If the
/// solve is stopped before there is one, the strongest stations send along the users' channels.
template <std::floating_point Real, AnalogDesign<Real> Analog, std::invocable<const Task<Real>&> Method>
Allocation<Real> run_pipeline(const Problem<Real>& problem, const Control& control, Handover handover,
                              int threads, Analog analog, const Method& method) {
  Supervisor supervisor(control);
  WorkerPool pool(threads, [&supervisor] { return supervisor.interrupted(); });
  Reduction<Real> reduction(problem, handover, analog, PowerModel::exact, pool);
  std::optional<Plan<Real>> plan;
  if (!supervisor.interrupted()) plan = method(Task<Real>{reduction.network(), supervisor, pool});
  if (plan) return std::move(reduction).realise(*std::move(plan), supervisor);
  std::vector<LinkMask> associations;
  for (const auto& band : reduction.network().bands) associations.push_back(strongest_stations(band));
  return std::move(reduction).matched_filters(associations, supervisor);
}

}  // namespace coband::detail
