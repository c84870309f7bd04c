#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "coband/core/indexing.hpp"
#include "coband/core/types.hpp"

namespace coband::detail {

/// The stations that serve one user, in rising order.
using Cluster = std::span<const int>;

inline bool same_stations(Cluster a, Cluster b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end());
}

inline bool contains(Cluster cluster, Index station) {
  return std::find(cluster.begin(), cluster.end(), station) != cluster.end();
}

/// An association as a list for each user, so that no work on it grows with the stations of the whole band.
class Clusters {
 public:
  Clusters() = default;

  /// Nobody is served.
  Clusters(Index users, Index cluster_size) : cluster_size_(cluster_size) {
    resize(stations_, users * cluster_size);
    resize(sizes_, users);
  }

  Clusters(const LinkMask& association, Index cluster_size) : Clusters(association.cols(), cluster_size) {
    assign(association);
  }

  [[nodiscard]] Index users() const { return length(sizes_); }
  Cluster operator[](Index user) const { return {stations_.data() + user * cluster_size_, at(sizes_, user)}; }
  bool operator==(const Clusters&) const = default;

  void assign(Index user, Cluster cluster) {
    int* first = stations_.data() + user * cluster_size_;
    std::fill(std::copy(cluster.begin(), cluster.end(), first), first + cluster_size_, 0);
    at(sizes_, user) = cluster.size();
  }

  /// No cluster may be larger than the cluster size.
  void assign(const LinkMask& association) {
    for (Index k = 0; k < users(); ++k) {
      assign(k, {});
      for (int n = 0; n < association.rows(); ++n) {
        if (association(n, k)) at(stations_, k * cluster_size_ + static_cast<Index>(at(sizes_, k)++)) = n;
      }
    }
  }

  [[nodiscard]] LinkMask as_mask(Index stations) const {
    LinkMask association = LinkMask::Constant(stations, users(), false);
    for (Index k = 0; k < users(); ++k) {
      for (const int n : (*this)[k]) association(n, k) = true;
    }
    return association;
  }

 private:
  Index cluster_size_ = 0;
  std::vector<int> stations_;
  std::vector<std::size_t> sizes_;
};

}  // namespace coband::detail
