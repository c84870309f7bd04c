#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "coband/channel/multipath.hpp"
#include "coband/channel/rayleigh.hpp"
#include "coband/channel/rician.hpp"
#include "coband/channel/thz.hpp"

#include "coband/network/problem.hpp"

namespace coband {

/// An edge of the corridor.
enum class Side {
  bottom,  ///< y = 0.
  top,     ///< y = the corridor's width.
};

/// Where a band's stations stand, unless their positions are given.
enum class Placement {
  sides,   ///< Evenly spaced, on alternate sides.
  random,  ///< Uniformly over the whole area, anew in each drop.
};

/// One band's stations and propagation. The defaults are the terahertz band's.
struct CorridorBand {
  std::string name = "thz";  ///< Also picks the band's random streams, so other bands may come and go.
  double carrier_hz = 400e9;
  double bandwidth_hz = 800e6;

  Index stations = 5;  ///< A band with none is left out.
  Side first_side = Side::bottom;
  std::vector<Position>
      station_positions{};  ///< Optional: replaces `stations`, `first_side` and `placement`.

  Index antennas = 504;
  double spacing_wavelengths = 0.5;
  double antenna_gain_db = 23;  ///< The station's and the user's, added up.
  double power_dbm = 25;        ///< Each station's budget.
  int cluster_size = 2;
  Architecture architecture = Architecture::fully_connected;

  AnyChannelModel channel = ThzChannel{};
  double blocker_density_per_m = 0.002;  ///< ξ: a link d metres long is open with probability exp(-ξ d).
  Reradiation reradiation_model = Reradiation::coherent;

  double handover_cost = 0.4;  ///< η. This and `keep` matter once a window has a previous association.
  int keep = 0;

  Placement placement = Placement::sides;
  double height_m = 0;                  ///< Of the stations, above the users.
  Index antenna_rows = 1;               ///< More than one makes each array planar and upright.
  std::vector<int> station_antennas{};  ///< Optional, one for each station: replaces `antennas`.

  std::optional<int> subcarriers{};  ///< Each has the channel at the middle of its part of the band.
  bool beam_squint = true;  ///< Without it, the arrays' spacings follow each subcarrier's wavelength.
  std::optional<int> receive_antennas{};  ///< On each user, in a line along x.
  double receive_spacing_wavelengths = 0.5;
  int streams = 1;

  std::vector<int> rf_chains{};  ///< Optional: one for all stations, or one for each.
  std::vector<int> max_users{};  ///< Optional, likewise.
  std::optional<int> phase_bits{};
  std::optional<double> max_spectral_efficiency{};

  /// ε, below 1: the share of each link's mean gain that the corridor's `estimate` misses.
  double error_variance = 0;

  [[nodiscard]] Index station_count() const {
    return station_positions.empty() ? stations : static_cast<Index>(station_positions.size());
  }

  [[nodiscard]] Index antennas_at(Index station) const {
    return station_antennas.empty() ? antennas : station_antennas.at(static_cast<std::size_t>(station));
  }

  /// How many complex numbers the band's channels hold for each user.
  [[nodiscard]] double entries_per_user() const {
    double total = 0;
    for (Index n = 0; n < station_count(); ++n) total += static_cast<double>(antennas_at(n));
    return total * subcarriers.value_or(1) * receive_antennas.value_or(1);
  }

  /// How far a subcarrier lies above the carrier.
  [[nodiscard]] double offset_hz(int subcarrier) const {
    return bandwidth_hz * ((subcarrier + 0.5) / subcarriers.value_or(1) - 0.5);
  }
};

/// The default terahertz band: 400 GHz, line of sight, with absorption and blockage.
inline CorridorBand thz_band() {
  return {};
}

/// The default upper mid-band: 8 GHz, Rician, never blocked.
inline CorridorBand umb_band() {
  return {.name = "umb",
          .carrier_hz = 8e9,
          .bandwidth_hz = 100e6,
          .first_side = Side::top,
          .antennas = 84,
          .antenna_gain_db = 18,
          .power_dbm = 40,
          .channel = RicianChannel{},
          .blocker_density_per_m = 0};
}

/// The default band of a cell-free network: many small digital stations at 2 GHz, with Rayleigh fading.
inline CorridorBand sub6_band() {
  return {.name = "sub6",
          .carrier_hz = 2e9,
          .bandwidth_hz = 20e6,
          .stations = 100,
          .antennas = 4,
          .antenna_gain_db = 0,
          .power_dbm = 23,
          .cluster_size = 4,
          .architecture = Architecture::digital,
          .channel = RayleighChannel{},
          .blocker_density_per_m = 0,
          .placement = Placement::random,
          .height_m = 10};
}

namespace detail {

/// A function, because g++ 12 crashes on a braced list of bands as a default member inside a template.
inline std::vector<CorridorBand> default_bands() {
  return {thz_band(), umb_band()};
}

}  // namespace detail
}  // namespace coband
