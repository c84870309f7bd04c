#pragma once

#include <utility>

#include "coband/solvers/optimise.hpp"

namespace coband {

/// The paper's benchmark B1: each user's strongest usable stations, with optimised beams.
template <SolverScalar Real = double, AnalogDesign<Real> Analog = PhaseMatched>
class StrongestSolver {
 public:
  explicit StrongestSolver(const DualityOptions& options = {}, Analog analog = {})
      : options_(detail::validated(options)), analog_(std::move(analog)) {}

  Allocation<Real> solve(const Problem<Real>& problem, const Control& control = {}) const {
    const auto start = [](detail::Optimiser<Real>& optimiser) {
      optimiser.start_from(optimiser.strongest());
    };
    return detail::optimise(problem, control, options_, analog_,
                            {.find_association = start, .keeps_association = true});
  }

 private:
  DualityOptions options_;
  Analog analog_;
};

}  // namespace coband
