#pragma once

#include <utility>

#include "coband/duality/exhaustive_search.hpp"
#include "coband/solvers/optimise.hpp"

namespace coband {

/// Every association of a tiny network, each with optimised beams: a yardstick for the other methods. The
/// beams are still a local optimum. Throws `InputError` if there are over a million associations to search.
template <SolverScalar Real = double, AnalogDesign<Real> Analog = PhaseMatched>
class ExhaustiveSolver {
 public:
  explicit ExhaustiveSolver(const DualityOptions& options = {}, Analog analog = {})
      : options_(detail::validated(options)), analog_(std::move(analog)) {}

  Allocation<Real> solve(const Problem<Real>& problem, const Control& control = {}) const {
    const auto search = [](detail::Optimiser<Real>& optimiser) {
      detail::ExhaustiveSearch<Real>(optimiser).run();
    };
    return detail::optimise(problem, control, options_, analog_, {search});
  }

 private:
  DualityOptions options_;
  Analog analog_;
};

}  // namespace coband
