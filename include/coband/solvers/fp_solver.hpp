#pragma once

#include <optional>
#include <utility>

#include "coband/fractional/algorithm.hpp"
#include "coband/fractional/min_rate_start.hpp"
#include "coband/fractional/newton/structured_newton.hpp"
#include "coband/network/reduction.hpp"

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
    Supervisor supervisor(control);
    Reduction<Real> reduction(problem, options_.handover, analog_, options_.power_model);
    statistics_ = {};
    fp::Algorithm<Real, Transform, Newton> algorithm(flatten(reduction.network()), options_, transform_,
                                                     supervisor, statistics_);
    algorithm.relax_and_round(association_);
    const bool has_min_rates = !reduction.network().utility.min_rate_bps.isZero(0);
    if (has_min_rates && algorithm.misses_min_rates() && !supervisor.stopped()) {
      const auto start =
          fp::min_rate_start(reduction.network(), options_.fixed_association, control, supervisor);
      if (start) algorithm.polish_from(*start);
    }
    std::optional<double> gap;
    if (search == Search::branch_and_bound && !options_.fixed_association) gap = algorithm.branch();

    Allocation<Real> allocation = std::move(reduction).realise(algorithm.best_plan(), supervisor);
    allocation.trace = algorithm.trace();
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
