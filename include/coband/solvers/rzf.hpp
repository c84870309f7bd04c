#pragma once

#include <optional>
#include <utility>

#include "coband/network/zero_forcing.hpp"
#include "coband/solvers/pipeline.hpp"

namespace coband {

/// The paper's zero-forcing benchmark: the strongest stations, regularised zero-forcing at each, and equal
/// power. It optimises nothing, so the objective, weights, minimum rates, ceilings and handovers only enter
/// its score.
template <SolverScalar Real = double, AnalogDesign<Real> Analog = PhaseMatched>
class RzfSolver {
 public:
  explicit RzfSolver(Analog analog = {}, AnalogStage stage = AnalogStage::automatic)
      : analog_(std::move(analog)), stage_(stage) {}

  Allocation<Real> solve(const Problem<Real>& problem, const Control& control = {}) const {
    detail::Pipeline<Real> pipeline(problem, control, Handover::ignore, 1,
                                    detail::AnalogPolicy<Real>(analog_, stage_));
    return pipeline.run([&] {
      std::optional<detail::Plan<Real>> plan(std::in_place);
      for (const auto& band : pipeline.network().bands)
        plan->push_back(detail::zero_forcing(band, detail::strongest_stations(band)));
      return plan;
    });
  }

 private:
  Analog analog_;
  AnalogStage stage_;
};

}  // namespace coband
