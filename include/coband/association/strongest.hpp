#pragma once

#include <algorithm>
#include <concepts>
#include <limits>

#include "coband/association/seating.hpp"
#include "coband/network/flat_problem.hpp"
#include "coband/network/links.hpp"

namespace coband::detail {

/// Fills each user's cluster on a network's band with its usable stations of highest merit (stations ×
/// users), after the best of the previous stations that `keep` demands. Beyond those, only a merit above
/// `least_merit` earns a place.
template <AssociationRules Rules, std::floating_point Real>
void choose_best_stations(const Rules& band, const Matrix<Real>& merit, Real least_merit, LinkMask& chosen) {
  if (needs_seating(band)) return seat_users(band, merit, least_merit, chosen);
  chosen.setConstant(band.stations(), band.users(), false);
  for (Index k = 0; k < band.users(); ++k) {
    const int keeps = required_keeps(band, band.allowed, k);
    for (int place = 0; place < band.cluster_size; ++place) {
      Index best = -1;
      for (Index n = 0; n < band.stations(); ++n) {
        const bool eligible = place < keeps ? !is_new_link(band, n, k) : merit(n, k) > least_merit;
        if (eligible && band.allowed(n, k) && !chosen(n, k) && (best < 0 || merit(n, k) > merit(best, k)))
          best = n;
      }
      if (best < 0) break;
      chosen(best, k) = true;
    }
  }
}

template <AssociationRules Rules, std::floating_point Real>
LinkMask best_stations(const Rules& band, const Matrix<Real>& merit, Real least_merit = -1) {
  LinkMask chosen;
  choose_best_stations(band, merit, least_merit, chosen);
  return chosen;
}

/// Each user's strongest usable stations by |h|: the association of the paper's benchmarks.
template <std::floating_point Real>
LinkMask strongest_stations(const FlatProblem<Real>& network, Index band) {
  return best_stations(at(network.bands, band), at(network.link_gain, band));
}

template <std::floating_point Real>
LinkMask strongest_stations(const NetworkBand<Real>& band) {
  return best_stations(band, band.link_gain);
}

/// As much of a wanted association as a network's band allows, strongest stations first.
template <std::floating_point Real>
LinkMask feasible_part(const NetworkBand<Real>& band, const LinkMask& wanted) {
  Matrix<Real> merit = band.link_gain;
  const bool seated = needs_seating(band);
  for (Index link = 0; link < merit.size(); ++link) {
    // Unwanted links stay in order, for a user who must have one.
    if (!wanted(link))
      merit(link) = seated ? -1 - 1 / std::max(merit(link), std::numeric_limits<Real>::min()) : -1;
  }
  return best_stations(band, merit);
}

}  // namespace coband::detail
