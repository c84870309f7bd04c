#pragma once

#include <cmath>
#include <complex>
#include <numbers>

#include "coband/channel/link.hpp"
#include "coband/core/random.hpp"
#include "coband/core/require.hpp"

// When scattered waves arrive, and what that does to a subcarrier.
namespace coband::detail {

inline constexpr int most_paths = 1000;

inline void require_delay_profile(int paths, double delay_spread_s) {
  require(paths >= 1 && paths <= most_paths, "paths", "from 1 to 1000", paths);
  require(delay_spread_s >= 0 && delay_spread_s <= 1, "delay_spread_s", "from 0 to 1", delay_spread_s);
}

/// A delay after the line of sight's. It is exponential, so the spread is both its mean and its deviation.
inline double draw_excess_delay_s(double delay_spread_s, Random& random) {
  return -delay_spread_s * std::log1p(-random.uniform());
}

/// How a wave that arrives so long after the line of sight turns between the band's centre and the
/// subcarrier.
inline std::complex<double> delay_phasor(const Link& link, double excess_delay_s) {
  const double delay_s = link.distance_m() / speed_of_light_m_per_s + excess_delay_s;
  return std::polar(1.0, -2 * std::numbers::pi * link.offset_hz * delay_s);
}

}  // namespace coband::detail
