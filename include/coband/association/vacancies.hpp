#pragma once

#include <algorithm>
#include <concepts>
#include <vector>

#include "coband/association/clusters.hpp"
#include "coband/network/network.hpp"

namespace coband::detail {

/// The seats that are free at each station of a band.
class Vacancies {
 public:
  static constexpr int none = -1, several = -2;

  template <std::floating_point Real>
  void count(const NetworkBand<Real>& band, const Clusters& clusters) {
    resize(free_, band.stations());
    for (Index n = 0; n < band.stations(); ++n) at(free_, n) = station_room(band, n);
    for (Index k = 0; k < clusters.users(); ++k) move({}, clusters[k]);
  }

  /// Notes that a user changes its cluster.
  void move(Cluster from, Cluster to) {
    for (const int n : from) ++at(free_, n);
    for (const int n : to) --at(free_, n);
  }

  [[nodiscard]] bool any_full() const { return std::find(free_.begin(), free_.end(), 0) != free_.end(); }

  [[nodiscard]] bool overfills(Cluster cluster) const {
    return std::any_of(cluster.begin(), cluster.end(), [&](int n) { return at(free_, n) < 0; });
  }

  /// The full station that such a change would need, or `none` or `several`.
  [[nodiscard]] int obstacle(Cluster from, Cluster to) const {
    int found = none;
    for (const int n : to) {
      if (at(free_, n) <= 0 && !contains(from, n)) found = found == none ? n : several;
    }
    return found;
  }

 private:
  std::vector<Index> free_;
};

}  // namespace coband::detail
