#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <vector>

#include "coband/duality/dual_iteration.hpp"
#include "coband/duality/isolated_user.hpp"

namespace coband::detail {

/// Clusters and prices for a band without interference, which is nearly the truth where arrays are large.
///
/// Users then meet only in the budgets. Each bids for power at its stations, a station's price is the sum of
/// its bids, and its budget is shared in proportion to them. Users take turns to choose the cluster and bids
/// that add most to the total: their own rate, less what the others lose to the higher prices.
template <std::floating_point Real>
class PowerMarket {
 public:
  PowerMarket(DualIteration<Real>& iteration, Index b, Neighbourhood<Real>& neighbourhood)
      : iteration_(&iteration),
        band_(&iteration.band(b)),
        neighbourhood_(&neighbourhood),
        user_(*band_),
        streams_(static_cast<Real>(band_->streams_per_user * length(band_->carriers))),
        bids_(band_->cluster_size, band_->users()),
        prices_(band_->stations()),
        trial_bids_(band_->cluster_size) {
    chosen_.reserve(static_cast<std::size_t>(band_->cluster_size));
  }

  /// Opens the market on these clusters, and lets users change them in so many of its rounds.
  void trade(Clusters& clusters, int rounds_with_moves) {
    prices_.setZero();
    for (Index k = 0; k < band_->users(); ++k) {
      std::fill_n(column(bids_, k), clusters[k].size(), worth(k, 0) / static_cast<Real>(band_->cluster_size));
      place_bids(k, clusters[k], 1);
    }
    bool moved = true;
    for (int round = 0; round <= rounds_with_moves && moved; ++round) {
      moved = false;
      for (Index k = 0; k < band_->users(); ++k) moved |= take_turn(k, clusters, round < rounds_with_moves);
    }
  }

  /// The dual function of the band without interference, at the market's prices and for these clusters. No
  /// beams on them can beat it by more than the error in each user's best power.
  Real ceiling_bps(const Clusters& clusters) {
    Real total = prices_.sum();
    for (Index k = 0; k < band_->users(); ++k) {
      const int handovers = count_handovers(*band_, clusters[k], k);
      const Real weight = worth(k, handovers);
      Real best = 0, power = weight;
      for (int round = 0; round < 2 * bidding_rounds && power > 0; ++round) {
        const Real sinr = user_.sinr(k, clusters[k], power, [&](Index, int n) { return price_of(n); });
        best = std::max(best, weight * nats(sinr) - power);
        power *= std::sqrt(weight * total_slope(clusters[k]) / (1 + sinr));
      }
      total += streams_ * best - iteration_->handover_price_bps() * static_cast<Real>(handovers);
    }
    return total;
  }

  /// Replaces prices that have been reset.
  void write_prices(BandState<Real>& state) const {
    if (!(prices_.maxCoeff() > 0)) return;
    for (Index k = 0; k < band_->users(); ++k) {
      const Real* bids = column(bids_, k);
      state.set_price(*band_, k, std::accumulate(bids, bids + state.clusters[k].size(), least_price()));
    }
    for (Index n = 0; n < prices_.size(); ++n) state.prices.power(n) = price_of(n);
  }

 private:
  static constexpr int bidding_rounds = 3;

  [[nodiscard]] Real least_price() const { return static_cast<Real>(1e-6) * band_->bps_per_nat(); }
  [[nodiscard]] Real price_of(Index n) const { return std::max(prices_(n), least_price()); }

  /// Of one nat on one of the user's streams.
  [[nodiscard]] Real worth(Index user, int handovers) const {
    return iteration_->state().weights(user) * airtime(handovers, band_->handover_cost) *
           band_->bps_per_nat();
  }

  [[nodiscard]] Real total_slope(Cluster cluster) const {
    Real total = 0;
    for (Index i = 0; i < length(cluster); ++i) total += user_.slope(i);
    return total;
  }

  void place_bids(Index user, Cluster cluster, Real sign) {
    for (Index i = 0; i < length(cluster); ++i)
      prices_(cluster.data()[i]) += sign * streams_ * bids_(i, user);
  }

  /// Returns whether the user changed its cluster.
  bool take_turn(Index user, Clusters& clusters, bool may_move) {
    place_bids(user, clusters[user], -1);
    Real best = -std::numeric_limits<Real>::infinity();
    const auto consider = [&](Cluster cluster, int handovers) {
      const Real value = bid(user, cluster, worth(user, handovers)) -
                         iteration_->handover_price_bps() * static_cast<Real>(handovers);
      if (!(value > best)) return;
      best = value;
      chosen_.assign(cluster.begin(), cluster.end());
      std::copy_n(trial_bids_.data(), cluster.size(), column(bids_, user));
    };
    chosen_.assign(clusters[user].begin(), clusters[user].end());
    if (may_move) neighbourhood_->for_each(user, clusters[user], consider);
    if (!may_move) consider(clusters[user], count_handovers(*band_, clusters[user], user));
    const bool moved = !same_stations(chosen_, clusters[user]);
    clusters.assign(user, chosen_);
    place_bids(user, chosen_, 1);
    return moved;
  }

  /// Finds the user's bids on a cluster, and returns what they add to the total.
  Real bid(Index user, Cluster cluster, Real weight) {
    const Index size = length(cluster);
    std::fill_n(trial_bids_.data(), size, weight / static_cast<Real>(size));
    const auto price = [&](Index i, int n) { return price_of(n) + streams_ * trial_bids_(i); };
    Real power = weight, sinr = 0;
    for (int round = 1; round <= bidding_rounds && power > 0; ++round) {
      sinr = user_.sinr(user, cluster, power, price);
      if (round == bidding_rounds) break;
      // The geometric mean damps an update that would swing at an idle station, or under re-radiation.
      const Real scale = weight * power / (1 + sinr);
      power = 0;
      for (Index i = 0; i < size; ++i)
        power += trial_bids_(i) = std::sqrt(trial_bids_(i) * scale * user_.slope(i));
    }
    Real value = streams_ * weight * nats(sinr);
    for (Index i = 0; i < size; ++i) {
      const Real others = price_of(cluster.data()[i]);
      value -= others * nats(streams_ * trial_bids_(i) / others);
    }
    return value;
  }

  DualIteration<Real>* iteration_;
  const NetworkBand<Real>* band_;
  Neighbourhood<Real>* neighbourhood_;
  IsolatedUser<Real> user_;
  Real streams_;       ///< Of one user, which all bid alike.
  Matrix<Real> bids_;  ///< Places in the cluster × users.
  Vector<Real> prices_, trial_bids_;
  std::vector<int> chosen_;
};

}  // namespace coband::detail
