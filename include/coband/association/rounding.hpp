#pragma once

#include <algorithm>
#include <concepts>
#include <limits>
#include <tuple>
#include <vector>

#include "coband/association/link_states.hpp"
#include "coband/association/strongest.hpp"

namespace coband::detail {

/// The largest min(a, 1 - a).
template <std::floating_point Real>
Real largest_fractional_share(const Matrix<Real>& shares) {
  return shares.array().min(1 - shares.array()).max(Real{0}).maxCoeff();
}

/// Like `best_stations`, but where stations have limited room the links of highest merit get it, even if that
/// leaves some users without any.
template <std::floating_point Real>
LinkMask best_links(const Band<Real>& band, const Matrix<Real>& merit) {
  if (!needs_seating(band)) return best_stations(band, merit);
  LinkMask chosen = LinkMask::Constant(band.stations(), band.users(), false);
  required_seats(band, merit).for_each([&](Index k, int n) { chosen(n, k) = true; });
  std::vector<std::tuple<Real, Index, Index>> ranked;
  for (Index k = 0; k < band.users(); ++k) {
    for (Index n = 0; n < band.stations(); ++n) {
      if (band.allowed(n, k) && merit(n, k) >= 0) ranked.emplace_back(-merit(n, k), k, n);
    }
  }
  std::sort(ranked.begin(), ranked.end());
  for (const auto& [rank, k, n] : ranked) {
    if (chosen.col(k).count() < band.cluster_size && room_left(band, chosen, n) > 0) chosen(n, k) = true;
  }
  return chosen;
}

/// Gives each user its largest shares; a threshold of 1/2 would leave clusters half empty. Where handovers
/// are charged, a new link also needs a share above `least_new_share`, so 1 forbids handovers.
template <std::floating_point Real>
LinkMask largest_shares(const Problem<Real>& network, const Band<Real>& band, const Matrix<Real>& shares,
                        Real least_new_share) {
  if (!handovers_matter(network, band)) return best_links(band, shares);
  Matrix<Real> merit = shares;
  for (Index k = 0; k < band.users(); ++k) {
    for (Index n = 0; n < band.stations(); ++n) {
      if (!is_new_link(band, n, k)) continue;
      int rank = 0;
      for (Index m = 0; m < band.stations(); ++m) {
        rank += is_new_link(band, m, k) &&
                (shares(m, k) > shares(n, k) || (shares(m, k) == shares(n, k) && m < n));
      }
      if (rank >= most_handovers(band, k) || shares(n, k) <= least_new_share) merit(n, k) = -1;
    }
  }
  return best_links(band, merit);
}

/// Whether `drop_link` has anything to weigh: the user's cluster is not feasible, or pays for a new link.
template <std::floating_point Real>
bool may_drop_link(const Problem<Real>& network, const Band<Real>& band, Index user,
                   const LinkMask& association) {
  const int handovers = count_handovers(band, association, user);
  return association.col(user).count() > band.cluster_size || handovers > most_handovers(band, user) ||
         (handovers > 0 && handovers_matter(network, band));
}

/// One step of greedy backward elimination of a user's links in `association`: drops the link whose loss
/// lowers its objective least if the cluster is not feasible, and else a new link if that raises it. Returns
/// whether it dropped one. `rate_without_bps(n)` is the weighted rate before handovers without station n, or
/// with all links for n = stations. The links must include the previous ones that `keep` demands.
///
/// The size of a share is a poor guide to this. A far station can cancel a near one's re-radiation with a
/// small share, and a new link's rate is concave in its share while its handover cost is linear.
template <std::floating_point Real, std::invocable<Index> Rate>
bool drop_link(const Problem<Real>& network, const Band<Real>& band, Index user, LinkMask& association,
               Rate rate_without_bps) {
  if (!may_drop_link(network, band, user, association)) return false;
  const auto objective_bps = [&](Index without, int handovers) {
    // While there are too many new links, compare them at the least airtime that a cluster can have.
    return airtime(std::min(handovers, most_handovers(band, user)), band.handover_cost) *
               rate_without_bps(without) -
           network.handover_price_bps * static_cast<Real>(handovers);
  };
  const auto size = static_cast<int>(association.col(user).count());
  const int handovers = count_handovers(band, association, user);
  const bool too_many_handovers = handovers > most_handovers(band, user);
  const bool too_large = size > band.cluster_size;
  const bool may_drop_previous =
      too_large && !too_many_handovers && size - handovers > required_keeps(band, band.allowed, user);

  Index dropped = -1;
  Real best = too_many_handovers || too_large ? -std::numeric_limits<Real>::infinity()
                                              : objective_bps(band.stations(), handovers);
  for (Index n = 0; n < band.stations(); ++n) {
    const bool is_new = is_new_link(band, n, user);
    if (!association(n, user) || !(may_drop_previous || is_new)) continue;
    if (const Real without = objective_bps(n, handovers - (is_new ? 1 : 0)); !(without < best)) {
      best = without;
      dropped = n;
    }
  }
  if (dropped >= 0) association(dropped, user) = false;
  return dropped >= 0;
}

}  // namespace coband::detail
