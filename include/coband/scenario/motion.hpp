#pragma once

#include <cmath>
#include <vector>

#include "coband/channel/link.hpp"
#include "coband/core/require.hpp"
#include "coband/scenario/per_user.hpp"

namespace coband {

/// How users move. A trajectory is a starting point, window 0, and then `window_count` more.
struct Motion {
  /// Along x: one for everybody, or one for each user.
  std::vector<double> speed_m_per_s = std::vector<double>(1, 40);
  double window_length_s = 0.1;
  int window_count = 3;
  double blockage_persistence = 0;  ///< The chance that a link keeps its state into the next window.
  bool wrap_around = false;         ///< Whether a user who leaves at one end comes back at the other.
};

namespace detail {

inline void validate(const Motion& motion, Index users) {
  require_one_or_each("motion.speed_m_per_s", motion.speed_m_per_s, users);
  for (const double speed : motion.speed_m_per_s) {
    require(std::abs(speed) < speed_of_light_m_per_s, "motion.speed_m_per_s", "below the speed of light",
            speed);
  }
  require_positive("motion.window_length_s", motion.window_length_s);
  require_nonnegative("motion.window_count", motion.window_count);
  require(motion.blockage_persistence >= 0 && motion.blockage_persistence <= 1, "motion.blockage_persistence",
          "from 0 to 1", motion.blockage_persistence);
}

/// The paths of one drop's users.
struct Trajectories {
  std::vector<Position> starts;
  Motion motion;
  double corridor_length_m;

  [[nodiscard]] Index users() const { return static_cast<Index>(starts.size()); }

  [[nodiscard]] Position position(Index user, int window) const {
    Position place = starts[static_cast<std::size_t>(user)];
    place.x_m += value_for(motion.speed_m_per_s, user) * motion.window_length_s * window;
    if (motion.wrap_around) place.x_m -= corridor_length_m * std::floor(place.x_m / corridor_length_m);
    return place;
  }
};

}  // namespace detail
}  // namespace coband
