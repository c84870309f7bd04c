#pragma once

#include <cmath>
#include <numbers>

#include "coband/core/random.hpp"
#include "coband/core/types.hpp"
#include "coband/core/units.hpp"

namespace coband {

/// A point on the ground. Users move along x.
struct Position {
  double x_m = 0;
  double y_m = 0;

  friend bool operator==(const Position&, const Position&) = default;
};

inline double distance_m(const Position& from, const Position& to) {
  return std::hypot(to.x_m - from.x_m, to.y_m - from.y_m);
}

/// The shape of a wave across an array.
enum class Wavefront {
  near_field,  ///< Spherical: each antenna has its own distance and Doppler shift. Exact at any range.
  far_field,   ///< Plane: right only beyond the Fraunhofer distance, 2 aperture² / λ.
};

/// One station's array and one antenna of one user, at one frequency: all that a channel model is told. On a
/// subcarrier, `carrier_hz` is the subcarrier's own frequency, and the spacings are in its wavelengths.
struct Link {
  Position station{};  ///< The first antenna. The others follow along +x.
  Position user{};
  double speed_m_per_s = 0;  ///< The user's, along x.
  double window_s = 0;       ///< The time over which the Doppler phase builds up, T.
  double carrier_hz = 0;
  Index antennas = 1;
  double spacing_wavelengths = 0.5;
  double antenna_gain = 1;  ///< The product of both ends' power gains, G. Linear.
  Wavefront wavefront = Wavefront::near_field;

  Index antenna_rows = 1;     ///< The antennas form this many equal rows, each one spacing above the last.
  double height_m = 0;        ///< Of the first row, above the user.
  double offset_hz = 0;       ///< `carrier_hz` less the centre of the band.
  Index receive_antenna = 0;  ///< Which of the user's antennas. They follow the first along +x.
  double receive_spacing_wavelengths = 0.5;
  Random lasting_random{0};  ///< A stream of this link's that is the same in every window, as for shadowing.

  [[nodiscard]] double wavelength_m() const { return speed_of_light_m_per_s / carrier_hz; }
  [[nodiscard]] double distance_m() const { return std::hypot(coband::distance_m(station, user), height_m); }
  [[nodiscard]] Index antennas_in_row() const { return antennas / antenna_rows; }

  /// How far the receive antenna is from the user's first.
  [[nodiscard]] double receive_offset_wavelengths() const {
    return static_cast<double>(receive_antenna) * receive_spacing_wavelengths;
  }

  /// The free-space amplitude gain at one metre, λ √G / 4π.
  [[nodiscard]] double amplitude_at_1m() const {
    return wavelength_m() * std::sqrt(antenna_gain) / (4 * std::numbers::pi);
  }
};

}  // namespace coband
