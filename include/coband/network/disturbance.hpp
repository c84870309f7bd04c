#pragma once

#include <algorithm>
#include <concepts>

#include "coband/core/complex_lanes.hpp"
#include "coband/core/indexing.hpp"
#include "coband/core/types.hpp"
#include "coband/network/problem.hpp"

namespace coband::detail {

/// Streams are handled four at a time, so tables over streams are padded to this many rows.
constexpr Index padded_to_lanes(Index count) {
  return (count + pack_lanes - 1) / pack_lanes * pack_lanes;
}

/// What turns |h|² into the SNR of a station that spends its whole budget on one subcarrier.
template <std::floating_point Real>
Real snr_per_gain(const Band<Real>& band, Index station) {
  return band.power_w(station) / (band.noise_w / static_cast<Real>(band.subcarrier_count()));
}

/// What a beam does to a stream besides its direct path. If station n's part of the beam arrives directly
/// with the amplitude t_n, the stream also receives the power
///
///     |Σ_n coherent_n t_n|² + Σ_n |incoherent_n t_n|²,
///
/// from every beam, its own too. These ratios are the re-radiation under one model, and 0 under the other.
/// The channels' error adds Σ_n error_n · (the power of that part).
template <std::floating_point Real>
class Disturbance {
 public:
  Disturbance() = default;

  /// The error is in the units of a `Network`: a share of the noise, for each share of a budget.
  explicit Disturbance(const Band<Real>& band) {
    const auto for_streams = [&](const Matrix<Real>& links) {
      Matrix<Real> table = Matrix<Real>::Zero(padded_to_lanes(band.users() * band.streams), band.stations());
      for (Index n = 0; n < band.stations(); ++n) {
        for (Index k = 0; k < band.users(); ++k)
          std::fill_n(&table(k * band.streams, n), band.streams, links(n, k));
      }
      return table;
    };
    if (!band.reradiation.isZero(0))
      (band.reradiation_model == Reradiation::coherent ? coherent_ : incoherent_) =
          for_streams(band.reradiation);
    if (band.error_variance.isZero(0)) return;
    error_ = for_streams(band.error_variance);
    for (Index n = 0; n < band.stations(); ++n) {
      for (Index t = 0; t < error_.rows(); ++t) error_(t, n) *= snr_per_gain(band, n);
    }
  }

  [[nodiscard]] bool has_error() const { return error_.size() != 0; }
  /// A station's, for every stream.
  [[nodiscard]] const Real* errors(Index station) const { return column(error_, station); }
  [[nodiscard]] Real error(Index station, Index stream) const {
    return has_error() ? error_(stream, station) : 0;
  }

  [[nodiscard]] bool has_coherent() const { return coherent_.size() != 0; }
  [[nodiscard]] bool has_incoherent() const { return incoherent_.size() != 0; }
  [[nodiscard]] Real coherent(Index station, Index stream) const {
    return has_coherent() ? coherent_(stream, station) : 0;
  }
  [[nodiscard]] Real incoherent(Index station, Index stream) const {
    return has_incoherent() ? incoherent_(stream, station) : 0;
  }

  /// The factor on t_n conj(t_m) in all the power that a stream receives, the direct path's included.
  [[nodiscard]] Real coupling(Index n, Index m, Index stream) const {
    const Real own = n == m ? incoherent(n, stream) : 0;
    return 1 + coherent(n, stream) * coherent(m, stream) + own * own;
  }

  /// Adds up what one beam delivers at four streams, station by station.
  struct Arrival {
    ComplexLanes<Pack<Real>> direct{}, reradiated{};
    Pack<Real> scattered_power{};

    [[nodiscard]] Pack<Real> indirect_power() const { return reradiated.norm() + scattered_power; }
  };

  void add(Arrival& arrival, Index station, Index first_stream,
           const ComplexLanes<Pack<Real>>& amplitude) const {
    arrival.direct = arrival.direct + amplitude;
    if (has_coherent()) {
      arrival.reradiated =
          arrival.reradiated + amplitude * Pack<Real>::load(&coherent_(first_stream, station));
    } else if (has_incoherent()) {
      arrival.scattered_power = arrival.scattered_power +
                                (amplitude * Pack<Real>::load(&incoherent_(first_stream, station))).norm();
    }
  }

 private:
  Matrix<Real> coherent_, incoherent_, error_;  ///< Streams × stations, or empty.
};

}  // namespace coband::detail
