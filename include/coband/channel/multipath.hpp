#pragma once

#include <cmath>
#include <complex>
#include <numbers>
#include <utility>

#include "coband/channel/delays.hpp"
#include "coband/channel/rician.hpp"

namespace coband {

/// `RicianChannel` with its scatter made of a few plane waves of equal mean power. Each has a Gaussian
/// amplitude, an exponential delay, a direction at the station near the line of sight's, and any at the user.
struct MultipathChannel {
  double path_loss_exponent = 2.5;  ///< α.
  double rician_factor = 10;        ///< R, linear: the line of sight's power over that of all other paths.
  int paths = 8;                    ///< Beside the line of sight.
  double delay_spread_s = 100e-9;   ///< Of those paths.
  double angle_spread_deg = 15;     ///< The deviation of their azimuths, and of their elevations.

  [[nodiscard]] LinkChannel draw(const Link& link, Random& random) const {
    constexpr double turn = 2 * std::numbers::pi;
    detail::require_delay_profile(paths, delay_spread_s);
    detail::require(angle_spread_deg >= 0 && angle_spread_deg <= 180, "angle_spread_deg", "from 0 to 180",
                    angle_spread_deg);
    auto [channel, scatter] = detail::split_rician(link, path_loss_exponent, rician_factor);
    const double spread = angle_spread_deg * turn / 360;
    const double direct_azimuth =
        std::atan2(link.user.y_m - link.station.y_m, link.user.x_m - link.station.x_m);
    const double direct_elevation = std::atan2(-link.height_m, distance_m(link.station, link.user));
    for (int path = 0; path < paths; ++path) {
      const double azimuth = direct_azimuth + spread * random.normal();
      const double elevation = direct_elevation + spread * random.normal();
      const double arrival = random.uniform(0, turn);
      std::complex<double> gain = scatter / std::sqrt(paths) * random.complex_normal();
      gain *= detail::delay_phasor(link, detail::draw_excess_delay_s(delay_spread_s, random));
      gain *= std::polar(1.0, turn * link.receive_offset_wavelengths() * std::cos(arrival));
      channel.direct +=
          gain * detail::plane_wave(link, std::cos(elevation) * std::cos(azimuth), std::sin(elevation));
    }
    return std::move(channel);
  }
};

}  // namespace coband
