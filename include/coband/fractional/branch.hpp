#pragma once

#include <concepts>
#include <optional>
#include <utility>
#include <vector>

#include "coband/association/branch_and_bound.hpp"
#include "coband/fractional/mm_step.hpp"

namespace coband::detail::fp {

template <std::floating_point Real>
struct BranchStep {
  BranchResult<Real> search{};
  std::optional<RelaxedPoint<Real>> point{};  ///< The maximiser, if its association is not the incumbent's.
};

/// A mixed-binary step: maximises the surrogate around the incumbent over every association.
template <SolverScalar Real, class Transform, class Newton>
BranchStep<Real> branch_step(const Problem<Real>& network, const FpOptions& options,
                             const Supervisor& supervisor, MmStep<Real, Transform, Newton>& mm_step,
                             const RelaxedPoint<Real>& incumbent) {
  const Surrogate<Real> surrogate = mm_step.surrogate(incumbent, open_links(network));
  const auto relax = [&](const std::vector<LinkStates>& links) {
    StepResult<Real> result = mm_step.maximise(surrogate, links);
    return Relaxation<Real>{result.value_bps, result.bound_bps,
                            result.point ? std::move(result.point->shares) : std::vector<Matrix<Real>>{}};
  };
  const auto within_limits = [&](int nodes) {
    return nodes < options.max_nodes && supervisor.seconds_left() > 0 && !supervisor.interrupted();
  };
  const std::vector<LinkStates> current = decided_links(incumbent);
  BranchStep<Real> step{.search = BranchAndBound<Real, decltype(relax)>(network, relax)
                                      .search(current, static_cast<Real>(options.gap), within_limits)};
  if (step.search.best != current) step.point = mm_step.maximise(surrogate, step.search.best).point;
  return step;
}

}  // namespace coband::detail::fp
