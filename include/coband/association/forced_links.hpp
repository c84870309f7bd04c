#pragma once

#include <algorithm>
#include <concepts>
#include <vector>

#include "coband/association/link_states.hpp"

// Presolve: it decides the links that leave no choice, so that every remaining share can be positive.
namespace coband::detail {

/// Fixes a user's open link at 0 if the cluster or handover limit is reached, and at 1 if `keep` demands it
/// or if it fits at no cost, to the user or to the station's other users. False if infeasible.
template <std::floating_point Real>
bool decide_forced_cluster(const Problem<Real>& network, const Band<Real>& band, LinkStates& links,
                           Index user) {
  const bool charged = handovers_matter(network, band);
  for (bool changed = true; changed;) {
    const ClusterRoom room = cluster_room(band, links, user);
    if (room.handovers < 0 || room.keeps > std::min(room.places, room.open_previous)) return false;
    const bool all_fit = room.open_previous + std::min(room.open_new, room.handovers) <= room.places;
    changed = false;
    for (Index n = 0; n < band.stations() && !changed; ++n) {
      if (!links.open(n, user)) continue;
      const bool fresh = is_new_link(band, n, user);
      const bool fits = all_fit && links.open.row(n).count() <= room_left(band, links.serving, n);
      const bool serves = fresh ? fits && !charged && room.open_new <= room.handovers
                                : fits || room.keeps == room.open_previous;
      changed = serves || (fresh ? room.handovers : room.places) == 0;
      links.serving(n, user) = serves;
      links.open(n, user) = !changed;
    }
  }
  return true;
}

/// Closes the links of full stations, and those that would take a place that `keep` needs for another user.
template <std::floating_point Real>
void close_links_without_room(const Band<Real>& band, LinkStates& links) {
  for (Index k = 0; k < band.users(); ++k) {
    for (Index n = 0; n < band.stations(); ++n) {
      if (links.open(n, k) && !least_association(band, links, n, k)) links.open(n, k) = false;
    }
  }
}

/// False if the links leave no feasible association.
template <std::floating_point Real>
bool decide_forced_links(const Problem<Real>& network, const Band<Real>& band, LinkStates& links) {
  while (true) {
    const Index before = links.open.count();
    for (Index k = 0; k < band.users(); ++k) {
      if (!decide_forced_cluster(network, band, links, k)) return false;
    }
    if (band.max_users.size() == 0) return true;
    if (!least_association(band, links)) return false;
    close_links_without_room(band, links);
    // Stations tie the users together, so any decision can force another.
    if (links.open.count() == before) return true;
  }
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

}  // namespace coband::detail
