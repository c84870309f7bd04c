#pragma once

#include <algorithm>
#include <concepts>
#include <numeric>
#include <utility>
#include <vector>

#include "coband/core/indexing.hpp"

namespace coband::detail {

/// Seats users at stations that have room for only so many. A user may hold several seats, each at another
/// station. Whoever is seated stays seated, so demands made in order of priority give the best set that fits.
class Seats {
 public:
  explicit Seats(std::vector<Index> room)
      : room_(std::move(room)),
        free_(std::accumulate(room_.begin(), room_.end(), Index{0})),
        occupants_(room_.size()) {}

  /// Seats the user at the first of these stations that has room. If none has, it moves earlier demands to
  /// their other options, along an augmenting path. False if that fails too.
  bool demand(Index user, std::vector<int> options) {
    if (free_ == 0) return false;
    demands_.push_back({user, std::move(options)});
    std::vector<Index> entrant(room_.size(), none);
    std::vector<int> reached;
    const auto reach_options = [&](Index d) {
      for (const int n : at(demands_, d).options) {
        if (at(entrant, n) != none || holds(at(demands_, d).user, n)) continue;
        at(entrant, n) = d;
        reached.push_back(n);
      }
    };
    reach_options(length(demands_) - 1);
    for (Index looked = 0, opened = 0; opened < length(reached); ++opened) {
      for (; looked < length(reached); ++looked) {
        if (!has_room(at(reached, looked))) continue;
        for (int n = at(reached, looked); n != none;) n = move(at(entrant, n), n);
        --free_;
        return true;
      }
      for (const Index d : at(occupants_, at(reached, opened))) reach_options(d);
    }
    demands_.pop_back();
    return false;
  }

  /// The users at these stations, at their other options, and so on. After a demand has failed, they fill all
  /// the seats that they and it could take.
  [[nodiscard]] std::vector<Index> rivals_for(std::vector<int> stations) const {
    std::vector<Index> users;
    for (Index opened = 0; opened < length(stations); ++opened) {
      for (const Index d : at(occupants_, at(stations, opened))) {
        users.push_back(at(demands_, d).user);
        for (const int n : at(demands_, d).options) {
          if (std::find(stations.begin(), stations.end(), n) == stations.end()) stations.push_back(n);
        }
      }
    }
    return users;
  }

  [[nodiscard]] bool has_room(Index station) const {
    return length(at(occupants_, station)) < at(room_, station);
  }

  /// Calls visit(user, station) for each seat that is taken.
  template <std::invocable<Index, int> Visit>
  void for_each(const Visit& visit) const {
    for (const Demand& each : demands_) visit(each.user, each.station);
  }

 private:
  static constexpr int none = -1;

  struct Demand {
    Index user = 0;
    std::vector<int> options{};
    int station = none;
  };

  [[nodiscard]] bool holds(Index user, int station) const {
    const auto& seated = at(occupants_, station);
    return std::any_of(seated.begin(), seated.end(), [&](Index d) { return at(demands_, d).user == user; });
  }

  /// Returns the station that the demand left.
  int move(Index d, int station) {
    const int left = std::exchange(at(demands_, d).station, station);
    if (left != none) std::erase(at(occupants_, left), d);
    at(occupants_, station).push_back(d);
    return left;
  }

  std::vector<Index> room_;
  Index free_;
  std::vector<std::vector<Index>> occupants_;  ///< Places in `demands_`, for each station.
  std::vector<Demand> demands_;
};

}  // namespace coband::detail
