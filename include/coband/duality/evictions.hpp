#pragma once

#include <algorithm>
#include <concepts>
#include <vector>

#include "coband/association/vacancies.hpp"
#include "coband/duality/move.hpp"

namespace coband::detail {

/// Finds who should give up a seat when a move needs a full station: the user whose leaving costs least, if
/// it can go to free seats or to those that the mover leaves. At fixed prices the two gains simply add.
template <std::floating_point Real>
class Evictions {
 public:
  /// Starts again for these clusters, which must stay as they are while this is used.
  void reset(const NetworkBand<Real>& band, const Clusters& clusters) {
    clusters_ = &clusters;
    vacancies_.count(band, clusters);
    resize(exits_, band.stations());
    for (auto& exits : exits_) exits.clear();
  }

  [[nodiscard]] int obstacle(Index user, Cluster cluster) const {
    return vacancies_.obstacle((*clusters_)[user], cluster);
  }

  /// Notes a change that a user could make, at a gain or a loss.
  void offer(Index user, Cluster cluster, Real gain_bps) {
    for (const int n : (*clusters_)[user]) {
      if (!contains(cluster, n)) at(exits_, n).push_back({user, cluster, obstacle(user, cluster), gain_bps});
    }
  }

  /// Completes a move with the eviction that it needs, if any. False if there is none to be had.
  bool make_room(Move<Real>& move) const {
    const int full = move.silenced == move.user ? Vacancies::none : obstacle(move.user, move.cluster);
    if (full < 0) return full == Vacancies::none;
    const auto is_open = [&](int n) {
      return n == Vacancies::none || (contains((*clusters_)[move.user], n) && !contains(move.cluster, n));
    };
    // A user that the move silences has nothing more to lose.
    const auto gain_of = [&](const Exit& exit) { return exit.user == move.silenced ? 0 : exit.gain_bps; };
    const Exit* best = nullptr;
    for (const Exit& exit : at(exits_, full)) {
      if ((best == nullptr || gain_of(exit) > gain_of(*best)) && is_open(exit.obstacle)) best = &exit;
    }
    if (best == nullptr) return false;
    move.evicted = best->user;
    move.evicted_cluster = best->cluster;
    move.gain_bps += gain_of(*best);
    return true;
  }

 private:
  struct Exit {
    Index user = 0;
    Cluster cluster{};
    int obstacle = Vacancies::none;
    Real gain_bps = 0;
  };

  const Clusters* clusters_ = nullptr;
  Vacancies vacancies_;
  std::vector<std::vector<Exit>> exits_;  ///< From each station.
};

}  // namespace coband::detail
