#pragma once

#include <concepts>
#include <vector>

#include "coband/hybrid/analog.hpp"

namespace coband {

struct BoundOptions {
  /// The solver's. Where it matches subarrays to the channels, the bound is for that one F. On every other
  /// band, and under `optimised`, it is for all.
  AnalogStage analog = AnalogStage::automatic;
  int threads = 1;  ///< Across subcarriers. The answer is the same.
};

/// What is proved of a problem.
template <std::floating_point Real = double>
struct Bound {
  /// No allocation that passes `audit` has a higher objective. If the minimum rates are proved out of reach,
  /// there is none, and this bounds the allocations that miss them.
  Real upper_bound_bps = 0;
  bool proved_infeasible = false;       ///< False says only that no proof was found.
  std::vector<Index> users_in_proof{};  ///< Their minimum rates cannot all be met, whatever the others get.
  double seconds = 0;
};

}  // namespace coband
