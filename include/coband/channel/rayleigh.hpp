#pragma once

#include <cmath>
#include <complex>

#include "coband/channel/channel_model.hpp"
#include "coband/channel/delays.hpp"

namespace coband {

/// The usual model of cell-free networks: no line of sight, a gain law with log-normal shadowing, and fading
/// that is independent between antennas. Its taps have equal mean powers and exponential delays.
struct RayleighChannel {
  double gain_at_1m_db = -30.5;  ///< At the centre of the band, and without the antennas' gain.
  double path_loss_exponent = 3.67;
  double shadowing_db = 4;  ///< Its deviation. A link keeps its shadowing from window to window.
  int paths = 8;            ///< The taps.
  double delay_spread_s = 100e-9;

  [[nodiscard]] LinkChannel draw(const Link& link, Random& random) const {
    detail::require(std::abs(gain_at_1m_db) <= 300, "gain_at_1m_db", "from -300 to 300", gain_at_1m_db);
    detail::require_nonnegative("path_loss_exponent", path_loss_exponent);
    detail::require(shadowing_db >= 0 && shadowing_db <= 30, "shadowing_db", "from 0 to 30", shadowing_db);
    detail::require_delay_profile(paths, delay_spread_s);
    Random lasting = link.lasting_random;
    const double relative_wavelength = 1 - link.offset_hz / link.carrier_hz;
    const double gain = db_to_ratio(gain_at_1m_db + shadowing_db * lasting.normal()) * link.antenna_gain *
                        relative_wavelength * relative_wavelength *
                        std::pow(link.distance_m(), -path_loss_exponent);

    LinkChannel channel{.direct = ComplexVector<double>::Zero(link.antennas), .mean_gain = gain};
    for (int path = 0; path < paths; ++path) {
      const std::complex<double> tap =
          std::sqrt(gain / paths) *
          detail::delay_phasor(link, detail::draw_excess_delay_s(delay_spread_s, random));
      Random fading = random.fork(link.receive_antenna);
      for (auto& entry : channel.direct) entry += tap * fading.complex_normal();
    }
    return channel;
  }
};

}  // namespace coband
