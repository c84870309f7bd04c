#pragma once

#include <algorithm>
#include <concepts>

#include "coband/association/link_states.hpp"

// Feasible shares that are positive on every open link, once `decide_forced_links` has left it open.
namespace coband::detail {

/// Where handovers cost airtime, the new links take at most half of those allowed, so that no rate starts
/// near zero.
template <std::floating_point Real>
Real starting_handovers(const Band<Real>& band, const ClusterRoom& room) {
  return static_cast<Real>(room.handovers) / (band.handover_cost > 0 ? 2 : 1);
}

/// The open links' shares in the mean of feasible associations, one for each of those links. The limits are
/// linear, so it meets them all.
template <std::floating_point Real>
Matrix<Real> shares_that_keep(const Band<Real>& band, const LinkStates& links) {
  Matrix<Real> shares = Matrix<Real>::Zero(band.stations(), band.users());
  if (!awaits_keeps(band, links)) return shares;
  Real count = 0;
  for (Index k = 0; k < band.users(); ++k) {
    for (Index n = 0; n < band.stations(); ++n) {
      if (!links.open(n, k)) continue;
      if (const auto least = least_association(band, links, n, k)) {
        shares.array() += (*least && links.open).template cast<Real>();
        count += 1;
      }
    }
  }
  return shares / std::max<Real>(count, 1);
}

/// Meets `keep` first. Each link then gains an equal part of what is left at its user or at its station,
/// whichever is less.
template <std::floating_point Real>
Matrix<Real> even_shares_within_room(const Band<Real>& band, const LinkStates& links) {
  const auto real = [](Index count) { return static_cast<Real>(count); };
  const Matrix<Real> kept = shares_that_keep(band, links);
  Matrix<Real> shares = links.serving.template cast<Real>();
  for (Index k = 0; k < band.users(); ++k) {
    const ClusterRoom room = cluster_room(band, links, k);
    Real handovers_left = starting_handovers(band, room);
    for (Index n = 0; n < band.stations(); ++n) handovers_left -= is_new_link(band, n, k) ? kept(n, k) : 0;
    for (Index n = 0; n < band.stations(); ++n) {
      if (!links.open(n, k)) continue;
      Real part = std::min(
          (real(room.places) - kept.col(k).sum()) / real(room.open_new + room.open_previous),
          (real(room_left(band, links.serving, n)) - kept.row(n).sum()) / real(links.open.row(n).count()));
      if (is_new_link(band, n, k)) part = std::min(part, handovers_left / real(room.open_new));
      shares(n, k) = std::min<Real>(1, kept(n, k) + std::max<Real>(0, part));
    }
  }
  return shares;
}

/// Without a limit on load, they are equal among a user's new links, and among its previous ones.
template <std::floating_point Real>
Matrix<Real> even_shares(const Band<Real>& band, const LinkStates& links) {
  if (band.max_users.size() != 0) return even_shares_within_room(band, links);
  Matrix<Real> shares = links.serving.template cast<Real>();
  for (Index k = 0; k < band.users(); ++k) {
    const ClusterRoom room = cluster_room(band, links, k);
    if (room.open_new + room.open_previous == 0) continue;
    const auto real = [](int count) { return static_cast<Real>(count); };
    const Real for_new =
        std::min(real(room.places * room.open_new) / real(room.open_new + room.open_previous),
                 starting_handovers(band, room));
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
