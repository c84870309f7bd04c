#pragma once

#include <algorithm>
#include <concepts>
#include <span>
#include <vector>

#include "coband/association/clusters.hpp"

namespace coband::detail {

/// A cluster that owns its list, in rising order.
using Stations = std::vector<int>;

inline Stations with_station(Stations stations, int station) {
  stations.insert(std::upper_bound(stations.begin(), stations.end(), station), station);
  return stations;
}

inline Stations without_station(Stations stations, int station) {
  std::erase(stations, station);
  return stations;
}

inline void drop_repeats(std::vector<Stations>& clusters) {
  std::sort(clusters.begin(), clusters.end());
  clusters.erase(std::unique(clusters.begin(), clusters.end()), clusters.end());
}

/// The clusters that a user considers over a horizon. They are the same in every window, so that it can stay
/// with each. `anchors` are those of its plan, and `ranked` has its stations, the best first.
inline std::vector<Stations> catalogue(std::vector<Stations> anchors, const std::vector<int>& ranked,
                                       Index cluster_size) {
  // All clusters of the few best stations, if they are few too. Five stations give 16 pairs, singles and
  // none.
  constexpr Index few_stations = 6, most_places = 3;
  // And the changes of one station to each anchor.
  constexpr Index most_joining = 3, most_leaving = 2;
  drop_repeats(anchors);
  std::vector<Stations> clusters{{}};
  const Index free = cluster_size <= most_places || length(ranked) < few_stations
                         ? std::min(few_stations, length(ranked))
                         : 0;
  for (Index i = 0; i < free; ++i) {
    for (Index j = length(clusters) - 1; j >= 0; --j) {
      if (length(at(clusters, j)) < cluster_size)
        clusters.push_back(with_station(at(clusters, j), at(ranked, i)));
    }
  }
  for (const Stations& anchor : anchors) {
    std::vector<Stations> bases{anchor};
    for (auto n = ranked.rbegin();
         n != ranked.rend() && length(bases) <= most_leaving && free < length(ranked); ++n) {
      if (contains(anchor, *n)) bases.push_back(without_station(anchor, *n));
    }
    clusters.insert(clusters.end(), bases.begin(), bases.end());
    for (Index i = 0, joined = 0; i < length(ranked) && joined < most_joining && free < length(ranked); ++i) {
      if (contains(anchor, at(ranked, i))) continue;
      ++joined;
      for (const Stations& base : bases) {
        if (length(base) < cluster_size) clusters.push_back(with_station(base, at(ranked, i)));
      }
    }
  }
  drop_repeats(clusters);
  return clusters;
}

}  // namespace coband::detail
