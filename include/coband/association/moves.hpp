#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <tuple>
#include <vector>

#include "coband/association/clusters.hpp"
#include "coband/network/links.hpp"
#include "coband/network/network.hpp"

namespace coband::detail {

template <AssociationRules Rules>
int count_handovers(const Rules& band, Cluster cluster, Index user) {
  return static_cast<int>(
      std::count_if(cluster.begin(), cluster.end(), [&](int n) { return is_new_link(band, n, user); }));
}

/// Lists the feasible clusters near a user's current one. Listing allocates nothing.
template <std::floating_point Real>
class Neighbourhood {
 public:
  /// A user may turn to `breadth` other stations, previous ones first and then the strongest, and may leave
  /// any of its `depth` weakest.
  Neighbourhood(const Network<Real>& network, const NetworkBand<Real>& band, Index breadth, Index depth)
      : band_(&band),
        partial_clusters_(network.charges_handovers(band) || band.limits_load()),
        breadth_(std::min(breadth, band.stations())),
        depth_(std::min<Index>(depth, band.cluster_size)),
        reach_(band.cluster_size <= 2 ? band.cluster_size : 1) {
    for (auto* stations : {&inside_, &outside_, &cluster_})
      stations->reserve(static_cast<std::size_t>(band.stations() + 2));
    for (Index k = 0; k < band.users(); ++k) {
      outside_.clear();
      for (int n = 0; n < band.stations(); ++n) {
        if (band.allowed(n, k)) outside_.push_back(n);
      }
      const auto rank = [&](int n) { return std::tuple(is_new_link(band, n, k), -band.link_snr(n, k), n); };
      const auto last = outside_.begin() + std::min(length(outside_), breadth_ + band.cluster_size);
      std::partial_sort(outside_.begin(), last, outside_.end(),
                        [&](int a, int b) { return rank(a) < rank(b); });
      candidates_.emplace_back(outside_.begin(), last);
      keeps_.push_back(required_keeps(band, band.allowed, k));
    }
  }

  [[nodiscard]] int keeps(Index user) const { return at(keeps_, user); }

  /// For one user.
  [[nodiscard]] Index most_clusters() const {
    const auto subsets = [&](Index n) { return 1 + n + (reach_ - 1) * n * (n - 1) / 2; };
    return subsets(depth_) * subsets(breadth_);
  }

  /// Calls visit(cluster, handovers) for the current cluster, and then for each one near it. The visit may
  /// not change the current one.
  template <std::invocable<Cluster, int> Visit>
  void for_each(Index user, Cluster current, const Visit& visit) {
    visit(current, count_handovers(*band_, current, user));
    list_stations(user, current);
    const Index full = std::min<Index>(band_->cluster_size, length(current) + length(outside_));
    // A further station never hurts unless it is a handover or takes a seat, so otherwise only full clusters
    // count.
    const Index least = partial_clusters_ ? 0 : std::min(full, length(current) + reach_);
    for_each_subset(inside_, [&](Pair dropped, Index drops) {
      for_each_subset(outside_, [&](Pair added, Index adds) {
        const Index size = length(current) - drops + adds;
        if (size < least || size > full || drops + adds == 0) return;
        change(current, dropped, added);
        const int handovers = count_handovers(*band_, Cluster(cluster_), user);
        if (size - handovers >= at(keeps_, user)) visit(Cluster(cluster_), handovers);
      });
    });
  }

 private:
  static constexpr int none = -1;
  using Pair = std::array<int, 2>;

  void list_stations(Index user, Cluster current) {
    inside_.assign(current.begin(), current.end());
    if (length(inside_) > depth_) {
      // A new station costs a handover, so it is the first to go.
      const auto rank = [&](int n) {
        return std::tuple(!(partial_clusters_ && is_new_link(*band_, n, user)), band_->link_snr(n, user), n);
      };
      std::sort(inside_.begin(), inside_.end(), [&](int a, int b) { return rank(a) < rank(b); });
      resize(inside_, depth_);
    }
    outside_.clear();
    for (const int n : at(candidates_, user)) {
      if (length(outside_) < breadth_ && !contains(current, n)) outside_.push_back(n);
    }
  }

  /// Calls visit(pair, size) for each subset of at most `reach_` stations.
  template <std::invocable<Pair, Index> Visit>
  void for_each_subset(const std::vector<int>& stations, const Visit& visit) const {
    visit({none, none}, 0);
    for (auto first = stations.begin(); first != stations.end(); ++first) {
      visit({*first, none}, 1);
      for (auto second = first + 1; reach_ > 1 && second != stations.end(); ++second)
        visit({*first, *second}, 2);
    }
  }

  void change(Cluster current, Pair dropped, Pair added) {
    cluster_.clear();
    for (const int n : current) {
      if (n != dropped[0] && n != dropped[1]) cluster_.push_back(n);
    }
    for (const int n : added) {
      if (n != none) cluster_.insert(std::upper_bound(cluster_.begin(), cluster_.end(), n), n);
    }
  }

  const NetworkBand<Real>* band_;
  bool partial_clusters_;
  Index breadth_, depth_;
  Index reach_;  ///< Any pair is one move from any other. Larger clusters change a station at a time.
  std::vector<std::vector<int>> candidates_;
  std::vector<int> keeps_;
  std::vector<int> inside_, outside_, cluster_;
};

}  // namespace coband::detail
