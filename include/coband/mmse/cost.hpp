#pragma once

#include <algorithm>
#include <concepts>

#include "coband/network/network.hpp"

namespace coband::detail {

enum class Space { antenna, user };

/// What the two kernels would cost on a band, in complex multiply-adds at full vector speed.
class SolveCost {
 public:
  template <std::floating_point Real>
  explicit SolveCost(const NetworkBand<Real>& band)
      : stations_(static_cast<double>(band.stations())),
        streams_(static_cast<double>(band.streams())),
        carriers_(static_cast<double>(band.carriers.size())),
        cluster_size_(band.cluster_size),
        coherent_(band.disturbance.has_coherent()),
        incoherent_(band.disturbance.has_incoherent()) {
    for (const Station& site : band.sites) dimensions_ += static_cast<double>(site.dimensions) / stations_;
    const auto open_links = std::count_if(band.link_snr.data(), column(band.link_snr, band.users()),
                                          [](Real snr) { return snr > 0; });
    open_share_ = static_cast<double>(open_links) / static_cast<double>(band.link_snr.size());
    for (int i = 0; i < band.cluster_size; ++i) possible_clusters_ *= (stations_ - i) / (i + 1);
  }

  /// Of one carrier, for so many requests on as many clusters as there can be.
  [[nodiscard]] double of(Space space, double requests) const {
    const double clusters = std::max<double>(pack_lanes, std::min(requests, possible_clusters_));
    const double width = cluster_size_ * dimensions_;
    const double order = space == Space::antenna ? width : streams_ * (coherent_ ? 2 : 1);
    const double solves = clusters * order * order * order / 6 + requests * order * order;
    if (space == Space::antenna) {
      const double pairs = (stations_ + std::min(stations_ * (stations_ - 1),
                                                 clusters * cluster_size_ * (cluster_size_ - 1))) /
                           2;
      const double victims = std::min(open_share_ * streams_, std::max(128.0, 2 * width));
      return solves + pairs * victims * (dimensions_ + 2) * (dimensions_ + 2) +
             scalar * clusters * order * order / 2;
    }
    const double whitening = incoherent_ ? scalar * stations_ * dimensions_ * dimensions_ * streams_ : 0;
    const double grams = carriers_ > 1 ? stations_ * dimensions_ * streams_ * streams_ / 2 : 0;
    return solves + whitening + grams + clusters * cluster_size_ * order * order +
           requests * width * streams_;
  }

  /// Of finding every stream's direction on every carrier, and measuring its leaks.
  [[nodiscard]] double of_step() const {
    return carriers_ * (of(cheaper_space(), streams_) +
                        streams_ * (streams_ * (cluster_size_ * dimensions_ + 4) + overhead));
  }

  /// Of finding every stream's quality on so many clusters.
  [[nodiscard]] double of_ranking(Index clusters) const {
    const double requests = streams_ * static_cast<double>(clusters);
    return carriers_ * (of(cheaper_space(), requests) + requests * overhead / 2);
  }

  [[nodiscard]] Space cheaper_space() const {
    // The user space keeps a Gram matrix for each station, which must not dwarf the channels themselves.
    constexpr double small_entries = 1 << 22;
    const bool fits = streams_ <= 16 * dimensions_ || stations_ * streams_ * streams_ / 2 <= small_entries;
    // A search ranks about 2 c² clusters for each user, once in so many steps.
    constexpr double steps_per_ranking = 8;
    const auto total = [&](Space space) {
      return steps_per_ranking * of(space, streams_) +
             of(space, streams_ * 2 * cluster_size_ * cluster_size_);
    };
    return fits && total(Space::user) < total(Space::antenna) ? Space::user : Space::antenna;
  }

 private:
  static constexpr double scalar = 4;      ///< An operation on one lane, against one on four.
  static constexpr double overhead = 600;  ///< A stream's divisions and logarithms in a step.

  double stations_, streams_, carriers_, cluster_size_;
  bool coherent_, incoherent_;
  double dimensions_ = 0;
  double open_share_ = 1;
  double possible_clusters_ = 1;
};

}  // namespace coband::detail
