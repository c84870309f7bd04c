#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "coband/fractional/algorithm.hpp"
#include "coband/fractional/min_rate_start.hpp"
#include "coband/fractional/newton/structured_newton.hpp"
#include "coband/solvers/features.hpp"
#include "coband/solvers/pipeline.hpp"

namespace coband::detail {

/// What `FpMmSolver` and `FpBnbSolver` share: their parts, and the way from a problem to an allocation.
template <SolverScalar Real, AnalogDesign<Real> Analog, SinrTransform<Real> Transform,
          AssociationPolicy Association, conic::NewtonSystem<Real> Newton>
class FpSolver {
 public:
  explicit FpSolver(const FpOptions& options = {}, Association association = {}, Transform transform = {},
                    Analog analog = {})
      : options_(options),
        association_(std::move(association)),
        transform_(std::move(transform)),
        analog_(std::move(analog)) {
    validate(options_);
    if constexpr (requires { validate(association_); }) validate(association_);
  }

  /// Of the last solve.
  [[nodiscard]] const FpStatistics& statistics() const { return statistics_; }

 protected:
  enum class Search { none, branch_and_bound };

  Allocation<Real> run(const Problem<Real>& problem, const Control& control, Search search) {
    require_flat_sum_rate(problem, search == Search::none ? "fp-mm" : "fp-bnb");
    Pipeline<Real> pipeline(problem, control, options_.handover, 1,
                            AnalogPolicy<Real>(analog_, options_.analog), options_.power_model);
    Supervisor& supervisor = pipeline.supervisor;
    statistics_ = {};
    std::vector<Progress> trace;
    std::optional<double> gap;
    Allocation<Real> allocation = pipeline.run([&] {
      const Network<Real>& network = pipeline.network();
      fp::Algorithm<Real, Transform, Newton> algorithm(flatten(network), options_, transform_, supervisor,
                                                       statistics_);
      algorithm.relax_and_round(association_);
      if (!network.utility.min_rate_bps.isZero(0) && algorithm.misses_min_rates() && !supervisor.stopped()) {
        const auto start = fp::min_rate_start(network, options_.fixed_association, control, supervisor);
        if (start) algorithm.polish_from(*start);
      }
      if (search == Search::branch_and_bound && !options_.fixed_association) gap = algorithm.branch();
      trace.insert(trace.end(), algorithm.trace().begin(), algorithm.trace().end());
      return std::optional(algorithm.best_plan());
    });
    allocation.trace = std::move(trace);
    allocation.gap = gap;
    return allocation;
  }

 private:
  FpOptions options_;
  Association association_;
  Transform transform_;
  Analog analog_;
  FpStatistics statistics_;
};

}  // namespace coband::detail
