#pragma once

#include <vector>

#include "cli/solve/job.hpp"

namespace coband::cli {

/// Gives answers their bounds, and their proofs that minimum rates are out of reach. One object serves all
/// the methods on an input, so that they share the bounds that do not depend on earlier answers.
class Proofs {
 public:
  explicit Proofs(const Job& job) : job_(&job) {}

  /// Takes a method's windows in order, each while it has its beams.
  void add_to(Index window, const Problem<>& problem, Allocation<>& allocation);

  /// With `--bound`, bounds the mean objective of those windows, whatever the sequence of associations.
  void add_to_summary(Allocation<>& summary) const;

 private:
  /// All that a window's bound takes from an answer.
  struct Premises {
    Index window;
    Status status;
    std::vector<ComplexMatrix<double>> fixed_subarrays;

    [[nodiscard]] bool same_as(const Premises& other) const;
  };

  struct KnownBound {
    Premises premises;
    double bound_bps;
  };

  [[nodiscard]] Premises premises_of(Index window, const Problem<>& problem,
                                     const Allocation<>& allocation) const;
  void add_shared_bound(Index window, const Problem<>& problem, Allocation<>& allocation);
  double bound_without_past(Index window, Problem<> problem, Allocation<> allocation);

  const Job* job_;
  std::vector<KnownBound> known_;
  std::vector<double> bounds_without_past_bps_;  ///< Of the windows after the starting point.
  double seconds_ = 0;
};

}  // namespace coband::cli
