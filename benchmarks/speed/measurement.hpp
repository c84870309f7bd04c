#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>

#include "../support/resources.hpp"
#include "coband/solvers/duality.hpp"
#include "first_release.hpp"
#include "rows.hpp"

namespace speed {

/// Times and rates are means over a row's drops.
struct Measurement {
  double present_s = 0, release_s = 0;
  double present_user_bps = 0, release_user_bps = 0;
  double longest_wall_s = 0;
  double peak_megabytes = 0;  ///< Of the process during a present solve, with the problem's channels.
  int converged = 0;
  bool audit_clean = true;

  [[nodiscard]] double speedup() const { return release_s / present_s; }
  [[nodiscard]] double share() const { return present_user_bps / release_user_bps; }
};

/// Returns the processor time, and adds all else to the measurement if it is the drop's first solve.
inline double solve_present(const Row& row, std::uint64_t seed, bool first, Measurement& total) {
  const coband::Problem<> problem = row.family(seed);
  if (first) resources::reset_peak_memory();
  const coband::detail::Stopwatch wall;
  const double start_s = resources::processor_seconds();
  const auto allocation = coband::DualitySolver<>().solve(problem, {.time_limit_s = row.time_limit_s});
  const double seconds = resources::processor_seconds() - start_s;
  if (!first) return seconds;
  total.longest_wall_s = std::max(total.longest_wall_s, wall.seconds());
  total.peak_megabytes = std::max(resources::peak_megabytes(), total.peak_megabytes);
  total.present_user_bps += allocation.sum_rate_bps / static_cast<double>(problem.users() * row.drops);
  total.converged += allocation.converged ? 1 : 0;
  for (const coband::Violation& violation : coband::audit(problem, allocation)) {
    if (row.minimums_reachable || violation.constraint != coband::Constraint::min_rate)
      total.audit_clean = false;
  }
  return seconds;
}

/// Likewise for the first release.
inline double solve_release(const Row& row, std::uint64_t seed, bool first, Measurement& total) {
  const coband::Problem<> problem = row.release_family(seed);
  const first_release::Answer answer = first_release::solve(portable::convert<portable::Problem>(problem));
  if (first) total.release_user_bps += answer.sum_rate_bps / static_cast<double>(problem.users() * row.drops);
  return answer.processor_s;
}

/// The two versions take turns, so that a change in the machine's speed falls on both.
inline Measurement measure(const Row& row) {
  Measurement total;
  for (std::uint64_t seed = 1; seed <= static_cast<std::uint64_t>(row.drops); ++seed) {
    double present_s = std::numeric_limits<double>::infinity(), release_s = present_s;
    for (int repeat = 0; repeat < row.repeats; ++repeat) {
      present_s = std::min(present_s, solve_present(row, seed, repeat == 0, total));
      if (row.release_family) release_s = std::min(release_s, solve_release(row, seed, repeat == 0, total));
    }
    total.present_s += present_s / row.drops;
    if (row.release_family) total.release_s += release_s / row.drops;
  }
  return total;
}

}  // namespace speed
