#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "coband/bound/lone_user.hpp"

namespace coband::detail {

/// What a user pays besides power.
template <std::floating_point Real>
struct Tolls {
  Vector<Real> seat{};  ///< At each station.
  Real handover = 0;
};

/// Encloses the most that a lone user can gain with any cluster that the rules allow, by branch and bound. A
/// branch that there is no time for counts with its own bound.
template <std::floating_point Real>
class BestCluster {
 public:
  /// All must outlive this object.
  BestCluster(const RelaxedBand<Real>& band, const Vector<Real>& prices, const Tolls<Real>& tolls)
      : rules_(&band.rules()), prices_(&prices), tolls_(&tolls), lone_(band, prices) {
    for (Index k = 0; k < band.users(); ++k) {
      std::vector<int>& order = orders_.emplace_back();
      for (int n = 0; n < rules_->stations(); ++n) {
        if (rules_->allowed(n, k) && station_room(*rules_, n) > 0) order.push_back(n);
      }
      keeps_.push_back(required_keeps(*rules_, rules_->allowed, k));
    }
    resize(last_best_, band.users());
    limits_load_ = rules_->limits_load();
  }

  /// `worth` is that of a nat on one stream.
  Real enclose(Index user, Real worth, const typename LoneUser<Real>::Known& known = {}) {
    lone_.known = known;
    user_ = user;
    worth_ = worth;
    best_ = ceiling_ = -std::numeric_limits<Real>::infinity();
    nodes_ = 0;
    charged_ =
        rules_->previous_association.size() != 0 && (rules_->handover_cost > 0 || tolls_->handover > 0);
    sort_candidates();
    members_ = at(last_best_, user);
    if (!members_.empty()) offer_members();
    members_.clear();
    branch(0);
    if (winner_.first_candidate == none) at(last_best_, user) = winner_.members;
    return std::max(best_, ceiling_);
  }

  /// The last user's choice: its stations, and on a flat band its power.
  [[nodiscard]] std::span<const int> members() const { return winner_.members; }
  [[nodiscard]] Real power() const { return winner_.power; }

  /// Adds what the last user takes to `spent` and `seats`. Returns its nats, after lost airtime.
  Real spend(Vector<Real>& spent, Vector<Real>& seats) {
    for (const int n : winner_.members) seats(n) += 1;
    const Real share = airtime(winner_.handovers, rules_->handover_cost);
    return share *
           lone_.spend(user_, family(winner_.members, winner_.first_candidate), worth_ * share, spent);
  }

 private:
  static constexpr Index none = -1;

  struct Winner {
    std::vector<int> members{};
    Index first_candidate = none;
    int handovers = 0;
    Real power = 0;
  };

  [[nodiscard]] std::vector<int>& order() { return at(orders_, user_); }
  [[nodiscard]] bool is_new(int station) const { return is_new_link(*rules_, station, user_); }
  [[nodiscard]] int handovers() const {
    return static_cast<int>(
        std::count_if(members_.begin(), members_.end(), [&](int n) { return is_new(n); }));
  }
  [[nodiscard]] bool keeps_enough() const { return length(members_) - handovers() >= at(keeps_, user_); }

  /// Previous stations first, if they are any better, so that a branch knows the handovers to come.
  void sort_candidates() {
    const auto rank = [&](int n) {
      return std::pair((charged_ || at(keeps_, user_) > 0) && is_new(n),
                       -rules_->raw_snr(n, user_) / (*prices_)(n));
    };
    std::sort(order().begin(), order().end(), [&](int a, int b) { return rank(a) < rank(b); });
  }

  ClusterFamily family(const std::vector<int>& members, Index first_candidate) {
    if (first_candidate == none) return {members};
    return {members, std::span(order()).subspan(static_cast<std::size_t>(first_candidate)),
            rules_->cluster_size - length(members)};
  }

  /// Of the members alone, or of all clusters that add at least one candidate to them.
  Real value(Index first_candidate, int handovers) {
    ++nodes_;
    const ClusterFamily clusters = family(members_, first_candidate);
    Real tolls = tolls_->handover * static_cast<Real>(handovers);
    for (const int n : members_) tolls += tolls_->seat(n);
    if (limits_load_ && first_candidate != none) {
      Real cheapest = std::numeric_limits<Real>::max();
      for (const int n : clusters.candidates) cheapest = std::min(cheapest, tolls_->seat(n));
      tolls += cheapest;
    }
    return lone_.enclose(user_, clusters, worth_ * airtime(handovers, rules_->handover_cost), best_ + tolls) -
           tolls;
  }

  void offer(Real value, Index first_candidate, int handovers) {
    if (value <= best_) return;
    best_ = value;
    winner_.members = members_;
    winner_.first_candidate = first_candidate;
    winner_.handovers = handovers;
    winner_.power = lone_.power();
  }

  void offer_members() { offer(value(none, handovers()), none, handovers()); }

  /// Covers the members, alone and with candidates from `first` on.
  void branch(Index first) {
    // Enough to finish on the corridor, and wherever the strongest stations are simply the best.
    constexpr int most_nodes = 200;
    constexpr auto slack = static_cast<Real>(1e-4);
    const Index end = length(members_) < rules_->cluster_size ? length(order()) : first;
    // A station that costs nothing to join can stay silent, so then only full clusters count.
    if ((charged_ || limits_load_ || first == end) && keeps_enough()) offer_members();
    const bool last_place = length(members_) + 1 == rules_->cluster_size;
    for (Index i = first; i < end; ++i) {
      const int station = at(order(), i);
      if (is_new(station) && !keeps_enough()) return;
      // A bound on the rest costs as much as several single clusters.
      const bool worth_bounding =
          !last_place || (end - i > 4 && std::has_single_bit(static_cast<std::size_t>(i - first + 1)));
      if (worth_bounding || nodes_ > most_nodes) {
        const int least_handovers = handovers() + (charged_ && is_new(station) ? 1 : 0);
        const Real bound = value(i, least_handovers);
        if (bound - slack * std::abs(bound) <= best_) {
          ceiling_ = std::max(ceiling_, bound);
          return;
        }
        if (nodes_ > most_nodes) return offer(bound, i, least_handovers);
      }
      members_.push_back(station);
      branch(i + 1);
      members_.pop_back();
    }
  }

  const NetworkBand<Real>* rules_;
  const Vector<Real>* prices_;
  const Tolls<Real>* tolls_;
  LoneUser<Real> lone_;
  std::vector<std::vector<int>> orders_, last_best_;  ///< Of each user's stations.
  std::vector<int> keeps_, members_;
  Winner winner_;
  Index user_ = 0;
  Real worth_ = 0, best_ = 0;
  Real ceiling_ = 0;  ///< The highest bound of a branch that was dropped.
  int nodes_ = 0;
  bool charged_ = false, limits_load_ = false;
};

}  // namespace coband::detail
