#pragma once

#include <cmath>
#include <concepts>
#include <limits>
#include <utility>
#include <vector>

#include "coband/association/link_states.hpp"

namespace coband::detail {

/// Shares out the stations' room by local search, where what a user is worth depends on its own cluster
/// alone. In one *exchange* a user leaves a station, joins one, or both. If the one that it joins is full,
/// another user leaves it, and may join any that has room. Every association on the way is feasible.
///
/// `worth_bps(user, choices)` is the user's worth before handovers, on each column of `choices`.
template <std::floating_point Real, std::invocable<Index, const LinkMask&> Worth>
class Exchanges {
 public:
  /// The network and the band must outlive this object.
  Exchanges(const Problem<Real>& network, const Band<Real>& band, Worth worth_bps)
      : network_(&network), band_(&band), worth_bps_(std::move(worth_bps)) {}

  /// The association must be feasible.
  LinkMask improved(LinkMask association) {
    association_ = std::move(association);
    resize(changes_, band_->users());
    for (Index k = 0; k < band_->users(); ++k) list_changes(k);
    bool moved = true;
    for (int sweep = 0; moved && sweep < max_sweeps; ++sweep) {
      moved = false;
      for (Index k = 0; k < band_->users(); ++k) moved = make_best_exchange(k) || moved;
    }
    return std::move(association_);
  }

 private:
  static constexpr Index none = -1;
  /// Rounding errors in the worths could otherwise send the search round in a circle.
  static constexpr int max_sweeps = 20;
  /// An exchange must gain this part of what its users' changes add and take away.
  static constexpr auto min_relative_gain = static_cast<Real>(1e-6);

  /// A change that one user's own limits allow.
  struct Change {
    Index user = none;
    Index leaves = none;
    Index joins = none;
    Real gain_bps = 0;
  };

  [[nodiscard]] bool has_room(Index station) const {
    return station == none || room_left(*band_, association_, station) > 0;
  }

  [[nodiscard]] int handovers_on(Index station, Index user) const {
    return station != none && is_new_link(*band_, station, user) ? 1 : 0;
  }

  [[nodiscard]] int handovers_after(const Change& change) const {
    return count_handovers(*band_, association_, change.user) + handovers_on(change.joins, change.user) -
           handovers_on(change.leaves, change.user);
  }

  [[nodiscard]] bool is_allowed(const Change& change) const {
    const auto [user, leaves, joins, gain_bps] = change;
    if (leaves != none && !association_(leaves, user)) return false;
    if (joins != none && (association_(joins, user) || !band_->allowed(joins, user))) return false;
    const Index size = association_.col(user).count() + (joins == none ? 0 : 1) - (leaves == none ? 0 : 1);
    const int handovers = handovers_after(change);
    return size <= band_->cluster_size && handovers <= most_handovers(*band_, user) &&
           size - handovers >= required_keeps(*band_, band_->allowed, user);
  }

  static void apply(const Change& change, LinkMask& links, Index column) {
    if (change.leaves != none) links(change.leaves, column) = false;
    if (change.joins != none) links(change.joins, column) = true;
  }

  /// The first is to stay as it is.
  void list_changes(Index user) {
    std::vector<Change>& changes = at(changes_, user);
    changes.assign(1, {.user = user});
    for (Index leaves = none; leaves < band_->stations(); ++leaves) {
      for (Index joins = none; joins < band_->stations(); ++joins) {
        const Change change{user, leaves, joins};
        if (leaves != joins && is_allowed(change)) changes.push_back(change);
      }
    }
    LinkMask choices(band_->stations(), length(changes));
    for (Index i = 0; i < length(changes); ++i) {
      choices.col(i) = association_.col(user);
      apply(at(changes, i), choices, i);
    }
    const Vector<Real> worth_bps = worth_bps_(user, choices);
    const auto net_bps = [&](Index i) {
      const int handovers = handovers_after(at(changes, i));
      return airtime(handovers, band_->handover_cost) * worth_bps(i) -
             network_->handover_price_bps * static_cast<Real>(handovers);
    };
    for (Index i = 1; i < length(changes); ++i) at(changes, i).gain_bps = net_bps(i) - net_bps(0);
  }

  /// The best way for some user to make room for a change. Its gain is -∞ if there is none.
  [[nodiscard]] Change best_departure(const Change& arrival) const {
    Change best{.gain_bps = -std::numeric_limits<Real>::infinity()};
    for (Index k = 0; k < band_->users(); ++k) {
      if (!association_(arrival.joins, k)) continue;
      for (const Change& change : at(changes_, k)) {
        if (change.leaves == arrival.joins && change.gain_bps > best.gain_bps &&
            (change.joins == arrival.leaves || has_room(change.joins)))
          best = change;
      }
    }
    return best;
  }

  bool make_best_exchange(Index user) {
    Change own;
    Change other;
    for (const Change& change : at(changes_, user)) {
      const Change departure = has_room(change.joins) ? Change{} : best_departure(change);
      const Real gain_bps = change.gain_bps + departure.gain_bps;
      if (gain_bps > own.gain_bps + other.gain_bps &&
          gain_bps > min_relative_gain * std::abs(change.gain_bps)) {
        own = change;
        other = departure;
      }
    }
    for (const Change& change : {own, other}) {
      if (change.user == none) continue;
      apply(change, association_, change.user);
      list_changes(change.user);
    }
    return own.user != none;
  }

  const Problem<Real>* network_;
  const Band<Real>* band_;
  Worth worth_bps_;
  LinkMask association_;
  std::vector<std::vector<Change>> changes_;  // by user
};

}  // namespace coband::detail
