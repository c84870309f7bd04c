#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <string>
#include <utility>
#include <vector>

#include "coband/core/indexing.hpp"
#include "coband/core/inner_products.hpp"
#include "coband/core/require.hpp"
#include "coband/network/allocation.hpp"
#include "coband/network/links.hpp"
#include "coband/network/problem.hpp"
#include "coband/network/seats.hpp"

namespace coband {
namespace detail {

inline void require_count(const std::string& field, Index count, Index expected, const std::string& each) {
  if (count == expected) return;
  throw InputError(field, "needs one entry for each " + each + " (" + std::to_string(expected) +
                              "), but has " + std::to_string(count));
}

template <class Table>
void require_shape(const std::string& field, const Table& table, Index rows, Index columns,
                   const std::string& axes) {
  if (table.rows() == rows && table.cols() == columns) return;
  const auto shape = [](Index r, Index c) { return std::to_string(r) + " by " + std::to_string(c); };
  throw InputError(field, "must be " + axes + " (" + shape(rows, columns) + "), but is " +
                              shape(table.rows(), table.cols()));
}

/// Lets a loop put a field's name together only for a value that fails.
template <std::floating_point Real>
bool is_amount(Real value) {
  return std::isfinite(value) && value >= 0;
}

template <std::floating_point Real>
void require_amounts(const std::string& field, const Vector<Real>& values, Index count,
                     const std::string& each) {
  require_count(field, values.size(), count, each);
  for (Index i = 0; i < count; ++i) {
    if (!is_amount(values(i))) require_nonnegative(indexed(field, i), values(i));
  }
}

/// Names the first bad entry as `field[column][row]`, the order of the files.
template <std::floating_point Real>
void require_finite_entries(const std::string& field, const ComplexMatrix<Real>& matrix) {
  if (std::isfinite(squared_length(matrix.data(), matrix.size()))) return;
  for (Index k = 0; k < matrix.cols(); ++k) {
    for (Index m = 0; m < matrix.rows(); ++m) {
      for (const Real part : {matrix(m, k).real(), matrix(m, k).imag()}) {
        if (!std::isfinite(part)) require_finite(indexed(indexed(field, k), m), part);
      }
    }
  }
}

template <std::floating_point Real>
void validate_channels(const std::string& prefix, const Band<Real>& band, Index users) {
  const std::string field = prefix + "channels";
  const Index each = band.subcarrier_count() * band.receive_antenna_count();
  const char* axes =
      band.is_wide() ? "antennas by subcarriers * users * receive_antennas" : "antennas by users";
  if (band.stations() != 0 && band.channels.front().cols() % each != 0) {
    throw InputError(field, "has " + std::to_string(band.channels.front().cols()) +
                                " columns, which is no multiple of subcarriers * receive_antennas (" +
                                std::to_string(each) + ")");
  }
  if (band.stations() == 0 || band.users() == 0 || band.antennas() == 0) {
    throw InputError(field, "needs at least one station, one user and one antenna");
  }
  if (band.users() != users) {
    throw InputError(field, "has " + std::to_string(band.users()) + " users, but the first band has " +
                                std::to_string(users));
  }
  for (Index n = 0; n < band.stations(); ++n) {
    require_shape(indexed(field, n), at(band.channels, n), std::max<Index>(band.antennas(n), 1), users * each,
                  axes);
    require_finite_entries(indexed(field, n), at(band.channels, n));
  }
}

template <std::floating_point Real>
void validate_streams(const std::string& prefix, const Band<Real>& band) {
  require(band.subcarriers.value_or(1) >= 1, prefix + "subcarriers", "at least 1",
          band.subcarriers.value_or(1));
  const int receivers = band.receive_antennas.value_or(1);
  require(receivers >= 1, prefix + "receive_antennas", "at least 1", receivers);
  require(band.streams >= 1, prefix + "streams", "at least 1", band.streams);
  if (band.streams > receivers) {
    require(false, prefix + "streams", "at most receive_antennas (" + std::to_string(receivers) + ")",
            band.streams);
  }
  if (band.max_spectral_efficiency)
    require_positive(prefix + "max_spectral_efficiency", *band.max_spectral_efficiency);
}

template <std::floating_point Real>
void validate_radios(const std::string& prefix, const Band<Real>& band) {
  const auto require_counts = [&](const std::string& field, const Vector<int>& counts, int least) {
    if (counts.size() != 0) require_count(field, counts.size(), band.stations(), "station");
    for (Index n = 0; n < counts.size(); ++n) {
      if (counts(n) < least)
        require(false, indexed(field, n), "at least " + std::to_string(least), counts(n));
    }
  };
  require_counts(prefix + "rf_chains", band.rf_chains, 1);
  require_counts(prefix + "max_users", band.max_users, 0);
  if (band.architecture == Architecture::digital && band.rf_chains.size() != 0) {
    throw InputError(prefix + "rf_chains",
                     "needs a hybrid architecture, but it is digital: max_users limits the load alone");
  }
  if (band.phase_bits) {
    require(*band.phase_bits >= 1 && *band.phase_bits <= 24, prefix + "phase_bits", "from 1 to 24",
            *band.phase_bits);
    if (band.architecture == Architecture::digital)
      throw InputError(prefix + "phase_bits", "needs a hybrid architecture, but it is digital");
  }
  for (Index n = 0; n < band.stations() && band.architecture == Architecture::partially_connected; ++n) {
    if (band.antennas(n) >= band.chains(n)) continue;
    const std::string antennas = std::to_string(band.antennas(n)), chains = std::to_string(band.chains(n));
    if (band.rf_chains.size() != 0) {
      require(
          false, indexed(prefix + "rf_chains", n),
          "at most the station's antennas (" + antennas + ") where the architecture is partially_connected",
          band.chains(n));
    }
    const char* each = band.streams == 1 ? "user" : "stream";
    std::string cause = "partially_connected needs an antenna for each ";
    cause.append(each).append(", but has ").append(antennas).append(" antennas for ").append(chains);
    throw InputError(prefix + "architecture",
                     cause.append(" ").append(each).append("s: give it fewer rf_chains"));
  }
}

/// Users may keep any of their previous stations, so whether all fit is a matching problem.
template <std::floating_point Real>
void validate_room_to_keep(const std::string& prefix, const Band<Real>& band) {
  if (band.keep == 0 || band.previous_association.size() == 0) return;
  if (band.max_users.size() == 0 && band.rf_chains.size() == 0) return;
  std::vector<Index> room;
  for (Index n = 0; n < band.stations(); ++n) room.push_back(station_room(band, n));
  Seats seats(room);
  const LinkMask usable = usable_links(band);
  for (Index k = 0; k < band.users(); ++k) {
    const std::vector<int> options = keepable_stations(band, usable, k);
    for (int kept = required_keeps(band, usable, k); kept > 0; --kept) {
      if (seats.demand(k, options)) continue;
      const int full = *std::min_element(options.begin(), options.end(), [&](int a, int b) {
        return std::pair(seats.has_room(a), at(room, a)) < std::pair(seats.has_room(b), at(room, b));
      });
      throw InputError(prefix + "keep", "cannot hold for user " + std::to_string(k) + ", as " +
                                            room_key(band, full) + " leaves its previous station " +
                                            std::to_string(full) + " room for only " +
                                            std::to_string(at(room, full)));
    }
  }
}

template <std::floating_point Real>
void validate_band(const std::string& prefix, const Band<Real>& band, Index users) {
  validate_streams(prefix, band);
  validate_channels(prefix, band, users);
  require_positive(prefix + "bandwidth_hz", band.bandwidth_hz);
  require_positive(prefix + "noise_w", band.noise_w);
  require_amounts(prefix + "power_w", band.power_w, band.stations(), "station");
  require(band.cluster_size >= 1, prefix + "cluster_size", "at least 1", band.cluster_size);
  require_nonnegative(prefix + "handover_cost", band.handover_cost);
  require(band.keep >= 0, prefix + "keep", "at least 0", band.keep);
  validate_radios(prefix, band);
  const auto optional_table = [&](const char* name, const auto& table) {
    if (table.size() != 0) require_shape(prefix + name, table, band.stations(), users, "stations by users");
  };
  const auto optional_amounts = [&](const char* name, const Matrix<Real>& table) {
    optional_table(name, table);
    for (Index n = 0; n < table.rows() && table.size() != 0; ++n) {
      for (Index k = 0; k < users; ++k) {
        if (!is_amount(table(n, k))) require_nonnegative(indexed(indexed(prefix + name, n), k), table(n, k));
      }
    }
  };
  optional_amounts("reradiation", band.reradiation);
  optional_amounts("error_variance", band.error_variance);
  optional_table("allowed", band.allowed);
  optional_table("previous_association", band.previous_association);
  validate_room_to_keep(prefix, band);
}

/// Checks that an allocation has the sizes of a valid problem, so that rates can be computed from the two.
template <std::floating_point Real>
void validate_fit(const Problem<Real>& problem, const Allocation<Real>& allocation) {
  require_count("allocation.bands", length(allocation.bands), length(problem.bands), "band");
  for (Index b = 0; b < length(problem.bands); ++b) {
    const auto& band = at(problem.bands, b);
    const auto& served = at(allocation.bands, b);
    const std::string prefix = indexed("allocation.bands", b) + ".";
    require_shape(prefix + "association", served.association, band.stations(), band.users(),
                  "stations by users");
    require_count(prefix + "digital", length(served.digital), band.stations(), "station");
    if (!served.analog.empty())
      require_count(prefix + "analog", length(served.analog), band.stations(), "station");
    const Index streams = band.subcarrier_count() * band.users() * band.streams;
    if (band.is_wide()) {
      require_shape(prefix + "combiner", served.combiner, band.receive_antenna_count(), streams,
                    "receive antennas by subcarriers * users * streams");
      require_finite_entries(prefix + "combiner", served.combiner);
    }
    for (Index n = 0; n < band.stations(); ++n) {
      const Index chains = served.analog.empty() ? band.antennas(n) : at(served.analog, n).cols();
      require_shape(indexed(prefix + "digital", n), at(served.digital, n), chains, streams,
                    band.is_wide() ? "chains by subcarriers * users * streams" : "chains by users");
      require_finite_entries(indexed(prefix + "digital", n), at(served.digital, n));
      if (served.analog.empty()) continue;
      require_shape(indexed(prefix + "analog", n), at(served.analog, n), band.antennas(n), chains,
                    "antennas by chains");
      if (!at(served.analog, n).allFinite())
        throw InputError(indexed(prefix + "analog", n), "must be finite");
    }
  }
}

}  // namespace detail

/// Throws an `InputError` that names the first bad field. Every solver starts with this.
template <std::floating_point Real>
void validate(const Problem<Real>& problem) {
  if (problem.bands.empty()) throw InputError("bands", "needs at least one band");
  const Index users = problem.users();
  for (Index b = 0; b < detail::length(problem.bands); ++b) {
    detail::validate_band(detail::indexed("bands", b) + ".", detail::at(problem.bands, b), users);
  }
  if (problem.min_rate_bps.size() != 0)
    detail::require_amounts("min_rate_bps", problem.min_rate_bps, users, "user");
  if (problem.weights.size() != 0) detail::require_amounts("weights", problem.weights, users, "user");
  detail::require_nonnegative("handover_price_bps", problem.handover_price_bps);
  detail::require(problem.objective >= Objective::sum_rate && problem.objective <= Objective::max_min,
                  "objective", "a value of Objective", static_cast<int>(problem.objective));
}

}  // namespace coband
