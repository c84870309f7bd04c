#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "coband/core/require.hpp"
#include "coband/scenario/corridor_band.hpp"
#include "coband/scenario/per_user.hpp"

// The checks on one band of a corridor. Errors name a setting as `band.member`.
namespace coband::detail {

inline void require_finite_positions(const std::string& field, const std::vector<Position>& positions) {
  for (std::size_t i = 0; i < positions.size(); ++i) {
    require_finite(indexed(field, i), positions[i].x_m);
    require_finite(indexed(field, i), positions[i].y_m);
  }
}

/// A level whose linear value is well within the range of a double.
inline void require_level_db(const std::string& field, double level_db) {
  require(std::abs(level_db) <= 300, field, "from -300 to 300", level_db);
}

/// For a list that may be empty. A band without stations is left out, so its lists may have any length.
inline void validate_station_counts(const std::string& field, const std::vector<int>& counts, Index stations,
                                    int lowest) {
  if (!counts.empty() && stations > 0) require_one_or_each(field, counts, stations, "stations");
  for (const int count : counts) require(count >= lowest, field, "at least " + std::to_string(lowest), count);
}

inline void validate_arrays(const std::string& prefix, const CorridorBand& band) {
  const Index stations = band.station_count();
  require_positive(prefix + "antennas", band.antennas);
  const auto listed = static_cast<Index>(band.station_antennas.size());
  if (listed != 0 && stations != 0 && listed != stations) {
    throw InputError(prefix + "station_antennas", "must hold a value for each of the " +
                                                      std::to_string(stations) + " stations, but holds " +
                                                      std::to_string(listed));
  }
  for (const int count : band.station_antennas) require_positive(prefix + "station_antennas", count);
  require_positive(prefix + "antenna_rows", band.antenna_rows);
  for (Index n = 0; n < stations && band.antenna_rows > 1; ++n) {
    require(band.antennas_at(n) % band.antenna_rows == 0, prefix + "antenna_rows",
            "a divisor of the " + std::to_string(band.antennas_at(n)) + " antennas", band.antenna_rows);
  }
  require_positive(prefix + "spacing_wavelengths", band.spacing_wavelengths);
  require_finite(prefix + "height_m", band.height_m);
  require_positive(prefix + "receive_spacing_wavelengths", band.receive_spacing_wavelengths);
  const int receive_antennas = band.receive_antennas.value_or(1);
  require_positive(prefix + "receive_antennas", receive_antennas);
  require(band.streams >= 1 && band.streams <= receive_antennas, prefix + "streams",
          "from 1 to receive_antennas (" + std::to_string(receive_antennas) + ")", band.streams);
}

inline void validate_spectrum(const std::string& prefix, const CorridorBand& band) {
  require_positive(prefix + "carrier_hz", band.carrier_hz);
  require_positive(prefix + "bandwidth_hz", band.bandwidth_hz);
  require_positive(prefix + "subcarriers", band.subcarriers.value_or(1));
  require(band.subcarriers.value_or(1) == 1 || band.bandwidth_hz < 2 * band.carrier_hz,
          prefix + "bandwidth_hz", "below twice carrier_hz where there are subcarriers", band.bandwidth_hz);
  if (band.max_spectral_efficiency)
    require_positive(prefix + "max_spectral_efficiency", *band.max_spectral_efficiency);
}

inline void validate_chains(const std::string& prefix, const CorridorBand& band, Index users) {
  validate_station_counts(prefix + "rf_chains", band.rf_chains, band.station_count(), 1);
  validate_station_counts(prefix + "max_users", band.max_users, band.station_count(), 0);
  const int bits = band.phase_bits.value_or(1);
  require(bits >= 1 && bits <= 24, prefix + "phase_bits", "from 1 to 24", bits);
  if (band.station_count() == 0) return;
  if (band.architecture == Architecture::digital && (!band.rf_chains.empty() || band.phase_bits)) {
    throw InputError(prefix + (band.rf_chains.empty() ? "phase_bits" : "rf_chains"),
                     "needs an analog stage, but the architecture is digital");
  }
  if (band.architecture != Architecture::partially_connected) return;
  const std::string needed = band.streams == 1
                                 ? std::to_string(users) + " users"
                                 : std::to_string(users * band.streams) + " streams of all users";
  for (Index n = 0; n < band.station_count(); ++n) {
    const Index antennas = band.antennas_at(n);
    if (band.rf_chains.empty()) {
      require(antennas >= users * band.streams, prefix + "antennas",
              "at least the " + needed + " when partially connected", antennas);
    } else {
      const int chains = value_for(band.rf_chains, n);
      require(chains <= antennas, prefix + "rf_chains",
              "at most the " + std::to_string(antennas) + " antennas when partially connected", chains);
    }
  }
}

inline void validate(const CorridorBand& band, Index users) {
  const std::string prefix = band.name + ".";
  validate_spectrum(prefix, band);
  require_nonnegative(prefix + "stations", band.stations);
  require_finite_positions(prefix + "station_positions", band.station_positions);
  validate_arrays(prefix, band);
  require_level_db(prefix + "antenna_gain_db", band.antenna_gain_db);
  require_level_db(prefix + "power_dbm", band.power_dbm);
  require_positive(prefix + "cluster_size", band.cluster_size);
  require_nonnegative(prefix + "blocker_density_per_m", band.blocker_density_per_m);
  require_nonnegative(prefix + "handover_cost", band.handover_cost);
  require_nonnegative(prefix + "keep", band.keep);
  require(band.error_variance >= 0 && band.error_variance < 1, prefix + "error_variance",
          "a share of each link's gain, at least 0 and below 1", band.error_variance);
  validate_chains(prefix, band, users);
}

}  // namespace coband::detail
