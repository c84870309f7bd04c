#pragma once

#include <algorithm>
#include <concepts>

#include "coband/association/seating.hpp"
#include "coband/duality/greedy_selection.hpp"
#include "coband/duality/local_search.hpp"
#include "coband/duality/perturbation.hpp"
#include "coband/duality/power_market.hpp"

namespace coband::detail {

/// The means of finding a good association on one band, and how much of them it deserves.
template <std::floating_point Real>
class BandSearch {
 public:
  BandSearch(DualIteration<Real>& iteration, Index b)
      : iteration_(&iteration),
        b_(b),
        neighbourhood_(
            iteration.network(), band(),
            std::max(tuning().breadth,
                     (tuning().breadth_per_place + (band().limits_load() ? 1 : 0)) * band().cluster_size),
            tuning().depth),
        market_(iteration, b, neighbourhood_),
        local_search_(iteration, b, neighbourhood_),
        perturbation_(iteration, b, neighbourhood_) {}
  BandSearch(const BandSearch&) = delete;  // the parts point at the neighbourhood
  BandSearch& operator=(const BandSearch&) = delete;

  [[nodiscard]] Perturbation<Real>& perturbation() { return perturbation_; }

  /// Each of these improves on clusters and prices that have just been reset, if it suits the band. They
  /// return whether it did.
  bool start_from_market(BandState<Real>& state) {
    if (!band().is_roomy() || tuning().market_rounds == 0) return false;
    // The market knows nothing of seats, and of who must be served.
    market_.trade(state.clusters, needs_seating(band()) ? 0 : tuning().market_rounds);
    market_.write_prices(state);
    return true;
  }

  bool start_greedily(BandState<Real>& state, const WorkerPool& pool) {
    if (!band().is_crowded() || !tuning().greedy_start || iteration_->state().has_floors() ||
        iteration_->goal().is_fair())
      return false;
    select_greedily(band(), iteration_->state().weights, pool, state);
    return true;
  }

  /// Returns whether the association changed. Where nearly nothing is lost to interference, it tries only
  /// the more promising moves of clusters.
  bool descend(Effort effort) {
    const double at_stake = stake();
    const bool easy =
        band().is_roomy() && !iteration_->has_targets() && at_stake == 0 && !band().limits_load();
    if (!iteration_->state().floors_met) effort = Effort::thorough;
    return local_search_.descend(
        easy && !iteration_->network().has_dear_handovers() ? Effort::quick : effort, !easy,
        tuning().descent_work * (1 + tuning().deep_descent * std::min(at_stake * at_stake, 1.0)));
  }

  bool descend_quickly() { return local_search_.descend(Effort::quick, true, tuning().descent_work); }

  /// What these clusters could reach at most, without interference.
  Real ceiling_bps(Clusters& clusters) {
    market_.trade(clusters, 0);
    return market_.ceiling_bps(clusters);
  }

  /// The multiple of the usual work that perturbation should get. Local optima differ by about as much as
  /// interference costs.
  double stake() {
    NetworkState<Real>& whole = iteration_->state();
    BandState<Real>& state = at(whole.bands, b_);
    const bool few = band().users() < tuning().few_users;
    // Reporting reachable floors as unmet is the worst that can happen.
    if (!whole.floors_met)
      return tuning().floor_effort * (band().is_roomy() && !few ? 1 : tuning().unmet_effort);
    const double most = band().is_crowded() && !band().is_roomy() ? tuning().crowded_effort : 1;
    if (few) return most;

    const Real value_bps = whole.weights.dot(state.predicted_rate_bps) -
                           iteration_->handover_price_bps() * static_cast<Real>(state.handovers);
    const auto gap = static_cast<double>((ceiling_bps(state.clusters) - value_bps) / whole.size_bps);
    const double share = gap / tuning().far_from_ceiling,
                 for_gap = gap > tuning().near_ceiling ? std::max(share * share, tuning().least_effort) : 0;
    constexpr auto binding = static_cast<Real>(0.05);
    const bool floors_bind = (whole.marginal_weights - whole.weights).maxCoeff() > binding;
    // Seats can be shared out badly even where there is no interference.
    const double least =
        std::max(floors_bind ? tuning().floor_effort : 0, has_full_station(state) ? tuning().room_effort : 0);
    return std::max(std::min(most, for_gap), least);
  }

 private:
  [[nodiscard]] const NetworkBand<Real>& band() const { return iteration_->band(b_); }
  [[nodiscard]] const Tuning& tuning() const { return iteration_->tuning(); }

  bool has_full_station(const BandState<Real>& state) {
    if (!band().limits_load()) return false;
    vacancies_.count(band(), state.clusters);
    return vacancies_.any_full();
  }

  DualIteration<Real>* iteration_;
  Index b_;
  Neighbourhood<Real> neighbourhood_;
  PowerMarket<Real> market_;
  LocalSearch<Real> local_search_;
  Perturbation<Real> perturbation_;
  Vacancies vacancies_;
};

}  // namespace coband::detail
