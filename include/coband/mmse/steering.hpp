#pragma once

#include <cmath>
#include <concepts>
#include <optional>
#include <span>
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
  Steering(const NetworkBand<Real>& band, WorkerPool& pool, Space space) : band_(&band), pool_(&pool) {
    // A thread for each carrier needs no waiting within it.
    const bool across_carriers = pool.workers() > 1 && length(band.carriers) >= pool.workers();
    if (across_carriers) alone_.emplace(1, [&pool] { return pool.interrupted(); });
    for (int worker = 0; worker < (across_carriers ? pool.workers() : 1); ++worker) {
      receivers_.emplace_back(band, across_carriers ? *alone_ : pool, space);
      resize(requests_.emplace_back(), band.streams());
    }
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

  Steering(const Steering&) = delete;  // the receivers point at a pool within
  Steering& operator=(const Steering&) = delete;

  /// After this, so many requests allocate nothing.
  void reserve(Index requests) {
    for (auto& receivers : receivers_) receivers.reserve(requests);
  }

  /// Calls take(carrier, request, quality) for each request, by its index, on each carrier and on any thread.
  template <std::invocable<Index, Index, Real> Take>
  void find_qualities(std::span<const Request> requests, const Matrix<Real>& lambda, const Vector<Real>& mu,
                      const Take& take) {
    for (auto& receivers : receivers_) receivers.plan(requests);
    for_each_carrier([&](Index c, int worker) {
      at(receivers_, worker)
          .find_qualities(c, {column(lambda, c), mu.data()},
                          [&](Index request, Real quality) { take(c, request, quality); });
    });
  }

  [[nodiscard]] const std::vector<Couplings<Real>>& couplings() const { return couplings_; }

  /// λ and `skipped` are streams × carriers. A stream that is skipped gets no gain, and the rest of its
  /// couplings mean nothing.
  void steer(const Clusters& clusters, const Matrix<Real>& lambda, const Vector<Real>& mu,
             const LinkMask& skipped, Directions<Real>& directions) {
    for_each_carrier([&](Index c, int worker) {
      std::vector<Request>& requests = at(requests_, worker);
      requests.clear();
      for (Index t = 0; t < band_->streams(); ++t) {
        at(couplings_, c).gain(t) = 0;
        if (!skipped(t, c)) requests.push_back({t, clusters[band_->user_of(t)]});
      }
      at(receivers_, worker).plan(requests);
      ComplexMatrix<Real>& found = at(directions, c);
      at(receivers_, worker)
          .find_directions(c, {column(lambda, c), mu.data()}, found, [&](const Request& request) {
            measure(c, request, column(found, request.stream));
          });
    });
  }

  /// The couplings of directions that were found elsewhere.
  void measure(const Clusters& clusters, Directions<Real>& directions) {
    for_each_carrier([&](Index c, int /*worker*/) {
      for (Index t = 0; t < band_->streams(); ++t)
        measure(c, {t, clusters[band_->user_of(t)]}, column(at(directions, c), t));
    });
  }

 private:
  using Complex = std::complex<Real>;
  using Entry = LaneEntry<Real>;

  template <std::invocable<Index, int> Task>
  void for_each_carrier(const Task& task) {
    if (alone_) return pool_->for_each(length(couplings_), task);
    for (Index c = 0; c < length(couplings_); ++c) task(c, 0);
  }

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
    for (Index i = 0; i < length(request.cluster) && band_->disturbance.has_error(); ++i)
      add_multiple(couplings.share(i, t), band_->disturbance.errors(request.cluster.data()[i]), leaks,
                   band_->streams());
  }

  const NetworkBand<Real>* band_;
  WorkerPool* pool_;
  std::optional<WorkerPool> alone_;  ///< Has no threads and no state, so all carriers can share it.
  std::vector<MmseReceivers<Real>> receivers_;  ///< For each thread that takes whole carriers.
  std::vector<std::vector<Request>> requests_;
  std::vector<Couplings<Real>> couplings_;
  std::vector<std::vector<Entry>> lane_channels_;  ///< For each carrier and station.
};

}  // namespace coband::detail
