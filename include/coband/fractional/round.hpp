#pragma once

#include <concepts>
#include <numeric>
#include <vector>

#include "coband/association/rounding.hpp"
#include "coband/fractional/priced_beams.hpp"
#include "coband/fractional/scarce_room.hpp"

// The rounding stage: from a relaxed point to binary ones.
namespace coband::detail::fp {

/// Where handovers are charged, rounding by share takes a new link only above this.
template <std::floating_point Real>
inline constexpr Real min_new_link_share = 0.2;

/// `largest_shares` on every band.
template <std::floating_point Real>
std::vector<LinkStates> links_by_share(const Problem<Real>& network, const RelaxedPoint<Real>& point,
                                       Real least_new_share) {
  std::vector<LinkStates> rounded;
  for (Index b = 0; b < length(network.bands); ++b) {
    rounded.push_back(LinkStates::decided(
        largest_shares(network, at(network.bands, b), at(point.shares, b), least_new_share)));
  }
  return rounded;
}

/// The largest shares among the links that cost no handover.
template <std::floating_point Real>
std::vector<LinkStates> links_without_handovers(const Problem<Real>& network,
                                                const RelaxedPoint<Real>& point) {
  return links_by_share(network, point, Real{1});
}

/// Drops links until `drop_link` is content. All users take each step together, so that they share its solve.
template <std::floating_point Real>
LinkMask pruned(const Problem<Real>& network, const Band<Real>& band, const Vector<Real>& bps_per_nat,
                PricedBeams<Real>& priced, LinkMask links) {
  std::vector<Index> users(static_cast<std::size_t>(band.users()));
  std::iota(users.begin(), users.end(), 0);
  while (true) {
    std::erase_if(users, [&](Index k) { return !may_drop_link(network, band, k, links); });
    if (users.empty()) return links;
    const Matrix<Real> rates = priced.rates_without(links, users);
    std::erase_if(users, [&](Index k) {
      return !drop_link(network, band, k, links, [&](Index n) { return bps_per_nat(k) * rates(n, k); });
    });
  }
}

/// How rounding treats a band that limits load.
enum class Room {
  exchange,  ///< It may take any usable link.
  as_given,  ///< The candidates fit the stations, and it only drops links.
};

/// A binary point near a relaxed one: on each band, every user gets the best cluster that `pruned`
/// finds among its `candidates`, by the point's multipliers. Zeroing the dropped links' beams would undo the
/// interference nulls of the joint beam, so each user's beam is recomputed, at the power that it had.
template <std::floating_point Real>
RelaxedPoint<Real> rounded_point(const Problem<Real>& network, RelaxedPoint<Real> point,
                                 const std::vector<LinkMask>& candidates, Room room = Room::exchange) {
  // Of the mean. A zero beam is a fixed point of the quadratic transform.
  constexpr Real min_relative_power = 1e-4;
  for (Index b = 0; b < length(candidates); ++b) {
    const Band<Real>& band = at(network.bands, b);
    const Multipliers<Real>& multipliers = at(point.multipliers, b);
    PricedBeams<Real> priced(band, multipliers);
    LinkMask chosen = pruned(network, band, multipliers.rate, priced, at(candidates, b));
    if (needs_seating(band) && room == Room::exchange) {
      if (!fits_stations(band, chosen))
        chosen = largest_shares(network, band, at(point.shares, b), min_new_link_share<Real>);
      chosen = exchanged(network, point, b, priced, chosen);
    }
    Vector<Real> powers = Vector<Real>::Zero(band.users());
    for (Index k = 0; k < band.users(); ++k) {
      for (const auto& beams : at(point.plan, b).digital) powers(k) += beams.col(k).squaredNorm();
    }
    const Real least_power = powers.mean() > 0 ? powers.mean() * min_relative_power : 1;
    at(point.shares, b) = chosen.template cast<Real>();
    at(point.plan, b) = priced.beams(at(point.shares, b), powers.cwiseMax(least_power));
  }
  return point;
}

/// Chooses among all the links that the relaxation uses, by what each adds to its user's rate.
template <std::floating_point Real>
RelaxedPoint<Real> rounded_by_rate(const Problem<Real>& network, const RelaxedPoint<Real>& point) {
  constexpr Real min_candidate_share = 1e-2;
  const std::vector<LinkStates> kept = links_without_handovers(network, point);
  std::vector<LinkMask> candidates;
  for (Index b = 0; b < length(kept); ++b) {
    candidates.emplace_back(at(kept, b).serving || at(point.shares, b).array() > min_candidate_share);
  }
  return rounded_point(network, point, candidates);
}

/// A binary point with the stations' room shared out anew, by its own multipliers.
template <std::floating_point Real>
RelaxedPoint<Real> rounded_again(const Problem<Real>& network, const RelaxedPoint<Real>& binary) {
  std::vector<LinkMask> candidates;
  for (const auto& served : binary.plan) candidates.push_back(served.association);
  return rounded_point(network, binary, candidates);
}

/// Keeps each user's largest shares.
template <std::floating_point Real>
RelaxedPoint<Real> rounded_by_share(const Problem<Real>& network, const RelaxedPoint<Real>& point) {
  std::vector<LinkMask> candidates;
  for (const LinkStates& links : links_by_share(network, point, min_new_link_share<Real>)) {
    candidates.push_back(links.serving);
  }
  return rounded_point(network, point, candidates, Room::as_given);
}

}  // namespace coband::detail::fp
