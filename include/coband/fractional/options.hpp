#pragma once

#include "coband/core/require.hpp"
#include "coband/hybrid/analog.hpp"
#include "coband/hybrid/basis.hpp"
#include "coband/network/control.hpp"

namespace coband {

/// The shares π with which Jensen's inequality, log Σ R ≥ Σ π log(R / π), bounds a sum of rates that are
/// each a product with an airtime.
enum class Jensen {
  tight,    ///< Each rate's current part of the sum, which makes the bound exact at the current point.
  uniform,  ///< Equal shares, as in the paper. The objective becomes proportional fairness.
};

/// The first beams, on every usable link.
enum class FpStart {
  joint_zero_forcing,  ///< Regularised, across stations. It nulls coherent re-radiation too.
  zero_forcing,        ///< Regularised, at each station on its own.
  matched_filter,      ///< Along each user's own channel.
};

/// Settings of `FpMmSolver` and `FpBnbSolver`. The penalty's schedule belongs to the association policy.
struct FpOptions {
  Handover handover = Handover::cost;
  Jensen jensen = Jensen::tight;
  FpStart start = FpStart::joint_zero_forcing;
  PowerModel power_model = PowerModel::exact;

  /// Keep each user's strongest stations and optimise only the beams: the paper's benchmark B1.
  bool fixed_association = false;

  /// Steps count as converged once one gains less than this part of the objective.
  double tolerance = 1e-4;

  /// The conic solver's tolerance. A step is measured from the current point, so a loose one is enough.
  double step_tolerance = 1e-4;

  /// Once the penalty is on, a link whose share is below this leaves the program for good. 0 keeps them all.
  double vanished_share = 1e-3;

  /// Start each conic solve near the last one's solution where the two programs have one shape.
  bool warm_start = true;

  /// A limit on all the steps of a solve.
  int max_iterations = 500;

  /// `FpBnbSolver` only: a step's search ends when no association can beat the best by this share,
  double gap = 1e-4;
  /// or after this many nodes.
  int max_nodes = 200;

  AnalogStage analog = AnalogStage::automatic;
};

/// What the conic solver did during one solve.
struct FpStatistics {
  int programs = 0;
  int failures = 0;  ///< Programs that ended with neither an optimum nor a proof that there is none.
  int interior_point_iterations = 0;
  int nodes = 0;  ///< Of branch and bound.
};

inline void validate(const FpOptions& options) {
  const auto require_fraction = [](const char* field, double value) {
    detail::require(value > 0 && value < 1, field, "above 0 and below 1", value);
  };
  require_fraction("tolerance", options.tolerance);
  require_fraction("step_tolerance", options.step_tolerance);
  detail::require(options.vanished_share >= 0 && options.vanished_share <= 0.1, "vanished_share",
                  "between 0 and 0.1", options.vanished_share);
  detail::require_positive("max_iterations", options.max_iterations);
  detail::require_nonnegative("gap", options.gap);
  detail::require_positive("max_nodes", options.max_nodes);
}

}  // namespace coband
