#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <vector>

#include "coband/core/inner_products.hpp"
#include "coband/network/allocation.hpp"
#include "coband/network/disturbance.hpp"

// What an allocation's beams deliver on a band's own channels, in watts.
namespace coband::detail {

/// What a station radiates, F w, for one of its columns of digital beams.
template <std::floating_point Real>
void radiate(const BandAllocation<Real>& served, Index station, Index beam, std::complex<Real>* signal) {
  const auto& beams = at(served.digital, station);
  if (served.analog.empty()) {
    std::copy_n(column(beams, beam), beams.rows(), signal);
  } else {
    combine_columns(at(served.analog, station), column(beams, beam), signal);
  }
}

/// A station's channels to the streams of one subcarrier, each behind its combiner: antennas × streams. The
/// answer is the band's own matrix, or `scratch`.
template <std::floating_point Real>
const ComplexMatrix<Real>& stream_channels(const Band<Real>& band, const ComplexMatrix<Real>& combiner,
                                           Index subcarrier, Index station, ComplexMatrix<Real>& scratch) {
  const ComplexMatrix<Real>& channels = at(band.channels, station);
  if (!band.is_wide()) return channels;
  scratch.setZero(channels.rows(), band.users() * band.streams);
  const Index first_stream = band.stream_column(subcarrier, 0),
              first_channel = band.channel_column(subcarrier, 0);
  for (Index t = 0; t < scratch.cols(); ++t) {
    const std::complex<Real>* weights = column(combiner, first_stream + t);
    const Real norm = std::sqrt(squared_length(weights, combiner.rows()));
    for (Index r = 0; r < combiner.rows() && norm > 0; ++r) {
      add_multiple(weights[r] / norm,
                   column(channels, first_channel + t / band.streams * combiner.rows() + r),
                   column(scratch, t), channels.rows());
    }
  }
  return scratch;
}

/// What arrives at each stream, in the order of `Band::stream_column`. SINR = |wanted|² / disturbance.
template <std::floating_point Real>
struct Reception {
  ComplexVector<Real> wanted;  ///< The amplitude of the stream's own signal.
  Vector<Real> disturbance;    ///< The power of interference, re-radiation, channel error and noise.
  Vector<Real> radiated_w;     ///< By each station.

  [[nodiscard]] Real sinr(Index stream) const { return std::norm(wanted(stream)) / disturbance(stream); }

  [[nodiscard]] Vector<Real> sinrs() const {
    Vector<Real> all(wanted.size());
    for (Index t = 0; t < all.size(); ++t) all(t) = sinr(t);
    return all;
  }
};

/// Adds up a `Reception`, one subcarrier after another.
template <std::floating_point Real>
class Receiver {
 public:
  /// Both must outlive this object.
  Receiver(const Band<Real>& band, const BandAllocation<Real>& served)
      : band_(&band),
        served_(&served),
        model_(band),
        streams_(band.users() * band.streams),
        packs_(padded_to_lanes(streams_) / pack_lanes) {}

  Reception<Real> run() && {
    const Index subcarriers = band_->subcarrier_count();
    received_ = {
        ComplexVector<Real>(subcarriers * streams_),
        Vector<Real>::Constant(subcarriers * streams_, band_->noise_w / static_cast<Real>(subcarriers)),
        Vector<Real>::Zero(band_->stations())};
    for (Index s = 0; s < subcarriers; ++s) {
      arrivals_.assign(static_cast<std::size_t>(streams_ * packs_), {});
      for (Index n = 0; n < band_->stations(); ++n) send(s, n);
      collect(s * streams_);
    }
    return std::move(received_);
  }

 private:
  void send(Index subcarrier, Index n) {
    const Index first = subcarrier * streams_;
    std::vector<Index> beams, places;
    for (Index j = 0; j < streams_; ++j) {
      if (column_is_zero(at(served_->digital, n), first + j)) continue;
      places.push_back(length(beams));
      beams.push_back(j);
    }
    if (beams.empty()) return;
    waveforms_.resize(band_->antennas(n), length(beams));
    for (const Index j : places) radiate(*served_, n, first + at(beams, j), column(waveforms_, j));
    const Real power_w = squared_length(waveforms_.data(), waveforms_.size());
    received_.radiated_w(n) += power_w;
    for (Index t = 0; t < streams_ && model_.has_error(); ++t)
      received_.disturbance(first + t) += band_->error_variance(n, t / band_->streams) * power_w;

    delivered_.assign(static_cast<std::size_t>(packs_ * length(beams)), {});
    const ComplexMatrix<Real>& channels = stream_channels(*band_, served_->combiner, subcarrier, n, scratch_);
    const std::vector<Index> reached = nonzero_columns(channels);
    for_each_product(channels, reached, waveforms_, places, false,
                     [&](Index i, Index j, std::complex<Real> amplitude) {
                       at(delivered_, j * packs_ + at(reached, i) / pack_lanes)
                           .set(static_cast<int>(at(reached, i) % pack_lanes), amplitude);
                     });
    for (const Index j : places) {
      for (Index p = 0; p < packs_; ++p)
        model_.add(at(arrivals_, at(beams, j) * packs_ + p), n, p * pack_lanes,
                   at(delivered_, j * packs_ + p));
    }
  }

  void collect(Index first) {
    for (Index j = 0; j < streams_; ++j) {
      for (Index p = 0; p < packs_; ++p) {
        const auto& arrival = at(arrivals_, j * packs_ + p);
        const Pack<Real> direct = arrival.direct.norm(), indirect = arrival.indirect_power();
        for (int lane = 0; lane < pack_lanes && p * pack_lanes + lane < streams_; ++lane) {
          const Index t = p * pack_lanes + lane;
          if (t == j) received_.wanted(first + t) = arrival.direct[lane];
          received_.disturbance(first + t) += indirect[lane] + (t == j ? 0 : direct[lane]);
        }
      }
    }
  }

  const Band<Real>* band_;
  const BandAllocation<Real>* served_;
  Disturbance<Real> model_;
  Index streams_, packs_;  ///< On one subcarrier.
  Reception<Real> received_;
  std::vector<typename Disturbance<Real>::Arrival> arrivals_;  ///< Of each beam, at all streams.
  std::vector<LaneEntry<Real>> delivered_;                     ///< The same from one station.
  ComplexMatrix<Real> waveforms_, scratch_;
};

template <std::floating_point Real>
Reception<Real> receive(const Band<Real>& band, const BandAllocation<Real>& served) {
  return Receiver<Real>(band, served).run();
}

}  // namespace coband::detail
