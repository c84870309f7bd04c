#pragma once

#include <algorithm>
#include <concepts>
#include <vector>

#include "coband/core/indexing.hpp"
#include "coband/core/inner_products.hpp"
#include "coband/network/problem.hpp"

// Which links may serve, and what changing them costs.
namespace coband::detail {

/// A band of a problem or of a network, as far as its association goes.
template <class Rules>
concept AssociationRules = requires(const Rules band) {
  { band.stations() * band.users() } -> std::convertible_to<Index>;
  { std::min(band.cluster_size, band.keep) } -> std::convertible_to<int>;
  { band.allowed(0, 0) && band.previous_association(0, 0) } -> std::convertible_to<bool>;
};

template <std::floating_point Real>
bool has_no_channel(const Band<Real>& band, Index station, Index user) {
  for (Index s = 0; s < band.subcarrier_count(); ++s) {
    for (Index r = 0; r < band.receive_antenna_count(); ++r) {
      if (!column_is_zero(at(band.channels, station), band.channel_column(s, user, r))) return false;
    }
  }
  return true;
}

/// The most users that a station may serve, which is at most all.
template <std::floating_point Real>
Index station_room(const Band<Real>& band, Index station) {
  Index room = band.users();
  if (band.max_users.size() != 0) room = std::min<Index>(room, band.max_users(station));
  if (band.rf_chains.size() != 0) room = std::min<Index>(room, band.rf_chains(station));
  return room;
}

/// The key that limits a station's load.
template <std::floating_point Real>
const char* room_key(const Band<Real>& band, Index station) {
  const bool by_chains = band.rf_chains.size() != 0 && band.rf_chains(station) == station_room(band, station);
  return by_chains ? "rf_chains" : "max_users";
}

/// The links that are neither blocked nor forbidden.
template <std::floating_point Real>
LinkMask usable_links(const Band<Real>& band) {
  LinkMask usable(band.stations(), band.users());
  for (Index n = 0; n < band.stations(); ++n) {
    for (Index k = 0; k < band.users(); ++k) {
      usable(n, k) = (band.allowed.size() == 0 || band.allowed(n, k)) && !has_no_channel(band, n, k);
    }
  }
  return usable;
}

/// Whether serving on this link would be a handover.
template <AssociationRules Rules>
bool is_new_link(const Rules& band, Index station, Index user) {
  return band.previous_association.size() != 0 && !band.previous_association(station, user);
}

/// H_k: the stations that serve a user now and did not before.
template <AssociationRules Rules>
int count_handovers(const Rules& band, const LinkMask& association, Index user) {
  if (band.previous_association.size() == 0) return 0;
  int handovers = 0;
  for (Index n = 0; n < band.stations(); ++n) handovers += association(n, user) && is_new_link(band, n, user);
  return handovers;
}

/// Whether a handover on this band costs airtime or has a price.
template <std::floating_point Real>
bool handovers_matter(const Problem<Real>& problem, const Band<Real>& band) {
  return band.previous_association.size() != 0 && (band.handover_cost > 0 || problem.handover_price_bps > 0);
}

/// How many previous stations a user must keep: `keep`, or as many as it can.
template <AssociationRules Rules>
int required_keeps(const Rules& band, const LinkMask& usable, Index user) {
  if (band.previous_association.size() == 0) return 0;
  int still_usable = 0;
  for (Index n = 0; n < band.stations(); ++n) still_usable += usable(n, user) && !is_new_link(band, n, user);
  return std::min({band.keep, band.cluster_size, still_usable});
}

/// The previous stations that a user could keep.
template <AssociationRules Rules>
std::vector<int> keepable_stations(const Rules& band, const LinkMask& usable, Index user) {
  std::vector<int> stations;
  for (int n = 0; n < band.previous_association.rows() && band.previous_association.size() != 0; ++n) {
    if (usable(n, user) && band.previous_association(n, user)) stations.push_back(n);
  }
  return stations;
}

/// Share of the window left for data, τ = max(0, 1 - η H).
template <std::floating_point Real>
constexpr Real airtime(int handovers, Real handover_cost) {
  return std::max(Real{0}, 1 - handover_cost * static_cast<Real>(handovers));
}

}  // namespace coband::detail
