#pragma once

#include <algorithm>
#include <concepts>
#include <tuple>
#include <vector>

#include "coband/network/guarantees.hpp"

namespace coband::detail {

/// Whether users cannot simply take the stations that they like best.
template <std::floating_point Real>
bool needs_seating(const NetworkBand<Real>& band) {
  return band.limits_load() || !band.guaranteed.empty();
}

template <std::floating_point Real>
bool needs_seating(const Band<Real>& band) {
  return band.max_users.size() != 0;
}

/// Seats what `keep` demands and the band's guaranteed users, each at the best stations that leave room for
/// the others.
template <AssociationRules Rules, std::floating_point Real>
Seats required_seats(const Rules& band, const Matrix<Real>& merit) {
  std::vector<Index> room;
  for (Index n = 0; n < band.stations(); ++n) room.push_back(station_room(band, n));
  Seats seats(room);
  const auto best_first = [&](std::vector<int> stations, Index k) {
    std::sort(stations.begin(), stations.end(),
              [&](int a, int b) { return std::tuple(merit(a, k), b) > std::tuple(merit(b, k), a); });
    return stations;
  };
  for (Index k = 0; k < band.users(); ++k) {
    for (int kept = required_keeps(band, band.allowed, k); kept > 0; --kept)
      seats.demand(k, best_first(keepable_stations(band, band.allowed, k), k));
  }
  if constexpr (requires { band.guaranteed; }) {
    for (const Index k : band.guaranteed) {
      std::vector<int> options;
      for (int n = 0; n < band.stations(); ++n) {
        if (can_carry(band, n, k)) options.push_back(n);
      }
      seats.demand(k, best_first(options, k));
    }
  }
  return seats;
}

/// Like `choose_best_stations`, within each station's room. After the required seats, every user gets a turn
/// at a first station before any gets a second, and so on. In each turn the best links go first.
template <AssociationRules Rules, std::floating_point Real>
void seat_users(const Rules& band, const Matrix<Real>& merit, Real least_merit, LinkMask& chosen) {
  chosen.setConstant(band.stations(), band.users(), false);
  Vector<Index> load = Vector<Index>::Zero(band.stations()), size = Vector<Index>::Zero(band.users());
  const auto take = [&](Index k, Index n) {
    chosen(n, k) = true;
    ++load(n);
    ++size(k);
  };
  required_seats(band, merit).for_each(take);

  std::vector<Index> links;
  for (Index link = 0; link < merit.size(); ++link) {
    if (band.allowed(link) && merit(link) > least_merit) links.push_back(link);
  }
  std::sort(links.begin(), links.end(),
            [&](Index a, Index b) { return std::tuple(merit(a), b) > std::tuple(merit(b), a); });
  for (Index turn = 1; turn <= band.cluster_size; ++turn) {
    for (const Index link : links) {
      const Index n = link % band.stations(), k = link / band.stations();
      if (size(k) < turn && !chosen(n, k) && load(n) < station_room(band, n)) take(k, n);
    }
  }
}

}  // namespace coband::detail
