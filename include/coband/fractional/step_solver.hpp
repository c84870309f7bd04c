#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <optional>
#include <vector>

#include "coband/conic/solver.hpp"
#include "coband/fractional/step_program.hpp"

namespace coband::detail::fp {

/// A Newton policy that takes the beams' columns as layouts, not as entries.
template <class Newton, class Real>
concept TakesBeamLayouts = requires(Newton newton, const std::vector<BeamLayout<Real>>& layouts) {
  newton.describe(layouts);
};

template <std::floating_point Real>
struct StepResult {
  std::optional<RelaxedPoint<Real>> point{};  ///< Empty if the program is infeasible or was not solved.
  Real value_bps = -std::numeric_limits<Real>::infinity();  ///< The surrogate at the point.
  Real bound_bps = std::numeric_limits<Real>::infinity();   ///< The surrogate is nowhere higher.
};

/// Maximises surrogates with the conic solver. The programs come scaled, so it need not equilibrate them.
template <SolverScalar Real, conic::NewtonSystem<Real> Newton>
class StepSolver {
 public:
  /// The options and the statistics must outlive this object.
  StepSolver(const FpOptions& options, FpStatistics& statistics)
      : options_(&options),
        statistics_(&statistics),
        solver_({.tolerance = options.step_tolerance,
                 .certificate_tolerance = certificate_tolerance,
                 .max_iterations = max_interior_point_iterations,
                 .equilibrate = false}) {}

  StepResult<Real> solve(const Problem<Real>& network, const std::vector<LinkStates>& links,
                         const Surrogate<Real>& surrogate,
                         double time_limit_s = std::numeric_limits<double>::infinity()) {
    StepProgram<Real> step(network, links, surrogate);
    if (step.empty()) return {.point = step.read(network, {}), .value_bps = 0, .bound_bps = 0};
    conic::Program<Real>& program = step.program();
    if constexpr (TakesBeamLayouts<Newton, Real>) {
      solver_.newton().describe(step.layouts());
    } else {
      for (const auto& layout : step.layouts()) append_entries(layout, program.entries);
    }
    solver_.settings().time_limit_s = std::max(time_limit_s, 0.0);
    solver_.setup(program);
    const conic::Solution<Real>& solution = run(program);

    ++statistics_->programs;
    if (solution.status == conic::Status::infeasible)
      return {.bound_bps = -std::numeric_limits<Real>::infinity()};
    statistics_->failures += !is_solved(solution) && solution.status != conic::Status::time_limit;
    const auto [primal, dual, gap] = solution.residuals;
    if (!is_solved(solution) &&
        !(std::max({primal, dual, gap}) < max_usable_residual && std::isfinite(solution.objective)))
      return {};
    last_ = solution;
    last_cones_ = program.cones;
    return {.point = step.read(network, solution),
            .value_bps = step.value_bps(solution.objective),
            .bound_bps = is_solved(solution)
                             ? step.value_bps(std::min(solution.objective, solution.dual_objective))
                             : std::numeric_limits<Real>::infinity()};
  }

 private:
  static constexpr double certificate_tolerance = 1e-6;
  static constexpr int max_interior_point_iterations = 100;
  /// A solve that stalls with residuals below this gives no bound, but its point is still used.
  static constexpr Real max_usable_residual = 1e-3;

  /// `inaccurate` still means errors below 1e-4, which is the default `step_tolerance`.
  static bool is_solved(const conic::Solution<Real>& solution) {
    return solution.status == conic::Status::optimal || solution.status == conic::Status::inaccurate;
  }

  /// Warm if the last program had this one's shape, and cold if not or if that fails.
  const conic::Solution<Real>& run(const conic::Program<Real>& program) {
    if (options_->warm_start && program.cones == last_cones_ && program.cost.size() == last_.x.size()) {
      const auto& warm = solver_.solve_from(last_);
      statistics_->interior_point_iterations += warm.iterations;
      if (is_solved(warm) || warm.status == conic::Status::time_limit) return warm;
    }
    const auto& cold = solver_.solve();
    statistics_->interior_point_iterations += cold.iterations;
    return cold;
  }

  const FpOptions* options_;
  FpStatistics* statistics_;
  conic::Solver<Real, Newton> solver_;
  conic::Solution<Real> last_;
  std::vector<conic::ConeBlock> last_cones_;
};

}  // namespace coband::detail::fp
