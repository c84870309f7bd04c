#pragma once

#include <algorithm>
#include <concepts>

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

/// The links that are neither blocked nor forbidden.
template <std::floating_point Real>
LinkMask usable_links(const Band<Real>& band) {
  LinkMask usable(band.stations(), band.users());
  for (Index n = 0; n < band.stations(); ++n) {
    for (Index k = 0; k < band.users(); ++k) {
      usable(n, k) =
          (band.allowed.size() == 0 || band.allowed(n, k)) && !column_is_zero(at(band.channels, n), k);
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

/// Share of the window left for data, τ = max(0, 1 - η H).
template <std::floating_point Real>
constexpr Real airtime(int handovers, Real handover_cost) {
  return std::max(Real{0}, 1 - handover_cost * static_cast<Real>(handovers));
}

}  // namespace coband::detail
