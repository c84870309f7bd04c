#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <utility>
#include <vector>

#include "coband/duality/selection_moves.hpp"

namespace coband::detail {

/// How hard to look for a better association.
enum class Effort {
  thorough,  ///< Try every move that is predicted to gain.
  quick,     ///< Try only those whose gain is worth the trial.
};

/// Improves one band's association. The moves that rank best are tried, for many users at once while that
/// works and then singly, and kept if the Lagrangian really rises once the prices have adapted.
template <std::floating_point Real>
class LocalSearch {
 public:
  LocalSearch(DualIteration<Real>& iteration, Index b, Neighbourhood<Real>& neighbourhood)
      : iteration_(&iteration),
        b_(b),
        cluster_moves_(iteration, b, neighbourhood),
        selection_moves_(iteration, b),
        saved_(iteration.state()),
        limited_(iteration.band(b).limits_load()) {
    moves_.reserve(static_cast<std::size_t>(cluster_moves_.most_moves() + selection_moves_.most_moves()));
    applied_.reserve(static_cast<std::size_t>(users()));
    resize(touched_, users());
    if (iteration.band(b).is_roomy()) resize(claimed_, iteration.band(b).stations());
  }

  /// From a settled state. Returns whether it changed. Choosing whom to serve can be left out.
  /// After this much work, each pass makes only two trials.
  bool descend(Effort effort, bool select, double work) {
    constexpr int most_rounds = 3;
    work_limit_ = iteration_->work() + work;
    // With one band, a fair objective serves everybody.
    const bool has_choice = !iteration_->goal().is_fair() || iteration_->bands() > 1;
    bool changed = false;
    for (int round = 0; round < most_rounds; ++round) {
      const bool moved = run(Pass::clusters, round == 0 ? effort : Effort::quick);
      const bool selected = select && has_choice && (moved || round == 0) && run(Pass::selection, effort);
      changed |= moved || selected;
      if (!selected) break;
    }
    return changed;
  }

 private:
  enum class Pass { clusters, selection };

  [[nodiscard]] Index users() const { return iteration_->network().users(); }

  bool run(Pass pass, Effort effort) {
    const Tuning& tuning = iteration_->tuning();
    // Trying users singly would take a large network for ever. But whom to serve can be chosen for several at
    // once only in regions that have stations of their own.
    constexpr Index users_per_move = 24, clusters_per_region = 4;
    const NetworkBand<Real>& band = iteration_->band(b_);
    const Index regions =
        pass == Pass::selection ? band.stations() / (clusters_per_region * band.cluster_size) : users();
    const Index least_batch = std::max<Index>(1, std::min(users() / users_per_move, regions));
    const Index usual_batch = 4 * least_batch;
    Index batch_size = pass == Pass::clusters ? users() : usual_batch;
    bool changed = false, ranked = false;
    for (int failures = 0, trials = 0; failures < (limited_ ? tuning.room_patience : tuning.patience) &&
                                       trials < tuning.most_trials && !iteration_->stopped();
         ++trials) {
      if (trials >= 2 && iteration_->work() > work_limit_) break;
      if (!std::exchange(ranked, true)) rank(pass);
      choose_moves(effort, batch_size, least_batch);
      if (applied_.empty()) break;
      saved_ = iteration_->state();
      iteration_->change(b_, [&](BandState<Real>& state) {
        for (const Move<Real>* move : applied_) apply(*move, state);
      });
      const bool won = iteration_->overtakes(saved_);
      if (won) {
        changed = true;
        ranked = false;
        batch_size = std::max(batch_size, usual_batch);
        continue;
      }
      std::swap(iteration_->state(), saved_);
      batch_size = std::max(least_batch, length(applied_) / 2);
      if (length(applied_) > least_batch) continue;
      ++failures;
      for (Move<Real>* move : applied_) move->user = Move<Real>::nobody;
    }
    return changed;
  }

  void rank(Pass pass) {
    moves_.clear();
    // Who can make room must be known for the clusters as they are now.
    if (pass == Pass::clusters || limited_) cluster_moves_.add_to(moves_);
    if (pass == Pass::selection) {
      moves_.clear();
      selection_moves_.add_to(moves_, cluster_moves_);
    }
    for (Move<Real>& move : moves_) {
      if (!cluster_moves_.make_room(move)) move.gain_bps = 0;
    }
    std::erase_if(moves_,
                  [&](const Move<Real>& move) { return iteration_->stopped() || !(move.gain_bps > 0); });
    std::sort(moves_.begin(), moves_.end(),
              [](const Move<Real>& a, const Move<Real>& b) { return a.gain_bps > b.gain_bps; });
  }

  /// The best moves that do not concern the same users.
  void choose_moves(Effort effort, Index batch_size, Index least_batch) {
    const Real worthwhile_bps = static_cast<Real>(iteration_->tuning().resolution) *
                                iteration_->state().size_bps / static_cast<Real>(least_batch * least_batch);
    std::fill(touched_.begin(), touched_.end(), false);
    std::fill(claimed_.begin(), claimed_.end(), false);
    applied_.clear();
    if (limited_) vacancies_.count(iteration_->band(b_), at(iteration_->state().bands, b_).clusters);
    for (Move<Real>& move : moves_) {
      const bool on_chance = effort == Effort::thorough && applied_.empty() && least_batch == 1;
      if (length(applied_) == batch_size || (move.gain_bps <= worthwhile_bps && !on_chance)) break;
      const std::array concerned{move.user, move.rival, move.evicted};
      const auto is_touched = [&](Index k) { return k != Move<Real>::nobody && at(touched_, k); };
      if (move.user == Move<Real>::nobody || std::any_of(concerned.begin(), concerned.end(), is_touched))
        continue;
      if (!claim_stations(move) || !take_seats(move)) continue;
      for (const Index k : concerned) {
        if (k != Move<Real>::nobody) at(touched_, k) = true;
      }
      applied_.push_back(&move);
    }
  }

  /// Where power is what users compete for, each station takes one new user at a time.
  bool claim_stations(const Move<Real>& move) {
    if (claimed_.empty()) return true;
    const Cluster own = at(iteration_->state().bands, b_).clusters[move.user];
    if (std::any_of(move.cluster.begin(), move.cluster.end(),
                    [&](int n) { return at(claimed_, n) && !contains(own, n); }))
      return false;
    for (const int n : move.cluster) at(claimed_, n) = at(claimed_, n) || !contains(own, n);
    return true;
  }

  /// False if earlier moves of the batch have taken them.
  bool take_seats(const Move<Real>& move) {
    if (!limited_ || move.silenced == move.user) return true;
    const Clusters& clusters = at(iteration_->state().bands, b_).clusters;
    const Cluster left = move.evicted == Move<Real>::nobody ? Cluster{} : clusters[move.evicted];
    vacancies_.move(clusters[move.user], move.cluster);
    vacancies_.move(left, move.evicted_cluster);
    if (!vacancies_.overfills(move.cluster) && !vacancies_.overfills(move.evicted_cluster)) return true;
    vacancies_.move(move.cluster, clusters[move.user]);
    vacancies_.move(move.evicted_cluster, left);
    return false;
  }

  void apply(const Move<Real>& move, BandState<Real>& state) const {
    const NetworkBand<Real>& band = iteration_->band(b_);
    const Prices<Real>& before = at(saved_.bands, b_).prices;
    if (move.silenced != Move<Real>::nobody) state.silence(band, move.silenced);
    if (move.silenced == move.user) return;
    if (move.price > 0) state.set_price(band, move.user, move.price);
    state.clusters.assign(move.user, move.cluster);
    if (move.evicted != Move<Real>::nobody) state.clusters.assign(move.evicted, move.evicted_cluster);
    // A price near zero would take many steps to come back.
    const Real least = static_cast<Real>(iteration_->tuning().moved_price) * before.power.mean();
    for (const Cluster cluster : {move.cluster, move.evicted_cluster}) {
      for (const int n : cluster) state.prices.power(n) = std::max(state.prices.power(n), least);
    }
  }

  DualIteration<Real>* iteration_;
  Index b_;
  ClusterMoves<Real> cluster_moves_;
  SelectionMoves<Real> selection_moves_;
  NetworkState<Real> saved_;
  bool limited_;
  Vacancies vacancies_;
  std::vector<Move<Real>> moves_;  ///< Best first.
  std::vector<Move<Real>*> applied_;
  std::vector<char> touched_, claimed_;
  double work_limit_ = 0;
};

}  // namespace coband::detail
