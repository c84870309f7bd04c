#pragma once

#include <cmath>
#include <concepts>

#include "coband/core/inner_products.hpp"
#include "coband/core/random.hpp"
#include "coband/core/types.hpp"

// What happens to a link whatever its channel model: blockage, and error in its estimate.
namespace coband::detail {

/// Whether a link is blocked in a window. It is open with probability exp(-ξ d), and in each window after the
/// first it keeps its state with probability `persistence` instead of drawing it anew.
///
/// Each window has a stream of its own, so the state is found by walking back to the latest fresh draw, and
/// windows can be asked for in any order.
template <std::invocable<int> DistanceInWindow>
bool is_blocked(const Random& link_stream, int window, double blocker_density_per_m, double persistence,
                DistanceInWindow distance_m) {
  if (blocker_density_per_m == 0) return false;
  for (int drawn = persistence < 1 ? window : 0;; --drawn) {
    Random random = link_stream.fork(drawn);
    const double clearance = random.uniform();
    const bool kept = drawn > 0 && random.uniform() < persistence;
    if (!kept) return clearance >= std::exp(-blocker_density_per_m * distance_m(drawn));
  }
}

/// Adds CN(0, χ |h|²) to each entry of h, where |h| is the norm of the whole vector.
inline void add_estimation_error(ComplexVector<double>& channel, double relative_variance, Random& random) {
  if (relative_variance == 0) return;
  const double deviation = std::sqrt(relative_variance * squared_length(channel.data(), channel.size()));
  for (auto& entry : channel) entry += deviation * random.complex_normal();
}

/// Replaces h, whose entries have the mean gain g, with its linear MMSE estimate from a noisy pilot:
/// (1 - ε) h + CN(0, ε (1 - ε) g). What that misses has the variance ε g, and is uncorrelated with it.
inline void estimate_from_pilot(ComplexVector<double>& channel, double error_share, double mean_gain,
                                Random& random) {
  if (error_share == 0) return;
  const double deviation = std::sqrt(error_share * (1 - error_share) * mean_gain);
  for (auto& entry : channel) entry = (1 - error_share) * entry + deviation * random.complex_normal();
}

}  // namespace coband::detail
