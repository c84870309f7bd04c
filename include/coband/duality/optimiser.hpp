#pragma once

#include <algorithm>
#include <concepts>
#include <deque>
#include <functional>
#include <utility>
#include <vector>

#include "coband/association/strongest.hpp"
#include "coband/core/random.hpp"
#include "coband/duality/cluster_search.hpp"
#include "coband/duality/options.hpp"

namespace coband::detail {

/// How hard to look for a better association.
enum class Effort {
  thorough,
  tracking,  ///< From last window's answer: try only moves that are predicted to gain.
};

/// The stages from which the price-iteration solvers are put together. Each stage can only improve the best
/// point so far, so a solver that runs another's stages first is never worse than that one.
template <std::floating_point Real>
class Optimiser {
 public:
  Optimiser(const FlatProblem<Real>& network, Supervisor& supervisor, const DualityOptions& options)
      : options_(options),
        supervisor_(&supervisor),
        ascent_(network, supervisor, options.threads),
        start_(network),
        saved_(network) {}

  [[nodiscard]] Ascent<Real>& ascent() { return ascent_; }

  /// Optimises the beams for the association that `choose(band)` gives, from level prices or the ones given.
  /// The best association offered so far is where a search will start. `search` or `complete_offers` must
  /// follow.
  void offer(const std::function<LinkMask(Index)>& choose, const std::vector<Prices<Real>>& prices = {}) {
    if (ascent_.stopped()) return;
    ascent_.ignore_minimum_rates();
    for (Index b = 0; b < ascent_.bands(); ++b) {
      ascent_.change(b, [&](BandState<Real>& band) {
        band.association = choose(b);
        band.prices.level();
        if (!prices.empty()) band.prices = at(prices, b);
      });
    }
    converge_for_search();
    for (Index restart = 0; restart < options_.restarts; ++restart) {
      retry_each_band([&](Index b) { favour(b, restart); });
    }
    if (!std::exchange(offered_, true) || ascent_.state().outlook_bps > start_.outlook_bps)
      start_ = ascent_.state();
    if (ascent_.state().capped) {
      short_offers_.push_back(ascent_.state());
    } else {
      finish();
    }
  }

  /// Enforces the minimum rates on the offers that missed them. That takes longer than a whole search, so it
  /// comes last, when it may be clear that there is no need.
  void complete_offers() {
    for (auto& offered : short_offers_) {
      const Merit<Real> best = ascent_.best_merit();
      if (is_hopeless(offered, best)) continue;
      const bool best_is_finished = finished_;
      ascent_.state() = std::move(offered);
      while (ascent_.raise_urgency()) converge_for_search();
      finish();
      if (!ascent_.best_merit().beats(best)) finished_ = best_is_finished;
    }
    short_offers_.clear();
  }

  void offer_strongest() {
    offer([&](Index b) { return strongest_stations(ascent_.network(), b); });
  }

  /// Offers the previous stations, on the bands that have any.
  void offer_staying_put(const std::vector<Prices<Real>>& prices = {}) {
    const auto& network = ascent_.network();
    offer(
        [&](Index b) {
          const LinkMask& previous = at(network.bands, b).previous_association;
          return previous.size() == 0 ? strongest_stations(network, b) : feasible_part(network, b, previous);
        },
        prices);
  }

  /// Searches for a better association: first for the objective alone, then at a rising price of shortfall
  /// for as long as a minimum rate is missed.
  void search(Effort effort) {
    if (ascent_.stopped()) return;
    searches_.clear();
    merit_.clear();
    for (Index b = 0; b < ascent_.bands(); ++b) {
      searches_.emplace_back(ascent_, b);
      merit_.push_back(at(ascent_.network().link_gain, b));  // for its shape
    }
    ascent_.state() = start_;
    do {
      converge_for_search();
      const bool hard = effort == Effort::thorough || ascent_.state().capped;
      for (auto& search : searches_) descend(search, hard);
      converge_for_search();
      for (Index left = hard ? shakes() : 0; left > 0; --left) retry_each_band([&](Index b) { shake(b); });
    } while (ascent_.raise_urgency());
    finish();
    complete_offers();
  }

  /// The whole of the default method.
  void solve() {
    const auto& network = ascent_.network();
    offer_strongest();
    if (std::any_of(network.bands.begin(), network.bands.end(),
                    [&](const auto& band) { return handovers_matter(network, band); })) {
      offer_staying_put();
    }
    search(Effort::thorough);
  }

  /// Restarts a band from prices that favour one user, in turn, and then random sets of users.
  void favour(Index band, Index restart) {
    ascent_.change(band, [&](BandState<Real>& state) {
      state.prices.level();
      auto& lambda = state.prices.interference;
      for (Index k = 0; k < lambda.size(); ++k) {
        if (restart < lambda.size() ? k != restart : random_.uniform() < 0.5) lambda(k) = neglected_price;
      }
    });
    converge_for_search();
  }

  /// Converges to the same accuracy whatever tolerance is asked for, so that a tighter one follows the same
  /// path and only finishes further along it.
  void converge_for_search() { ascent_.converge(static_cast<Real>(1e-4), std::min(options_.max_steps, 300)); }

  /// Converges the current association to the tolerance asked for.
  void finish() { finished_ = ascent_.converge(static_cast<Real>(options_.tolerance), options_.max_steps); }

  [[nodiscard]] Plan<Real> best_plan() const {
    if (!finished_) supervisor_->note_limit();
    return ascent_.best_plan();
  }

 private:
  static constexpr auto neglected_price = static_cast<Real>(1e-3);

  /// Whether an association's beams, found without the minimum rates, are too far behind to win with them.
  /// They are only a local optimum, which can be a poor one if users are few or some are below the noise.
  [[nodiscard]] bool is_hopeless(const NetworkState<Real>& state, const Merit<Real>& best) const {
    const auto& network = ascent_.network();
    if (best.shortfall > 0 || network.users() < 24) return false;
    for (Index b = 0; b < ascent_.bands(); ++b) {
      const auto& band = at(state.bands, b);
      for (Index k = 0; k < network.users(); ++k) {
        const Real one_bit_bps = band.airtime(k) * at(network.bands, b).bandwidth_hz;
        if (band.association.col(k).any() && band.outlook_bps(k) < one_bit_bps) return false;
      }
    }
    return state.outlook_bps + state.size_bps / 10 < best.objective_bps;
  }

  static void descend(ClusterSearch<Real>& search, bool hard) {
    constexpr double only_gains = -3e-4;
    search.run({.patience = hard ? 4 : 3, .reach = hard ? 0.01 : only_gains});
    const bool promoted = search.run({.patience = 3, .reach = hard ? 2e-3 : only_gains, .promote = true});
    if (promoted && hard) search.run({.patience = 2, .reach = 0.01});
  }

  /// How often to search again from a shaken association.
  [[nodiscard]] Index shakes() {
    const Index users = ascent_.network().users();
    // A small network loses most to one wrong cluster, and costs least to search again.
    const Index for_size = std::min<Index>(25, 1600 / (users * users * users));
    const bool desperate = ascent_.state().capped && ascent_.state().urgency >= 32 && users <= 24;
    return options_.restarts + for_size + (desperate ? 2 : 0);
  }

  /// Calls attempt(band) on each band, and undoes those that did not raise the outlook.
  template <std::invocable<Index> Attempt>
  void retry_each_band(const Attempt& attempt) {
    for (Index b = 0; b < ascent_.bands() && !ascent_.stopped(); ++b) {
      saved_ = ascent_.state();
      attempt(b);
      if (!(ascent_.state().outlook_bps > saved_.outlook_bps)) std::swap(ascent_.state(), saved_);
    }
  }

  /// Gives some users random clusters, forgets the prices, and searches from there.
  void shake(Index band) {
    ascent_.change(band, [&](BandState<Real>& state) {
      auto& merit = at(merit_, band);
      state.prices.level();
      for (Index k = 0; k < merit.cols(); ++k) {
        if (random_.uniform() < 0.15) state.prices.interference(k) = neglected_price;
        const bool stays = random_.uniform() > 0.4;
        for (Index n = 0; n < merit.rows(); ++n)
          merit(n, k) =
              stays ? static_cast<Real>(state.association(n, k)) : static_cast<Real>(random_.uniform());
      }
      const auto& limits = at(ascent_.network().bands, band);
      choose_best_stations(limits, merit, handovers_matter(ascent_.network(), limits) ? Real{0.5} : Real{-1},
                           state.association);
    });
    ascent_.settle();
    descend(at(searches_, band), true);
    if (ascent_.state().outlook_bps > saved_.outlook_bps) converge_for_search();
  }

  DualityOptions options_;
  Supervisor* supervisor_;
  Ascent<Real> ascent_;
  NetworkState<Real> start_, saved_;
  std::vector<NetworkState<Real>> short_offers_;
  std::deque<ClusterSearch<Real>> searches_;
  std::vector<Matrix<Real>> merit_;
  Random random_{0};
  bool offered_ = false;
  bool finished_ = true;
};

/// A whole solve: the analog stage, then `stages(optimiser)`, then F and w for the best point met.
template <std::floating_point Real, AnalogDesign<Real> Analog, std::invocable<Optimiser<Real>&> Stages>
Allocation<Real> optimise(const Problem<Real>& problem, const Control& control, const DualityOptions& options,
                          Analog analog, Stages stages) {
  Supervisor supervisor(control);
  Reduction<Real> reduction(problem, options.handover, analog);
  Optimiser<Real> optimiser(reduction.network(), supervisor, options);
  stages(optimiser);
  return std::move(reduction).realise(optimiser.best_plan(), supervisor);
}

}  // namespace coband::detail
