#pragma once

#include <algorithm>
#include <concepts>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "coband/core/lane_cholesky.hpp"
#include "coband/core/worker_pool.hpp"
#include "coband/mmse/covariance.hpp"

namespace coband::detail {

/// Solves A u = e as it stands, so the order is the cluster's dimensions, however many users there are.
/// Clusters share the station-by-station blocks of A, and only those that some cluster needs are computed.
template <std::floating_point Real>
class AntennaSpace {
 public:
  using Complex = std::complex<Real>;

  AntennaSpace(const NetworkBand<Real>& band, int workers) : band_(&band), victims_(band) {
    for (int worker = 0; worker < workers; ++worker) kernels_.emplace_back(band).reserve();
    place_of_pair_.assign(static_cast<std::size_t>(pair_index(band.stations(), 0)), absent);
    resize(white_noise_, band.stations());
    // Enough that a small network never allocates again.
    constexpr Index small = 1 << 14;
    blocks_.reserve(static_cast<std::size_t>(std::min(length(place_of_pair_), small)));
    resize(entries_,
           std::min(length(place_of_pair_) * band.most_dimensions() * band.most_dimensions(), small));
  }

  [[nodiscard]] Index largest_order() const { return band_->cluster_size * band_->most_dimensions(); }

  /// Readies these clusters' systems.
  void prepare(Index carrier, UplinkPowers<Real> powers, std::span<const Cluster> clusters,
               WorkerPool& pool) {
    carrier_ = &at(band_->carriers, carrier);
    powers_ = powers;
    list_blocks(clusters);
    pool.for_each(length(blocks_), [&](Index item, int worker) {
      const auto [n, m, first_entry] = at(blocks_, item);
      at(kernels_, worker).compute(*carrier_, victims_, powers.stream, n, m, entries_.data() + first_entry);
      if (n != m) return;
      at(white_noise_, n) =
          powers.noise[n] + victims_.minor_power(n, powers.stream) / static_cast<Real>(band_->dimensions(n));
    });
  }

  void assemble(const ForEachLane<Cluster>& clusters, LaneCholesky<Real>& system, int /*worker*/) const {
    Index order = 0;
    for (const Cluster cluster : clusters) {
      Index dimensions = 0;
      for (const int n : cluster) dimensions += band_->dimensions(n);
      order = std::max(order, dimensions);
    }
    system.reset(order);
    for (int lane = 0; lane < pack_lanes; ++lane) assemble_lane(at(clusters, lane), lane, system);
  }

  /// Sets a lane's right-hand side, and returns its first row that may not be zero.
  Index set_right_side(const Request& request, int lane, LaneCholesky<Real>& system) const {
    auto* entry = system.solution();
    for (const int n : request.cluster) {
      const Complex* channel = column(at(carrier_->channels, n), request.stream);
      for (Index i = 0; i < band_->dimensions(n); ++i) entry++->set(lane, channel[i]);
    }
    return 0;
  }

  /// From eᴴ A⁻¹ e = q / (1 + λ q).
  [[nodiscard]] Real quality(Index stream, Real quadratic_form) const {
    return quadratic_form /
           std::max(1 - powers_.stream[stream] * quadratic_form, std::numeric_limits<Real>::epsilon());
  }

  void read_direction(const Request& request, int lane, LaneCholesky<Real>& system, Complex* direction,
                      int /*worker*/) const {
    const auto* entry = system.solution();
    for (const int n : request.cluster) {
      for (Index i = 0; i < band_->dimensions(n); ++i) *direction++ = (*entry++)[lane];
    }
  }

 private:
  static constexpr int absent = -1;

  struct Block {
    int n = 0, m = 0;  ///< n ≥ m
    Index first_entry = 0;
  };

  static constexpr Index pair_index(Index n, Index m) { return n * (n + 1) / 2 + m; }

  void list_blocks(std::span<const Cluster> clusters) {
    for (const Block& block : blocks_) at(place_of_pair_, pair_index(block.n, block.m)) = absent;
    blocks_.clear();
    Index entries = 0;
    for (const Cluster cluster : clusters) {
      for (const int n : cluster) {
        for (const int m : cluster) {
          if (m > n) break;
          int& place = at(place_of_pair_, pair_index(n, m));
          if (place != absent || band_->dimensions(n) * band_->dimensions(m) == 0) continue;
          place = static_cast<int>(blocks_.size());
          blocks_.push_back(
              {n, m, std::exchange(entries, entries + band_->dimensions(n) * band_->dimensions(m))});
        }
      }
    }
    if (entries > length(entries_)) resize(entries_, entries);
  }

  void assemble_lane(Cluster cluster, int lane, LaneCholesky<Real>& system) const {
    Index top = 0;
    for (const int n : cluster) {
      const Index rows = band_->dimensions(n);
      Index left = 0;
      for (const int m : cluster) {
        if (m > n) break;
        const Index columns = band_->dimensions(m);
        if (rows * columns == 0) continue;
        const Complex* block =
            entries_.data() + at(blocks_, at(place_of_pair_, pair_index(n, m))).first_entry;
        for (Index i = 0; i < rows; ++i) {
          auto* row = system.row(top + i) + left;
          const Index end = n == m ? i + 1 : columns;
          for (Index j = 0; j < end; ++j) row[j].set(lane, block[j * rows + i]);
        }
        left += columns;
      }
      for (Index i = 0; i < rows; ++i) system.shift(top + i).set(lane, at(white_noise_, n));
      top += rows;
    }
  }

  const NetworkBand<Real>* band_;
  const Carrier<Real>* carrier_ = nullptr;
  UplinkPowers<Real> powers_;
  Victims<Real> victims_;
  std::vector<CovarianceBlock<Real>> kernels_;
  std::vector<int> place_of_pair_;  ///< In `blocks_`.
  std::vector<Block> blocks_;
  std::vector<Complex> entries_;
  std::vector<Real> white_noise_;
};

}  // namespace coband::detail
