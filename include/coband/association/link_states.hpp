#pragma once

#include <algorithm>
#include <concepts>
#include <vector>

#include "coband/network/links.hpp"

namespace coband::detail {

/// An association on one band that is partly decided. A link that is neither open nor serving is closed.
struct LinkStates {
  LinkMask serving{};  ///< Share 1.
  LinkMask open{};     ///< Any share from 0 to 1.

  static LinkStates decided(const LinkMask& association) {
    return {association, LinkMask::Constant(association.rows(), association.cols(), false)};
  }

  friend bool operator==(const LinkStates& a, const LinkStates& b) {
    return (a.serving == b.serving).all() && (a.open == b.open).all();
  }

  [[nodiscard]] bool closed(Index station, Index user) const {
    return !serving(station, user) && !open(station, user);
  }
};

inline bool any_open(const std::vector<LinkStates>& links) {
  return std::any_of(links.begin(), links.end(), [](const LinkStates& band) { return band.open.any(); });
}

/// The most handovers that leave a user some airtime, and room for the stations that `keep` demands.
template <std::floating_point Real>
int most_handovers(const Band<Real>& band, Index user) {
  constexpr auto min_airtime = static_cast<Real>(1e-6);
  int most = band.cluster_size - required_keeps(band, band.allowed, user);
  while (most > 0 && airtime(most, band.handover_cost) < min_airtime) --most;
  return most;
}

/// The limits on a user's open links, once its serving links are counted.
struct ClusterRoom {
  int places = 0;     ///< In the cluster.
  int handovers = 0;  ///< Of those, the most that new links may take.
  int keeps = 0;      ///< Of those, the fewest that previous links must take.
  int open_new = 0;
  int open_previous = 0;
};

template <std::floating_point Real>
ClusterRoom cluster_room(const Band<Real>& band, const LinkStates& links, Index user) {
  const auto serving = static_cast<int>(links.serving.col(user).count());
  const int serving_new = count_handovers(band, links.serving, user);
  const int open_new = count_handovers(band, links.open, user);
  return {.places = band.cluster_size - serving,
          .handovers = std::min(band.cluster_size - serving, most_handovers(band, user) - serving_new),
          .keeps = std::max(0, required_keeps(band, band.allowed, user) - (serving - serving_new)),
          .open_new = open_new,
          .open_previous = static_cast<int>(links.open.col(user).count()) - open_new};
}

/// Presolve, so that the remaining shares have a strict interior. An open link is fixed at 0 if the cluster
/// or handover limit is reached, and at 1 if `keep` demands it or if it fits at no cost. False if infeasible.
template <std::floating_point Real>
bool decide_forced_links(const Problem<Real>& network, const Band<Real>& band, LinkStates& links) {
  const bool charged = handovers_matter(network, band);
  for (Index k = 0; k < band.users(); ++k) {
    for (bool changed = true; changed;) {
      const ClusterRoom room = cluster_room(band, links, k);
      if (room.handovers < 0 || room.keeps > std::min(room.places, room.open_previous)) return false;
      const bool all_fit = room.open_previous + std::min(room.open_new, room.handovers) <= room.places;
      changed = false;
      for (Index n = 0; n < band.stations() && !changed; ++n) {
        if (!links.open(n, k)) continue;
        const bool fresh = is_new_link(band, n, k);
        const bool serves = fresh ? all_fit && !charged && room.open_new <= room.handovers
                                  : all_fit || room.keeps == room.open_previous;
        changed = serves || (fresh ? room.handovers : room.places) == 0;
        links.serving(n, k) = serves;
        links.open(n, k) = !changed;
      }
    }
  }
  return true;
}

/// Every usable link of a band, undecided as far as there is a choice.
template <std::floating_point Real>
LinkStates open_links(const Problem<Real>& network, const Band<Real>& band) {
  LinkStates links{LinkMask::Constant(band.stations(), band.users(), false), band.allowed};
  decide_forced_links(network, band, links);
  return links;
}

/// The same for every band.
template <std::floating_point Real>
std::vector<LinkStates> open_links(const Problem<Real>& network) {
  std::vector<LinkStates> links;
  for (const auto& band : network.bands) links.push_back(open_links(network, band));
  return links;
}

/// Feasible shares that are equal among a user's new links, and among its previous ones. Where handovers cost
/// airtime, the new links take at most half of those allowed, so that no rate starts near zero.
template <std::floating_point Real>
Matrix<Real> even_shares(const Band<Real>& band, const LinkStates& links) {
  Matrix<Real> shares = links.serving.template cast<Real>();
  for (Index k = 0; k < band.users(); ++k) {
    const ClusterRoom room = cluster_room(band, links, k);
    if (room.open_new + room.open_previous == 0) continue;
    const auto real = [](int count) { return static_cast<Real>(count); };
    const Real for_new =
        std::min(real(room.places * room.open_new) / real(room.open_new + room.open_previous),
                 real(room.handovers) / (band.handover_cost > 0 ? 2 : 1));
    for (Index n = 0; n < band.stations(); ++n) {
      if (!links.open(n, k)) continue;
      shares(n, k) = std::min<Real>(1, is_new_link(band, n, k)
                                           ? for_new / real(room.open_new)
                                           : (real(room.places) - for_new) / real(room.open_previous));
    }
  }
  return shares;
}

}  // namespace coband::detail
