#pragma once

#include <algorithm>
#include <concepts>
#include <vector>

#include "coband/association/vacancies.hpp"
#include "coband/core/random.hpp"
#include "coband/duality/dual_iteration.hpp"

namespace coband::detail {

/// Ways to leave a local optimum on one band. The draws have a fixed seed.
template <std::floating_point Real>
class Perturbation {
 public:
  Perturbation(DualIteration<Real>& iteration, Index b, Neighbourhood<Real>& neighbourhood)
      : iteration_(&iteration), b_(b), neighbourhood_(&neighbourhood), random_(Random(0).fork(b)) {
    drawn_.reserve(static_cast<std::size_t>(band().cluster_size));
  }

  /// Starts the prices again so that they favour one user, each in turn, and after those a random half.
  void restart(Index turn) {
    iteration_->change(b_, [&](BandState<Real>& state) {
      state.reset_prices(band(), iteration_->state().weights);
      for (Index k = 0; k < band().users(); ++k) {
        if (turn < band().users() ? k != turn : chance(0.5)) neglect(state, k);
      }
    });
  }

  /// The next of an endless mix of restarts, small changes and large ones.
  void perturb() {
    const Index turn = turns_++;
    if (turn % 4 == 1) return restart(turn / 4);
    iteration_->change(
        b_, [&](BandState<Real>& state) { turn % 2 == 0 ? change_a_few(state) : change_many(state); });
  }

  /// Gives one or two users random clusters.
  void move_a_few() {
    iteration_->change(b_, [&](BandState<Real>& state) {
      for (int moved = chance(0.5) ? 1 : 2; moved > 0; --moved)
        draw_cluster(state, static_cast<Index>(random_.uniform(0, static_cast<double>(band().users()))));
      state.prices.lift(0, static_cast<Real>(iteration_->tuning().moved_price));
    });
  }

  /// For a caller who makes a new object for each turn.
  void skip_to(Index turn) {
    turns_ = turn;
    random_ = random_.fork(turn);
  }

 private:
  [[nodiscard]] const NetworkBand<Real>& band() const { return iteration_->band(b_); }
  bool chance(double probability) { return random_.uniform() < probability; }

  /// A neglected user can still win its place back.
  void neglect(BandState<Real>& state, Index user) const {
    constexpr auto share = static_cast<Real>(1e-4);
    state.set_price(band(), user, share * band().bps_per_nat());
  }

  void draw_cluster(BandState<Real>& state, Index user) {
    const bool limited = band().limits_load();
    if (limited) vacancies_.count(band(), state.clusters);
    double seen = 0;
    neighbourhood_->for_each(user, state.clusters[user], [&](Cluster cluster, int handovers) {
      const bool useless =
          cluster.empty() || airtime(handovers, band().handover_cost) == 0 ||
          (limited && (cluster.size() < state.clusters[user].size() ||
                       vacancies_.obstacle(state.clusters[user], cluster) == Vacancies::several));
      if (seen == 0 || (!useless && chance(1 / (seen + 1)))) drawn_.assign(cluster.begin(), cluster.end());
      if (seen == 0 || !useless) seen += 1;
    });
    if (!limited || evict(state.clusters, user)) state.clusters.assign(user, drawn_);
  }

  /// Frees the seat that the drawn cluster needs, if any. A user drawn at random gives it up, and takes one
  /// that is left behind if it can. False if that user may not.
  bool evict(Clusters& clusters, Index user) {
    const int full = vacancies_.obstacle(clusters[user], drawn_);
    if (full == Vacancies::none) return true;
    Index evicted = -1;
    double seen = 0;
    for (Index k = 0; k < band().users(); ++k) {
      if (contains(clusters[k], full) && chance(1 / ++seen)) evicted = k;
    }
    if (evicted < 0) return false;
    left_.assign(clusters[evicted].begin(), clusters[evicted].end());
    std::erase(left_, full);
    for (const int n : clusters[user]) {
      if (contains(drawn_, n) || contains(left_, n) || !band().allowed(n, evicted)) continue;
      left_.insert(std::upper_bound(left_.begin(), left_.end(), n), n);
      break;
    }
    const Index kept = length(left_) - count_handovers(band(), Cluster(left_), evicted);
    if (kept < neighbourhood_->keeps(evicted) || (left_.empty() && iteration_->must_serve(evicted)))
      return false;
    clusters.assign(evicted, left_);
    return true;
  }

  /// Silences a few of the users that are served, and wakes a few of the others.
  void change_a_few(BandState<Real>& state) {
    constexpr double changed_of_each = 2, rather_silenced = 0.7;
    constexpr auto served_share = static_cast<Real>(0.02);
    const Real threshold = served_share * state.predicted_rate_bps.maxCoeff();
    const auto served = static_cast<double>(std::count_if(state.predicted_rate_bps.data(),
                                                          state.predicted_rate_bps.data() + band().users(),
                                                          [&](Real rate) { return rate > threshold; }));
    const Real usual = state.prices.interference.sum() / static_cast<Real>(std::max(served, 1.0)) /
                       static_cast<Real>(band().streams_per_user * length(band().carriers));
    for (Index k = 0; k < band().users(); ++k) {
      const bool is_served = state.predicted_rate_bps(k) > threshold;
      if (!chance(std::min(
              0.5, changed_of_each / (is_served ? served : static_cast<double>(band().users()) - served))))
        continue;
      if (is_served && !(iteration_->must_serve(k) && iteration_->bands() == 1) && chance(rather_silenced)) {
        state.silence(band(), k);
        continue;
      }
      if (!is_served) state.set_price(band(), k, usual);
      if (is_served || chance(0.5)) draw_cluster(state, k);
    }
    state.prices.lift(0, static_cast<Real>(iteration_->tuning().moved_price));
  }

  /// Gives many users random clusters, and forgets the prices.
  void change_many(BandState<Real>& state) {
    state.reset_prices(band(), iteration_->state().weights);
    constexpr double most_neglected = 0.7, moved = 0.4;
    const double neglected = random_.uniform(0, most_neglected);
    for (Index k = 0; k < band().users(); ++k) {
      if (chance(neglected)) neglect(state, k);
      if (chance(moved)) draw_cluster(state, k);
    }
  }

  DualIteration<Real>* iteration_;
  Index b_;
  Neighbourhood<Real>* neighbourhood_;
  Random random_;
  std::vector<int> drawn_, left_;
  Vacancies vacancies_;
  Index turns_ = 0;
};

}  // namespace coband::detail
