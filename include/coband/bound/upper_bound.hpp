#pragma once

#include <algorithm>
#include <concepts>
#include <vector>

#include "coband/bound/bound.hpp"
#include "coband/bound/relaxed_problem.hpp"
#include "coband/duality/options.hpp"

namespace coband {

namespace detail {

/// A problem's relaxation, under the caller's `Control`.
template <SolverScalar Real>
class Prover {
 public:
  /// The problem and the control must outlive this object.
  Prover(const Problem<Real>& problem, const BoundOptions& options, const Control& control,
         const Plan<Real>& radios = {})
      : supervisor_(control),
        pool_(validated({.threads = options.threads}).threads, [this] { return supervisor_.interrupted(); }),
        effort_{&pool_,
                [this] {
                  Progress progress;
                  return supervisor_.step(progress);
                }},
        relaxed_(problem, AnalogPolicy<Real>(PhaseMatched{}, options.analog), radios) {}

  [[nodiscard]] std::vector<Index> users_in_proof() const { return relaxed_.users_in_proof(effort_); }
  [[nodiscard]] Real bound_bps(bool with_minimums) const {
    return relaxed_.bound_bps(with_minimums, effort_);
  }
  [[nodiscard]] double seconds() const { return supervisor_.seconds(); }

 private:
  Supervisor supervisor_;
  WorkerPool pool_;
  BoundEffort effort_;
  RelaxedProblem<Real> relaxed_;
};

}  // namespace detail

/// Bounds the objective that linear beams and combiners can reach, and looks for a proof that the minimum
/// rates are out of reach. Stopping it early only loosens the bound.
template <SolverScalar Real>
Bound<Real> upper_bound(const Problem<Real>& problem, const BoundOptions& options = {},
                        const Control& control = {}) {
  validate(problem);
  const detail::Prover<Real> prover(problem, options, control);
  Bound<Real> bound{.users_in_proof = prover.users_in_proof()};
  bound.proved_infeasible = !bound.users_in_proof.empty();
  bound.upper_bound_bps = prover.bound_bps(!bound.proved_infeasible);
  bound.seconds = prover.seconds();
  return bound;
}

/// If an allocation misses minimum rates, looks for a proof that every one must, and records it there.
template <SolverScalar Real>
void prove_infeasible(const Problem<Real>& problem, Allocation<Real>& allocation,
                      const BoundOptions& options = {}, const Control& control = {}) {
  validate(problem);
  detail::validate_fit(problem, allocation);
  if (allocation.status == Status::solved || allocation.proved_infeasible) return;
  allocation.users_in_proof =
      detail::Prover<Real>(problem, options, control, allocation.bands).users_in_proof();
  allocation.proved_infeasible = !allocation.users_in_proof.empty();
}

/// Gives any method's answer its `upper_bound_bps`, and does `prove_infeasible`. Fixed subarrays are the
/// answer's own. If it misses minimum rates, the bound ignores them, and so holds for the answer too.
template <SolverScalar Real>
void certify(const Problem<Real>& problem, Allocation<Real>& allocation, const BoundOptions& options = {},
             const Control& control = {}) {
  const detail::Stopwatch watch;
  prove_infeasible(problem, allocation, options, control);
  const Control rest{control.on_iteration, std::max(0.0, control.time_limit_s - watch.seconds()),
                     control.cancel};
  allocation.upper_bound_bps = detail::Prover<Real>(problem, options, rest, allocation.bands)
                                   .bound_bps(allocation.status == Status::solved);
  allocation.bound_seconds = watch.seconds();
}

}  // namespace coband
