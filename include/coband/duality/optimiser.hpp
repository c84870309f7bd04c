#pragma once

#include <algorithm>
#include <concepts>
#include <deque>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "coband/association/strongest.hpp"
#include "coband/duality/admission.hpp"
#include "coband/duality/band_search.hpp"
#include "coband/duality/options.hpp"

namespace coband::detail {

/// The stages from which the solvers on the dual iteration are put together. Each stage can only improve the
/// best point so far.
template <std::floating_point Real>
class Optimiser {
 public:
  /// Gives the association of a band, by its index.
  using Choice = std::function<LinkMask(Index)>;

  /// All but the options must outlive this object.
  Optimiser(const Network<Real>& network, Supervisor& supervisor, WorkerPool& pool,
            const DualityOptions& options, const Tuning& tuning)
      : options_(options),
        supervisor_(&supervisor),
        pool_(&pool),
        iteration_(network, supervisor, pool, tuning),
        saved_(network) {
    release_hopeless_floors(iteration_);
    for (Index b = 0; b < iteration_.bands(); ++b) searches_.emplace_back(iteration_, b);
    open_bands_.reserve(searches_.size());
  }

  /// Looks for a proof that the minimum rates are out of reach. If it finds one, the search is cut short.
  std::function<bool()> disprove_floors;

  [[nodiscard]] DualIteration<Real>& iteration() { return iteration_; }

  [[nodiscard]] Choice strongest() const {
    return [this](Index b) { return strongest_stations(iteration_.band(b)); };
  }

  /// The previous stations, on the bands that have any.
  [[nodiscard]] Choice staying_put() const {
    return [this](Index b) {
      const NetworkBand<Real>& band = iteration_.band(b);
      return band.previous_association.size() == 0 ? strongest_stations(band)
                                                   : feasible_part(band, band.previous_association);
    };
  }

  /// The default method, but for `finish`.
  void search() {
    const auto& network = iteration_.network();
    const bool charged = std::any_of(network.bands.begin(), network.bands.end(),
                                     [&](const auto& band) { return network.charges_handovers(band); });
    const Choice first = charged ? staying_put() : strongest();
    const bool improved = start_well(first);
    std::optional<NetworkState<Real>> plain_start;
    if (!improved) plain_start = iteration_.state();
    if (iteration_.state().attainment < NetworkState<Real>::nearly_met && gives_up_floors()) return;
    descend(Effort::thorough);
    if (gives_up_floors()) return;
    challenge(first, plain_start);
    if (charged) challenge(strongest(), std::nullopt);
    explore();
  }

  /// An association, with the prices of a start.
  void reset(const Choice& choose) {
    for (Index b = 0; b < iteration_.bands(); ++b) reset(b, choose(b));
    iteration_.state().boost.setOnes();
  }

  /// Rough beams for an association.
  void start_from(const Choice& choose) {
    reset(choose);
    settle_start();
  }

  /// Rough beams from a state of the same problem: see `DualIteration::adopt`.
  void resume(const NetworkState<Real>& state) {
    iteration_.adopt(state);
    iteration_.settle();
    iteration_.confirm_floors();
  }

  /// Changes a state of the same problem at random, in the way of that turn: by turns a few clusters alone,
  /// and a perturbation that is followed to its end.
  void shake(const NetworkState<Real>& state, Index turn) {
    iteration_.adopt(state);
    BandSearch<Real>& search = at(searches_, turn / 2 % iteration_.bands());
    search.perturbation().skip_to(turn);
    if (turn % 2 == 0) return search.perturbation().move_a_few();
    search.perturbation().skip_to(turn / 2 / iteration_.bands());
    search.perturbation().perturb();
    if (iteration_.network().has_combiners()) return;
    iteration_.settle();
    search.descend_quickly();
  }

  /// A shorter `search`, from the previous stations and the last window's prices.
  void track(const std::vector<Prices<Real>>& prices) {
    for (Index b = 0; b < iteration_.bands(); ++b) {
      reset(b, staying_put()(b));
      iteration_.change(b, [&](BandState<Real>& state) {
        // The market knows of links that have just been blocked or opened, which old prices do not.
        const Matrix<Real>&last = at(prices, b).interference, &now = state.prices.interference;
        if (!at(searches_, b).start_from_market(state) && last.rows() == now.rows() &&
            last.cols() == now.cols())
          state.prices = at(prices, b);
      });
    }
    settle_start();
    // A user without airtime has no λ, so the gain from its next station is predicted far too low.
    descend(iteration_.network().has_dear_handovers() ? Effort::thorough : Effort::quick);
    if (!gives_up_floors() && !iteration_.state().floors_met) explore();
  }

  /// Local search on each band, and again while that brings floors nearer. Returns whether anything changed.
  bool descend(Effort effort) {
    constexpr int most_rounds = 3;
    bool any = false;
    for (int round = 0; round < most_rounds; ++round) {
      bool changed = false;
      for (BandSearch<Real>& search : searches_) changed |= !iteration_.stopped() && search.descend(effort);
      any |= changed;
      if (!changed || iteration_.state().floors_met ||
          iteration_.state().attainment < NetworkState<Real>::far_short)
        break;
    }
    return any;
  }

  /// Iterated local search: perturbs a band, descends from there, and keeps the result if it is better.
  void explore() {
    if (iteration_.stopped()) return;
    const Tuning& tuning = iteration_.tuning();
    std::vector<Index>& open = open_bands_;
    open.clear();
    double stake = 0;
    for (Index b = 0; b < iteration_.bands(); ++b) {
      const double of_band = at(searches_, b).stake();
      stake = std::max(stake, of_band);
      if (options_.restarts > 0 || of_band > 0) open.push_back(b);
    }
    const double first_work = iteration_.work(), allowed_work = stake * tuning.perturbation_work;
    const double patience = tuning.perturbations_per_user *
                            static_cast<double>((iteration_.network().users() + 2) * length(open));
    for (Index turn = 0, last_gain = 0; !open.empty() && !iteration_.stopped(); ++turn) {
      const Index b = at(open, turn % length(open));
      // Until there is a better guide, a turn is taken to cost half of the search before it.
      const double spent = iteration_.work() - first_work;
      const bool affordable =
          spent + (turn == 0 ? first_work / 2 : spent / static_cast<double>(turn)) < allowed_work;
      const bool hopeful = static_cast<double>(turn - last_gain) <
                           patience * (iteration_.state().floors_met ? 1 : tuning.unmet_effort);
      if (turn >= options_.restarts * length(open) && !(affordable && hopeful)) break;
      if (keep_if_better([&] { perturb(b); })) last_gain = turn;
    }
  }

  /// Converges the current association to the tolerance asked for, with the floors that it can meet.
  void finish_beams() {
    admit();
    converge_fully();
  }

  /// The same, but if floors are given up, the association may still change to lessen the shortfall.
  void finish() {
    if (admit()) descend(Effort::quick);
    converge_fully();
  }

  /// Starts a band's prices again, in the way of that turn.
  void restart(Index b, Index turn) {
    at(searches_, b).perturbation().restart(turn);
    converge_for_search();
  }

  /// Silences, wakes and moves users on a band while that is predicted to gain.
  void select_users(Index b) {
    if (at(searches_, b).descend_quickly()) converge_for_search();
  }

  /// Converges to the same accuracy whatever tolerance is asked for, so that a tighter one follows the same
  /// path and only finishes further along it.
  void converge_for_search() {
    const Tuning& tuning = iteration_.tuning();
    iteration_.converge(static_cast<Real>(tuning.search_tolerance),
                        std::min(options_.max_steps, tuning.search_steps));
  }

  /// Nothing, if the solve was stopped within its first step.
  [[nodiscard]] std::optional<Plan<Real>> best_plan() const {
    if (!finished_) supervisor_->note_limit();
    if (!iteration_.best_merit()) return std::nullopt;
    return iteration_.best_plan();
  }

 private:
  /// Whether the floors are proved out of reach. It then settles for those that fit.
  bool gives_up_floors() {
    const auto& merit = iteration_.best_merit();
    if (!merit || merit->shortfall == 0 || iteration_.stopped() || !disprove_floors || !disprove_floors())
      return false;
    if (admit()) descend(Effort::quick);
    return true;
  }

  void converge_fully() {
    finished_ = iteration_.converge(static_cast<Real>(options_.tolerance), options_.max_steps);
  }

  /// Returns whether floors had to be given up.
  bool admit() {
    const NetworkState<Real>& state = iteration_.state();
    if (!state.floors_met && state.attainment > NetworkState<Real>::far_short) converge_for_search();
    // Under max-min, sharing the shortfall is what is asked for.
    if (state.floors_met || iteration_.goal().is_max_min()) return false;
    admit_what_fits(iteration_);
    return true;
  }

  void reset(Index b, const LinkMask& association) {
    iteration_.change(b, [&](BandState<Real>& state) {
      state.clusters.assign(association);
      state.reset_prices(iteration_.band(b), iteration_.state().weights);
    });
  }

  /// Like `start_from`, with what each band knows of a better start. Returns whether any did.
  bool start_well(const Choice& choose) {
    bool improved = false;
    for (Index b = 0; b < iteration_.bands(); ++b) {
      reset(b, choose(b));
      iteration_.change(b, [&](BandState<Real>& state) {
        improved |=
            at(searches_, b).start_from_market(state) || at(searches_, b).start_greedily(state, *pool_);
      });
    }
    settle_start();
    return improved;
  }

  void settle_start() {
    iteration_.settle();
    iteration_.confirm_floors();
    if (options_.restarts > 0) converge_for_search();
    for (Index turn = 0; turn < options_.restarts; ++turn) {
      for (Index b = 0; b < iteration_.bands(); ++b) keep_if_better([&] { restart(b, turn); });
    }
  }

  /// Makes an attempt, and goes back unless it ends better.
  template <std::invocable Attempt>
  bool keep_if_better(const Attempt& attempt) {
    if (iteration_.stopped()) return false;
    saved_ = iteration_.state();
    attempt();
    if (iteration_.beats(iteration_.state(), saved_)) return true;
    std::swap(iteration_.state(), saved_);
    return false;
  }

  /// Whether an association could beat the current state if there were no interference.
  bool could_win(const Choice& choose) {
    constexpr auto error_of_ceiling = static_cast<Real>(0.01);
    Real ceiling_bps = 0;
    for (Index b = 0; b < iteration_.bands(); ++b) {
      Clusters clusters(choose(b), iteration_.band(b).cluster_size);
      ceiling_bps += at(searches_, b).ceiling_bps(clusters);
    }
    const NetworkState<Real>& state = iteration_.state();
    return !state.floors_met || ceiling_bps + error_of_ceiling * state.size_bps >= state.lagrangian_bps;
  }

  /// Makes sure that the answer is no worse than a baseline's, whose start may be at hand already.
  void challenge(const Choice& choose, const std::optional<NetworkState<Real>>& start) {
    if (iteration_.stopped() || !could_win(choose)) return;
    const Tuning& tuning = iteration_.tuning();
    double step_work = 0;
    for (Index b = 0; b < iteration_.bands(); ++b) step_work += iteration_.iteration(b).cost().of_step();
    const bool won = keep_if_better([&] {
      if (start) iteration_.state() = *start;
      if (!start) start_from(choose);
      // On a small network a rough prediction can still rise far, as single users fade or return.
      if (step_work * tuning.search_steps < tuning.perturbation_work &&
          iteration_.state().attainment > NetworkState<Real>::nearly_met)
        converge_fully();
    });
    if (won) descend(Effort::thorough);
  }

  void perturb(Index b) {
    BandSearch<Real>& search = at(searches_, b);
    search.perturbation().perturb();
    iteration_.settle();
    iteration_.confirm_floors();
    search.descend_quickly();
    if (!iteration_.state().floors_met) descend(Effort::quick);
    if (!iteration_.beats(iteration_.state(), saved_)) return;
    search.descend(Effort::thorough);
    converge_for_search();
  }

  DualityOptions options_;
  Supervisor* supervisor_;
  WorkerPool* pool_;
  DualIteration<Real> iteration_;
  NetworkState<Real> saved_;
  std::deque<BandSearch<Real>> searches_;
  std::vector<Index> open_bands_;
  bool finished_ = true;
};

}  // namespace coband::detail
