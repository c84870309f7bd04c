#pragma once

#include <optional>

#include "coband/core/require.hpp"

namespace coband {

/// How a `Tracker` looks beyond one window. By default it does not.
struct TrackerOptions {
  /// A new station is expected to serve for so many windows, which then share the cost and the price of its
  /// handover. With forecasts, this is for the last of them.
  int amortise = 1;
  /// Proportional fairness over about so many windows: each window maximises a sum rate whose weights are
  /// the users' own over their average rates. With 0, only the windows of a `proportional_fair` problem that
  /// lack the room for everybody do, over ten windows.
  int fair_windows = 0;
  /// With this, the operators' rule picks the stations that the solver may use: a user stays with its own
  /// until another is so much stronger than one of them.
  std::optional<double> hysteresis_db{};
  int time_to_trigger = 0;  ///< The further windows for which that must last.

  bool operator==(const TrackerOptions&) const = default;
};

namespace detail {

inline const TrackerOptions& validated(const TrackerOptions& options) {
  require(options.amortise >= 1, "amortise", "at least 1", options.amortise);
  require_nonnegative("fair_windows", options.fair_windows);
  require_nonnegative("time_to_trigger", options.time_to_trigger);
  if (const auto margin = options.hysteresis_db) {
    require(*margin >= 0 && *margin <= 100, "hysteresis_db", "from 0 to 100", *margin);
    if (options.amortise > 1)
      throw InputError("amortise", "cannot go with hysteresis, whose rule knows no costs");
  } else if (options.time_to_trigger > 0) {
    throw InputError("time_to_trigger", "needs a hysteresis, which may be 0 dB");
  }
  return options;
}

}  // namespace detail
}  // namespace coband
