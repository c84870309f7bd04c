#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <limits>
#include <vector>

#include "coband/network/links.hpp"
#include "coband/network/network.hpp"

namespace coband::detail {

/// Steps through the associations of a band whose stations have limited room, by backtracking over its usable
/// links, user after user. It shows those that are feasible and have no place for a further *free* link, one
/// that is charged no handover: such a link could always be added and stay silent.
template <std::floating_point Real>
class LimitedEnumeration {
 public:
  LimitedEnumeration(const Network<Real>& network, Index band) : band_(&at(network.bands, band)) {
    const bool charged = network.charges_handovers(*band_);
    for (Index n = 0; n < band_->stations(); ++n)
      stations_.push_back({.spare = at(band_->sites, n).room, .undecided = band_->allowed.row(n).count()});
    for (Index k = 0; k < band_->users(); ++k) {
      const Index usable = band_->allowed.col(k).count();
      users_.push_back({.spare = band_->cluster_size, .undecided = usable});
      const Index previous = usable - count_handovers(*band_, band_->allowed, k);
      previous_to_spare_.push_back(previous - required_keeps(*band_, band_->allowed, k));
      first_link_.push_back(length(links_));
      for (Index n = 0; n < band_->stations(); ++n) {
        const bool fresh = is_new_link(*band_, n, k);
        if (band_->allowed(n, k)) links_.push_back({n, k, !fresh, !fresh || !charged});
      }
    }
    first_link_.push_back(length(links_));
    association_.setConstant(band_->stations(), band_->users(), false);
  }

  /// There is no formula, so this walks through them all. Infinity if there are more than `most`, or if the
  /// walk takes too long to tell.
  [[nodiscard]] long double count(long double most) const {
    LimitedEnumeration walk = *this;
    walk.rewind();
    walk.steps_left_ = max_counting_steps;
    long double total = 0;
    for (bool found = walk.complete(); found && total <= most; found = walk.next()) ++total;
    return total > most || walk.steps_left_ <= 0 ? std::numeric_limits<long double>::infinity() : total;
  }

  /// Shows the first association. Check `count` before.
  void start() {
    rewind();
    complete();
  }

  [[nodiscard]] const LinkMask& association() const { return association_; }

  /// Returns false on coming round to the first association.
  bool advance() {
    if (next()) return true;
    start();
    return false;
  }

 private:
  static constexpr std::int64_t max_counting_steps = 100'000'000;

  struct Link {
    Index station = 0;
    Index user = 0;
    bool previous = false;
    bool free = false;
  };

  /// A user's cluster or a station's room.
  struct Places {
    Index spare = 0;
    Index undecided = 0;  ///< Its links that are still to come.

    [[nodiscard]] bool can_fill() const { return spare <= undecided; }
  };

  /// Decides the next link, or with a `sign` of -1 takes that back.
  void book(const Link& link, bool serves, Index sign) {
    for (Places* places : {&at(stations_, link.station), &at(users_, link.user)}) {
      places->undecided -= sign;
      if (serves) places->spare -= sign;
    }
    if (link.previous && !serves) at(previous_to_spare_, link.user) -= sign;
    association_(link.station, link.user) = serves && sign > 0;
    decided_ += sign;
  }

  /// Returns whether the link served.
  bool take_back() {
    const Link& link = at(links_, decided_ - 1);
    const bool served = association_(link.station, link.user);
    book(link, served, -1);
    return served;
  }

  void rewind() {
    while (decided_ > 0) take_back();
  }

  /// Whether each free link of this user that was passed over can still end with a full user or station.
  [[nodiscard]] bool can_excuse(Index user) const {
    if (at(users_, user).can_fill()) return true;
    for (Index i = at(first_link_, user); i < std::min(decided_, at(first_link_, user + 1)); ++i) {
      const Link& link = at(links_, i);
      if (link.free && !association_(link.station, user) && !at(stations_, link.station).can_fill())
        return false;
    }
    return true;
  }

  /// Decides the next link, unless that is seen to lead nowhere.
  bool decide(bool serves) {
    --steps_left_;
    const Link& link = at(links_, decided_);
    const Places& station = at(stations_, link.station);
    if (serves && (station.spare == 0 || at(users_, link.user).spare == 0)) return false;
    const bool could_fill = station.can_fill();
    book(link, serves, 1);
    if (serves) return true;
    bool hopeful = at(previous_to_spare_, link.user) >= 0;
    // Earlier users may have counted on this station to fill.
    for (Index k = could_fill && !station.can_fill() ? 0 : link.user; hopeful && k <= link.user; ++k)
      hopeful = can_excuse(k);
    if (hopeful) return true;
    take_back();
    return false;
  }

  /// Passes over the last serving link that can be, and forgets all after it.
  bool backtrack() {
    while (decided_ > 0) {
      if (take_back() && decide(false)) return true;
    }
    return false;
  }

  /// Decides the remaining links, in the first way that is left.
  bool complete() {
    while (decided_ < length(links_)) {
      if (steps_left_ <= 0 || !(decide(true) || decide(false) || backtrack())) return false;
    }
    return true;
  }

  bool next() { return backtrack() && complete(); }

  const NetworkBand<Real>* band_;
  std::vector<Link> links_;
  std::vector<Index> first_link_;  // of each user, and the end
  std::vector<Places> stations_;
  std::vector<Places> users_;
  std::vector<Index> previous_to_spare_;  // of each user: how many more it may pass over, under `keep`
  Index decided_ = 0;
  std::int64_t steps_left_ = std::numeric_limits<std::int64_t>::max();
  LinkMask association_;
};

}  // namespace coband::detail
