#pragma once

#include "coband/core/require.hpp"
#include "coband/hybrid/analog.hpp"
#include "coband/network/control.hpp"

namespace coband {

/// Settings of the solvers that find beams by iterating on prices.
struct DualityOptions {
  Handover handover = Handover::cost;
  /// Further starts, beyond those that the method makes by itself where they are cheap.
  int restarts = 0;
  /// Threads across stations and clusters, where a step is long enough to gain. The answer is the same.
  int threads = 1;
  /// Beams count as converged when the budgets cost less than this share of the rate, and a step moves the
  /// rate by less than a tenth of it.
  double tolerance = 1e-4;
  int max_steps = 2000;  ///< For the beams of one association.
  AnalogStage analog = AnalogStage::automatic;
};

namespace detail {

inline const DualityOptions& validated(const DualityOptions& options) {
  require(options.restarts >= 0, "restarts", "at least 0", options.restarts);
  require(options.threads >= 1 && options.threads <= 1024, "threads", "from 1 to 1024", options.threads);
  require_positive("tolerance", options.tolerance);
  require(options.max_steps >= 1, "max_steps", "at least 1", options.max_steps);
  return options;
}

}  // namespace detail
}  // namespace coband
