#pragma once

#include <algorithm>
#include <concepts>
#include <optional>
#include <string>
#include <vector>

#include "coband/core/types.hpp"
#include "coband/hybrid/architecture.hpp"

namespace coband {

/// How the power that molecules re-radiate from several stations adds up at a user.
enum class Reradiation {
  coherent,    ///< As amplitudes (the paper's model), so that stations can cancel each other's.
  incoherent,  ///< As powers.
};

/// What the users' rates are worth together, in bit/s. The fair ones leave out users who have no weight or no
/// usable link.
enum class Objective {
  sum_rate,           ///< Σ w_k rate_k
  proportional_fair,  ///< W · Π rate_k^(w_k / W), with W = Σ w_k
  max_min,            ///< min rate_k / w_k
};

/// One frequency band: N stations of M antennas that serve the problem's K users together. SI units.
/// A member marked optional may be left empty.
template <std::floating_point Real = double>
struct Band {
  std::string name{};
  Real bandwidth_hz = 0;
  Real noise_w = 0;        ///< Over the whole band.
  Vector<Real> power_w{};  ///< Each station's budget, P_n.
  int cluster_size = 1;    ///< The most stations that may serve one user.
  Architecture architecture = Architecture::fully_connected;

  /// A matrix for each station, with a row for each of its own antennas. Column k is h_nk, received as hᴴx;
  /// all zero means blocked. A wide band has S K R columns: see `channel_column`.
  std::vector<ComplexMatrix<Real>> channels{};

  /// Optional, N × K: ρ_nk, the re-radiated channel's amplitude relative to the direct one.
  Matrix<Real> reradiation{};
  Reradiation reradiation_model = Reradiation::coherent;

  /// Optional, N × K. A forbidden link may not serve, but still interferes.
  LinkMask allowed{};

  /// Optional, N × K: who served in the last window, a'. Without it nothing counts as a handover.
  LinkMask previous_association{};
  Real handover_cost = 0;  ///< Share of the window that each handover takes, η.
  int keep = 0;            ///< Previous stations that each user must keep, as far as it can.

  /// S equal parts of the bandwidth and the noise. They share the association, F and each station's budget.
  std::optional<int> subcarriers{};
  std::optional<int> receive_antennas{};  ///< R, on each user.
  int streams = 1;                        ///< The most that a user may receive on a subcarrier, I ≤ R.

  /// Optional, N, hybrid only: the columns of F, and the most users that a station may serve. Without it,
  /// there is a chain for each stream of each user.
  Vector<int> rf_chains{};
  Vector<int> max_users{};          ///< Optional, N: that limit alone.
  std::optional<int> phase_bits{};  ///< Hybrid only: analog phases are multiples of 2π / 2^bits.

  /// Optional, N × K: the true channels add an independent error of this variance to each entry.
  Matrix<Real> error_variance{};
  std::optional<Real> max_spectral_efficiency{};  ///< Of one stream, in bit/s/Hz.

  /// Whether files give this band's arrays the axes of subcarriers, receive antennas and streams.
  [[nodiscard]] bool is_wide() const { return subcarriers || receive_antennas; }
  [[nodiscard]] Index subcarrier_count() const { return std::max(subcarriers.value_or(1), 1); }
  [[nodiscard]] Index receive_antenna_count() const { return std::max(receive_antennas.value_or(1), 1); }

  [[nodiscard]] Index stations() const { return static_cast<Index>(channels.size()); }
  [[nodiscard]] Index users() const {
    return channels.empty() ? 0 : channels.front().cols() / (subcarrier_count() * receive_antenna_count());
  }
  [[nodiscard]] Index antennas(Index station) const {
    return channels[static_cast<std::size_t>(station)].rows();
  }
  /// The most that any station has.
  [[nodiscard]] Index antennas() const {
    Index most = 0;
    for (const auto& station : channels) most = std::max(most, station.rows());
    return most;
  }
  /// The rows of a station's digital beams. A digital station has a chain for each antenna.
  [[nodiscard]] Index chains(Index station) const {
    if (architecture == Architecture::digital) return antennas(station);
    return rf_chains.size() != 0 ? rf_chains(station) : users() * streams;
  }

  [[nodiscard]] Index channel_column(Index subcarrier, Index user, Index receive_antenna = 0) const {
    return (subcarrier * users() + user) * receive_antenna_count() + receive_antenna;
  }
  /// Where an allocation has a stream's digital beams and its combiner.
  [[nodiscard]] Index stream_column(Index subcarrier, Index user, Index stream = 0) const {
    return (subcarrier * users() + user) * streams + stream;
  }
};

/// Maximise the objective less handover price · handovers, within minimum rates and each band's limits.
template <std::floating_point Real = double>
struct Problem {
  std::vector<Band<Real>> bands{};
  Vector<Real> min_rate_bps{};  ///< Optional: each user's minimum, summed over bands.
  Vector<Real> weights{};       ///< Optional: 1 for every user.
  Real handover_price_bps = 0;
  Objective objective = Objective::sum_rate;

  [[nodiscard]] Index users() const { return bands.empty() ? 0 : bands.front().users(); }
};

}  // namespace coband
