#pragma once

#include <algorithm>
#include <concepts>
#include <vector>

#include "coband/network/reception.hpp"

namespace coband::detail {

/// One beam's way to some receivers, station by station. A user has the same number of them as any other.
template <std::floating_point Real>
struct BeamPaths {
  std::vector<Index> stations;                ///< Those that send a part of it.
  std::vector<ComplexVector<Real>> radiated;  ///< Each one's part, in that order.
  ComplexVector<Real> direct;                 ///< The amplitude at each receiver.
  /// The same for re-radiation: one column if it is coherent, and otherwise one for each station.
  ComplexMatrix<Real> echoes;

  /// `channels` has a matrix for each station, with a column for each receiver.
  void trace(const Band<Real>& band, const BandAllocation<Real>& served, Index beam,
             const std::vector<ComplexMatrix<Real>>& channels) {
    const Index receivers = channels.front().cols(), each = receivers / band.users();
    stations.clear();
    for (Index n = 0; n < band.stations(); ++n) {
      if (served.association(n, beam / band.streams % band.users()) &&
          !column_is_zero(at(served.digital, n), beam))
        stations.push_back(n);
    }
    if (length(radiated) < length(stations)) radiated.resize(stations.size());
    const bool coherent = band.reradiation_model == Reradiation::coherent;
    direct.setZero(receivers);
    const Index separate = coherent ? 1 : length(stations);
    echoes.setZero(receivers, band.reradiation.size() == 0 ? 0 : separate);
    part_.resize(receivers);
    for (Index i = 0; i < length(stations); ++i) {
      const Index n = at(stations, i);
      at(radiated, i).resize(band.antennas(n));
      radiate(served, n, beam, at(radiated, i).data());
      inner_products(at(channels, n), receivers, at(radiated, i).data(), part_.data());
      add_multiple(std::complex<Real>{1}, part_.data(), direct.data(), receivers);
      for (Index r = 0; r < receivers && echoes.cols() > 0; ++r)
        echoes(r, echo_of(i)) += band.reradiation(n, r / each) * part_(r);
    }
  }

  /// The column of `echoes` to which the i-th station adds.
  [[nodiscard]] Index echo_of(Index i) const { return std::min(i, echoes.cols() - 1); }

 private:
  ComplexVector<Real> part_;
};

/// A station's channels on one subcarrier: antennas × (users · receive antennas).
template <std::floating_point Real>
ComplexMatrix<Real> subcarrier_channels(const Band<Real>& band, Index subcarrier, Index station) {
  return at(band.channels, station).middleCols(band.channel_column(subcarrier, 0), band.channel_column(1, 0));
}

}  // namespace coband::detail
