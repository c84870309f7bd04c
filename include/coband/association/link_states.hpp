#pragma once

#include <algorithm>
#include <concepts>
#include <optional>
#include <vector>

#include "coband/network/links.hpp"
#include "coband/network/seats.hpp"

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

/// How many more users a station may serve. Negative if it serves too many.
template <std::floating_point Real>
Index room_left(const Band<Real>& band, const LinkMask& serving, Index station) {
  return station_room(band, station) - serving.row(station).count();
}

template <std::floating_point Real>
bool fits_stations(const Band<Real>& band, const LinkMask& serving) {
  for (Index n = 0; n < band.max_users.size(); ++n) {
    if (room_left(band, serving, n) < 0) return false;
  }
  return true;
}

/// Whether the serving links leave some user short of what `keep` demands.
template <std::floating_point Real>
bool awaits_keeps(const Band<Real>& band, const LinkStates& links) {
  for (Index k = 0; k < band.users(); ++k) {
    if (cluster_room(band, links, k).keeps > 0) return true;
  }
  return false;
}

/// The serving links, and as few open ones as meet `keep`. Nothing if the stations have no room for that.
template <std::floating_point Real>
std::optional<LinkMask> least_association(const Band<Real>& band, const LinkStates& links) {
  if (!fits_stations(band, links.serving)) return std::nullopt;
  if (!awaits_keeps(band, links)) return links.serving;
  std::vector<Index> room(static_cast<std::size_t>(band.stations()));
  for (Index n = 0; n < band.stations(); ++n) at(room, n) = room_left(band, links.serving, n);
  Seats seats(room);
  for (Index k = 0; k < band.users(); ++k) {
    for (int keeps = cluster_room(band, links, k).keeps; keeps > 0; --keeps) {
      if (!seats.demand(k, keepable_stations(band, links.open, k))) return std::nullopt;
    }
  }
  LinkMask association = links.serving;
  seats.for_each([&](Index k, int n) { association(n, k) = true; });
  return association;
}

/// The same, with one more of the open links serving.
template <std::floating_point Real>
std::optional<LinkMask> least_association(const Band<Real>& band, LinkStates links, Index station,
                                          Index user) {
  links.open(station, user) = false;
  links.serving(station, user) = true;
  return least_association(band, links);
}

}  // namespace coband::detail
