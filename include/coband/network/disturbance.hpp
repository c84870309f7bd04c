#pragma once

#include <concepts>

#include "coband/core/complex_lanes.hpp"
#include "coband/core/types.hpp"
#include "coband/network/problem.hpp"

namespace coband::detail {

/// Streams are handled four at a time, so tables over streams are padded to this many rows.
constexpr Index padded_to_lanes(Index count) {
  return (count + pack_lanes - 1) / pack_lanes * pack_lanes;
}

/// What a beam does to a stream besides its direct path. If station n's part of the beam arrives directly
/// with the amplitude t_n, the stream also receives the power
///
///     |Σ_n coherent_n t_n|² + Σ_n |incoherent_n t_n|²,
///
/// from every beam, its own too. These ratios are the re-radiation under one model, and 0 under the other.
template <std::floating_point Real>
class Disturbance {
 public:
  Disturbance() = default;

  explicit Disturbance(const Band<Real>& band) {
    if (band.reradiation.isZero(0)) return;
    Matrix<Real>& ratios = band.reradiation_model == Reradiation::coherent ? coherent_ : incoherent_;
    ratios.setZero(padded_to_lanes(band.users()), band.stations());
    for (Index n = 0; n < band.stations(); ++n) {
      for (Index k = 0; k < band.users(); ++k) ratios(k, n) = band.reradiation(n, k);
    }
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
  Matrix<Real> coherent_, incoherent_;  ///< Streams × stations, or empty.
};

}  // namespace coband::detail
