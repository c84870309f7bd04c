#pragma once

#include <optional>
#include <utility>

#include "coband/mmse/precoder.hpp"
#include "coband/solvers/pipeline.hpp"

namespace coband {

/// The usual linear baseline of cell-free networks: the strongest stations, MMSE precoding across each
/// cluster, and equal power as far as the budgets allow. It optimises nothing, so weights, minimum rates and
/// handovers only enter its score.
template <SolverScalar Real = double, AnalogDesign<Real> Analog = PhaseMatched>
class MmseSolver {
 public:
  explicit MmseSolver(Analog analog = {}) : analog_(std::move(analog)) {}

  Allocation<Real> solve(const Problem<Real>& problem, const Control& control = {}) const {
    return detail::run_pipeline(problem, control, Handover::ignore, 1, analog_,
                                [](const detail::Task<Real>& task) {
                                  std::optional<detail::Plan<Real>> plan(std::in_place);
                                  for (const auto& band : task.network.bands) {
                                    const detail::Precoder<Real> precoder(band, task.pool);
                                    plan->push_back(precoder.beams(precoder.directions(), precoder.power));
                                  }
                                  if (task.pool.interrupted()) plan.reset();
                                  return plan;
                                });
  }

 private:
  Analog analog_;
};

}  // namespace coband
