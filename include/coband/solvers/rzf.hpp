#pragma once

#include <optional>
#include <utility>

#include "coband/network/zero_forcing.hpp"
#include "coband/solvers/pipeline.hpp"

namespace coband {

/// The paper's zero-forcing benchmark: the strongest stations, regularised zero-forcing at each, and equal
/// power. It optimises nothing, so weights, minimum rates and handovers only enter its score.
template <SolverScalar Real = double, AnalogDesign<Real> Analog = PhaseMatched>
class RzfSolver {
 public:
  explicit RzfSolver(Analog analog = {}) : analog_(std::move(analog)) {}

  Allocation<Real> solve(const Problem<Real>& problem, const Control& control = {}) const {
    return detail::run_pipeline(
        problem, control, Handover::ignore, 1, analog_, [](const detail::Task<Real>& task) {
          std::optional<detail::Plan<Real>> plan(std::in_place);
          for (const auto& band : task.network.bands)
            plan->push_back(detail::zero_forcing(detail::flat_band(band), detail::strongest_stations(band)));
          return plan;
        });
  }

 private:
  Analog analog_;
};

}  // namespace coband
