#pragma once

#include <cmath>
#include <concepts>
#include <vector>

#include "coband/mmse/receivers.hpp"

namespace coband::detail {

/// All that power control needs to know of a carrier's directions.
template <std::floating_point Real>
struct Couplings {
  Vector<Real> gain;   ///< g_t: the power that stream t receives for each unit sent to it.
  Matrix<Real> leak;   ///< ℓ_jt: the disturbance at stream j for each unit sent to t. Rows are padded.
  Matrix<Real> share;  ///< s_it: the part of that unit that the i-th station of t's cluster sends.
};

/// A beam direction of unit length for each stream, as a column with its cluster's stations one after
/// another. One matrix for each carrier.
template <std::floating_point Real>
using Directions = std::vector<ComplexMatrix<Real>>;

template <std::floating_point Real>
Directions<Real> no_directions(const NetworkBand<Real>& band) {
  return Directions<Real>(
      band.carriers.size(),
      ComplexMatrix<Real>::Zero(band.cluster_size * band.most_dimensions(), band.streams()));
}

/// Points every stream of a band along its MMSE direction, and measures what that delivers everywhere.
/// Gains and leaks are measured on the directions themselves, so they stay true however those were rounded.
template <std::floating_point Real>
class Steering {
 public:
  Steering(const NetworkBand<Real>& band, WorkerPool& pool, Space space)
      : band_(&band), receivers_(band, pool, space) {
    resize(requests_, band.streams());
    resize(couplings_, length(band.carriers));
    for (Couplings<Real>& couplings : couplings_) {
      couplings.gain.setZero(band.streams());
      couplings.leak.setZero(padded_to_lanes(band.streams()), band.streams());
      couplings.share.setZero(band.cluster_size, band.streams());
    }
    for (const auto& carrier : band.carriers) {
      for (const auto& channels : carrier.channels) lane_channels_.push_back(by_lanes(channels));
    }
  }

  [[nodiscard]] MmseReceivers<Real>& receivers() { return receivers_; }
  [[nodiscard]] const std::vector<Couplings<Real>>& couplings() const { return couplings_; }

  /// λ and `skipped` are streams × carriers. A stream that is skipped gets no gain, and the rest of its
  /// couplings mean nothing.
  void steer(const Clusters& clusters, const Matrix<Real>& lambda, const Vector<Real>& mu,
             const LinkMask& skipped, Directions<Real>& directions) {
    for (Index c = 0; c < length(couplings_); ++c) {
      requests_.clear();
      for (Index t = 0; t < band_->streams(); ++t) {
        at(couplings_, c).gain(t) = 0;
        if (!skipped(t, c)) requests_.push_back({t, clusters[band_->user_of(t)]});
      }
      receivers_.plan(requests_);
      ComplexMatrix<Real>& found = at(directions, c);
      receivers_.find_directions(c, {column(lambda, c), mu.data()}, found, [&](const Request& request) {
        measure(c, request, column(found, request.stream));
      });
    }
  }

 private:
  using Complex = std::complex<Real>;
  using Entry = LaneEntry<Real>;

  /// A station's channels with four streams in the lanes, dimension after dimension.
  static std::vector<Entry> by_lanes(const ComplexMatrix<Real>& channels) {
    std::vector<Entry> entries;
    resize(entries, padded_to_lanes(channels.cols()) / pack_lanes * channels.rows());
    for (Index t = 0; t < channels.cols(); ++t) {
      for (Index i = 0; i < channels.rows(); ++i) {
        at(entries, t / pack_lanes * channels.rows() + i)
            .set(static_cast<int>(t % pack_lanes), channels(i, t));
      }
    }
    return entries;
  }

  /// Scales a direction to unit length, and notes its stations' shares.
  void normalise(Cluster cluster, Complex* direction, Real* shares) const {
    Real total = 0;
    Index entries = 0;
    for (Index i = 0; i < length(cluster); ++i) {
      const Index dimensions = band_->dimensions(cluster.data()[i]);
      total += shares[i] = inner_product(direction + entries, direction + entries, dimensions).real();
      entries += dimensions;
    }
    const bool sound = std::isnormal(total);
    if (!sound) std::fill_n(direction, entries, Complex{});
    if (sound) rescale(1 / std::sqrt(total), direction, entries);
    for (Index i = 0; i < length(cluster); ++i) shares[i] = sound ? shares[i] / total : 0;
  }

  void measure(Index carrier, const Request& request, Complex* direction) {
    Couplings<Real>& couplings = at(couplings_, carrier);
    const Index t = request.stream;
    normalise(request.cluster, direction, column(couplings.share, t));
    const std::vector<Entry>* channels = &at(lane_channels_, carrier * band_->stations());
    Real* leaks = column(couplings.leak, t);
    for (Index first = 0; first < band_->streams(); first += pack_lanes) {
      typename Disturbance<Real>::Arrival arrival;
      const Complex* part = direction;
      for (const int n : request.cluster) {
        const Index dimensions = band_->dimensions(n);
        const Entry* channel = channels[n].data() + first / pack_lanes * dimensions;
        ProductSum<Pack<Real>> amplitude;
        for (Index i = 0; i < dimensions; ++i, ++part) amplitude.add(channel[i], in_all_lanes(*part));
        band_->disturbance.add(arrival, n, first, amplitude.conjugated());
      }
      const Pack<Real> direct = arrival.direct.norm(), indirect = arrival.indirect_power();
      (direct + indirect).store(leaks + first);
      if (t < first || t >= first + pack_lanes) continue;
      couplings.gain(t) = direct[static_cast<int>(t - first)];
      leaks[t] = indirect[static_cast<int>(t - first)];
    }
  }

  const NetworkBand<Real>* band_;
  MmseReceivers<Real> receivers_;
  std::vector<Request> requests_;
  std::vector<Couplings<Real>> couplings_;
  std::vector<std::vector<Entry>> lane_channels_;  ///< For each carrier and station.
};

}  // namespace coband::detail
