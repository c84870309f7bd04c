#pragma once

#include <optional>
#include <utility>

#include "coband/mmse/precoder.hpp"
#include "coband/solvers/pipeline.hpp"

namespace coband {

/// The usual linear baseline of cell-free networks: the strongest stations, MMSE precoding across each
/// cluster, and equal power as far as the budgets allow. It optimises nothing, so the objective, weights,
/// minimum rates, ceilings and handovers only enter its score.
template <SolverScalar Real = double, AnalogDesign<Real> Analog = PhaseMatched>
class MmseSolver {
 public:
  explicit MmseSolver(Analog analog = {}, AnalogStage stage = AnalogStage::automatic)
      : analog_(std::move(analog)), stage_(stage) {}

  Allocation<Real> solve(const Problem<Real>& problem, const Control& control = {}) const {
    detail::Pipeline<Real> pipeline(problem, control, Handover::ignore, 1,
                                    detail::AnalogPolicy<Real>(analog_, stage_));
    return pipeline.run([&] {
      std::optional<detail::Plan<Real>> plan(std::in_place);
      for (const auto& band : pipeline.network().bands) {
        const detail::Precoder<Real> precoder(band, pipeline.pool);
        plan->push_back(precoder.beams(precoder.directions(), precoder.power));
      }
      if (pipeline.pool.interrupted()) plan.reset();
      return plan;
    });
  }

 private:
  Analog analog_;
  AnalogStage stage_;
};

}  // namespace coband
