#pragma once

#include <algorithm>
#include <concepts>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

#include "coband/core/m_matrix.hpp"
#include "coband/mmse/antenna_space.hpp"
#include "coband/mmse/cost.hpp"
#include "coband/mmse/user_space.hpp"

namespace coband::detail {

/// The one MMSE solve: see `uplink.hpp`. Requests for the same cluster share a factorisation, four clusters
/// run side by side in SIMD lanes, and such batches run on the pool's threads.
template <std::floating_point Real>
class MmseReceivers {
 public:
  using Complex = std::complex<Real>;

  /// The band and the pool must outlive this object.
  MmseReceivers(const NetworkBand<Real>& band, WorkerPool& pool, Space space)
      : band_(&band), pool_(&pool), noise_(band.disturbance.has_error() ? band.stations() : 0) {
    const Index order = space == Space::user ? user_space_.emplace(band, pool.workers()).largest_order()
                                             : antenna_space_.emplace(band, pool.workers()).largest_order();
    // Beyond this many requests, a second factorisation of their cluster adds under a third to their cost.
    longest_run_ = std::max<Index>(Index{2} * pack_lanes, order / 2);
    resize(systems_, pool.workers());
    for (auto& system : systems_) system.reset(order);
    reserve(band.streams());
  }

  /// After this, so many requests allocate nothing.
  void reserve(Index requests) {
    sorted_.reserve(static_cast<std::size_t>(requests));
    runs_.reserve(sorted_.capacity());
    clusters_.reserve(sorted_.capacity());
  }

  /// Sets what the next solves are for, on any carrier. The requests must stay as they are meanwhile.
  void plan(std::span<const Request> requests) {
    requests_ = requests.data();
    sorted_.resize(requests.size());
    std::iota(sorted_.begin(), sorted_.end(), 0);
    std::sort(sorted_.begin(), sorted_.end(), [&](int a, int b) {
      const Cluster first = requests_[a].cluster, second = requests_[b].cluster;
      const auto [i, j] = std::mismatch(first.begin(), first.end(), second.begin(), second.end());
      return i == first.end() ? j != second.end() || a < b : j != second.end() && *i < *j;
    });
    const Index longest = std::min(longest_run_, (length(sorted_) + pack_lanes - 1) / pack_lanes);
    runs_.clear();
    clusters_.clear();
    for (Index i = 0; i < length(sorted_); ++i) {
      const Cluster cluster = request(i).cluster;
      const bool is_new = i == 0 || !same_stations(cluster, clusters_.back());
      if (is_new) clusters_.push_back(cluster);
      if (is_new || runs_.back().count == longest) runs_.push_back({i, 0});
      ++runs_.back().count;
    }
    // A batch takes as long as its longest run.
    std::sort(runs_.begin(), runs_.end(),
              [](Run a, Run b) { return a.count != b.count ? a.count > b.count : a.first < b.first; });
  }

  /// Calls take(request, quality) for each request, by its index, on any thread.
  template <std::invocable<Index, Real> Take>
  void find_qualities(Index carrier, UplinkPowers<Real> powers, const Take& take) {
    solve(carrier, powers, false, [&](auto& kernel, Index index, int lane, Pack<Real> forms, int /*worker*/) {
      take(index, kernel.quality(requests_[index].stream, forms[lane]));
    });
  }

  /// Writes each request's direction, of any length, to its stream's column, station after station. Then
  /// calls done(request), on any thread.
  template <std::invocable<const Request&> Done>
  void find_directions(Index carrier, UplinkPowers<Real> powers, ComplexMatrix<Real>& directions,
                       const Done& done) {
    solve(carrier, powers, true, [&](auto& kernel, Index index, int lane, Pack<Real> /*forms*/, int worker) {
      kernel.read_direction(requests_[index], lane, at(systems_, worker),
                            column(directions, requests_[index].stream), worker);
      done(requests_[index]);
    });
  }

 private:
  /// Requests that share a cluster, as places in `sorted_`.
  struct Run {
    Index first = 0, count = 0;
  };

  [[nodiscard]] const Request& request(Index place) const { return requests_[at(sorted_, place)]; }

  template <class Read>
  void solve(Index carrier, UplinkPowers<Real> powers, bool backward, const Read& read) {
    // In the uplink, the channels' error is more noise at each station.
    for (Index n = 0; n < noise_.size(); ++n)
      noise_(n) = powers.noise[n] + dot(band_->disturbance.errors(n), powers.stream, band_->streams());
    if (noise_.size() != 0) powers.noise = noise_.data();
    const auto with = [&](auto& kernel) {
      kernel.prepare(carrier, powers, clusters_, *pool_);
      pool_->for_each(padded_to_lanes(length(runs_)) / pack_lanes, [&](Index batch, int worker) {
        solve_batch(kernel, batch * pack_lanes, backward, read, worker);
      });
    };
    if (user_space_) return with(*user_space_);
    with(*antenna_space_);
  }

  template <class Kernel, class Read>
  void solve_batch(Kernel& kernel, Index first_run, bool backward, const Read& read, int worker) {
    LaneCholesky<Real>& system = at(systems_, worker);
    ForEachLane<Run> runs{};
    ForEachLane<Cluster> clusters{};
    for (int lane = 0; lane < pack_lanes && first_run + lane < length(runs_); ++lane) {
      at(runs, lane) = at(runs_, first_run + lane);
      at(clusters, lane) = request(at(runs, lane).first).cluster;
    }
    kernel.assemble(clusters, system, worker);
    system.factor();
    for (Index round = 0; round < runs[0].count; ++round) {
      const auto lanes = static_cast<int>(
          std::count_if(runs.begin(), runs.end(), [&](Run run) { return round < run.count; }));
      system.clear_solution();
      Index first_row = kernel.largest_order();
      for (int lane = 0; lane < lanes; ++lane) {
        first_row =
            std::min(first_row, kernel.set_right_side(request(at(runs, lane).first + round), lane, system));
      }
      const Pack<Real> forms = system.forward(first_row);
      if (backward) system.backward();
      for (int lane = 0; lane < lanes; ++lane)
        read(kernel, at(sorted_, at(runs, lane).first + round), lane, forms, worker);
    }
  }

  const NetworkBand<Real>* band_;
  WorkerPool* pool_;
  Vector<Real> noise_;
  std::optional<UserSpace<Real>> user_space_;
  std::optional<AntennaSpace<Real>> antenna_space_;
  std::vector<LaneCholesky<Real>> systems_;  ///< For each thread.
  Index longest_run_ = 0;
  const Request* requests_ = nullptr;
  std::vector<int> sorted_;
  std::vector<Run> runs_;
  std::vector<Cluster> clusters_;
};

}  // namespace coband::detail
