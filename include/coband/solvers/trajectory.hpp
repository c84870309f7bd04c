#pragma once

#include <algorithm>
#include <concepts>
#include <deque>
#include <functional>
#include <utility>
#include <vector>

#include "coband/core/indexing.hpp"
#include "coband/core/require.hpp"
#include "coband/network/allocation.hpp"
#include "coband/network/control.hpp"
#include "coband/network/problem.hpp"

namespace coband {

/// Windows that are made or read on demand, each once and in order.
template <SolverScalar Real = double>
struct Trajectory {
  Index windows = 0;
  std::function<Problem<Real>(Index)> window{};
  /// Optional: what is predicted of a window before it comes. Without it, the future is known exactly.
  std::function<Problem<Real>(Index)> forecast{};
};

/// Takes a `Tracker` or a `Method` through a trajectory from a fresh start, planning `lookahead` windows
/// together and holding no more than those. Each window after the first has the answer before it as its
/// previous association. `take(t, window, allocation)` gets each answer, and `control` applies to each solve.
template <class Follower, SolverScalar Real,
          std::invocable<Index, const Problem<Real>&, Allocation<Real>> Take>
void follow(Follower& tracker, const Trajectory<Real>& trajectory, int lookahead, const Control& control,
            const Take& take) {
  detail::require(lookahead >= 1, "lookahead", "at least 1", lookahead);
  tracker.reset();
  std::deque<Problem<Real>> known;
  std::vector<LinkMask> previous;
  for (Index t = 0, foreseen = 1; t < trajectory.windows; ++t) {
    if (known.empty()) known.push_back(trajectory.window(t));
    for (; foreseen < std::min(t + lookahead, trajectory.windows) && lookahead > 1; ++foreseen) {
      tracker.foresee(trajectory.forecast ? trajectory.forecast(foreseen)
                                          : known.emplace_back(trajectory.window(foreseen)));
    }
    Problem<Real>& window = known.front();
    for (Index b = 0; b < std::min(detail::length(previous), detail::length(window.bands)); ++b)
      detail::at(window.bands, b).previous_association = std::move(detail::at(previous, b));
    Allocation<Real> allocation = tracker.next(window, control);
    previous.clear();
    for (const auto& band : allocation.bands) previous.push_back(band.association);
    take(t, window, std::move(allocation));
    known.pop_front();
  }
}

}  // namespace coband
