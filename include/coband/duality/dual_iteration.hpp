#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <deque>
#include <limits>
#include <optional>

#include "coband/duality/floor_split.hpp"
#include "coband/mmse/plan.hpp"
#include "coband/network/control.hpp"
#include "coband/network/merit.hpp"

namespace coband::detail {

/// Steps all bands of a network together, and remembers the best point met, since the steps are not monotone.
/// Its caller changes the state between runs. Steps allocate nothing.
template <std::floating_point Real>
class DualIteration {
 public:
  /// All must outlive this object.
  DualIteration(const Network<Real>& network, Supervisor& supervisor, WorkerPool& pool, const Tuning& tuning)
      : network_(&network),
        supervisor_(&supervisor),
        tuning_(&tuning),
        weight_unit_(network.utility.weights.maxCoeff() > 0 ? network.utility.weights.maxCoeff() : 1),
        rate_bps_(network.users()),
        predicted_bps_(network.users()),
        split_(network, iterations_),
        state_(network),
        best_(network) {
    // Below this much work, a step is over before a second thread wakes.
    constexpr double worth_threads = 3e5;
    state_.floor_bps = network.utility.min_rate_bps;
    for (const auto& band : network.bands) {
      auto& added = iterations_.emplace_back(
          band, SolveCost(band).of_step() < worth_threads ? one_thread_ : pool, tuning);
      if (state_.has_floors()) added.power_control().reserve();
    }
    for (Index k = 0; k < network.users(); ++k) state_.weights(k) = own_weight(k);
    state_.marginal_weights = state_.weights;
  }

  [[nodiscard]] const Network<Real>& network() const { return *network_; }
  [[nodiscard]] const Tuning& tuning() const { return *tuning_; }
  [[nodiscard]] Index bands() const { return length(iterations_); }
  [[nodiscard]] const NetworkBand<Real>& band(Index b) const { return at(network_->bands, b); }
  [[nodiscard]] BandIteration<Real>& iteration(Index b) { return at(iterations_, b); }
  [[nodiscard]] NetworkState<Real>& state() { return state_; }
  [[nodiscard]] const NetworkState<Real>& best() const { return best_; }
  /// Of the best point, in the units of the state's weights. There is none until a step is complete.
  [[nodiscard]] const std::optional<Merit<Real>>& best_merit() const { return best_merit_; }
  [[nodiscard]] bool stopped() const { return supervisor_->stopped(); }
  /// In the units of the state's weights.
  [[nodiscard]] Real handover_price_bps() const {
    return network_->utility.handover_price_bps / weight_unit_;
  }

  /// A user's weight in those units. One with a minimum rate needs some, to take up power that is left over.
  [[nodiscard]] Real own_weight(Index user) const {
    const auto least = static_cast<Real>(network_->utility.min_rate_bps(user) > 0 ? 1e-6 : 0);
    return std::max(network_->utility.weights(user) / weight_unit_, least);
  }

  /// The arithmetic done so far, in the units of `SolveCost`. Searches are limited by this and not by the
  /// clock, so that their answers can be repeated.
  [[nodiscard]] double work() const { return work_; }
  void add_work(double work) { work_ += work; }

  /// Lets the caller edit one band's clusters and prices.
  template <std::invocable<BandState<Real>&> Edit>
  void change(Index b, const Edit& edit) {
    edit(at(state_.bands, b));
    at(state_.bands, b).restart(band(b));
  }

  /// Steps until rates and budgets settle to a relative tolerance, and the floors are met or clearly out of
  /// reach. False if they do not.
  bool converge(Real tolerance, int max_steps) {
    begin_run();
    for (int steps = 1; steps <= max_steps; ++steps) {
      if (!step({.change = tolerance / 10, .gap = tolerance, .floors = true})) return true;
      // Budgets that are slow to settle keep floors just out of reach. Aiming higher costs less than waiting.
      if (steps % steps_to_widen_margin == 0 && !state_.floors_met)
        margin_ = std::min(2 * margin_, widest_margin);
    }
    return false;
  }

  /// Steps until the prediction is clear.
  void settle() {
    begin_run();
    for (int steps = 0; steps < tuning_->trial_steps && step(rough());) ++steps;
  }

  /// A prediction takes budgets as tradable, so it can promise floors that are out of reach. This finds out.
  void confirm_floors() {
    if (!state_.has_floors() || state_.attainment < NetworkState<Real>::nearly_met) return;
    converge(static_cast<Real>(tuning_->search_tolerance), tuning_->search_steps);
  }

  /// Like `settle`, but gives up early on a state that will not beat the rival. Returns whether it does.
  bool overtakes(const NetworkState<Real>& rival) {
    begin_run();
    for (int steps = 1; steps <= tuning_->trial_steps; ++steps) {
      const Real attained = state_.attainment;
      if (!step(rough())) break;
      const auto ahead = static_cast<Real>(tuning_->extrapolation);
      if (steps > 1 && !may_beat(rival, ahead * std::max(rise_bps_, Real{0}),
                                 ahead * std::max(state_.attainment - attained, Real{0})))
        return false;
    }
    if (!may_beat(rival, 0, 0)) return false;
    if (!state_.has_floors()) return true;
    confirm_floors();
    return beats(state_, rival);
  }

  /// Between states that have settled: first the floors, then the prediction.
  [[nodiscard]] bool beats(const NetworkState<Real>& state, const NetworkState<Real>& rival) const {
    if (state.floors_met != rival.floors_met) return state.floors_met;
    if (!state.floors_met) return state.attainment > rival.attainment * (1 + least_gain());
    return state.lagrangian_bps >
           rival.lagrangian_bps + least_gain() * std::min(state.size_bps, rival.size_bps);
  }

  /// The best point met, as beams z.
  [[nodiscard]] Plan<Real> best_plan() const {
    Plan<Real> plan;
    for (Index b = 0; b < bands(); ++b) {
      const auto& found = at(best_.bands, b);
      plan.push_back(as_beams(band(b), found.clusters, found.directions, found.power));
    }
    return plan;
  }

 private:
  static constexpr int steps_to_widen_margin = 20;
  static constexpr auto widest_margin = static_cast<Real>(0.01);

  /// When a band counts as at rest.
  struct Rest {
    Real change = 0;
    Real gap = 0;
    bool floors = false;
  };

  [[nodiscard]] Rest rough() const {
    const auto resolution = static_cast<Real>(tuning_->resolution);
    return {.change = resolution, .gap = 30 * resolution};
  }

  [[nodiscard]] Real least_gain() const { return static_cast<Real>(tuning_->resolution) / 3; }

  void begin_run() {
    margin_ = static_cast<Real>(tuning_->floor_margin);
    split_.restart();
  }

  /// Whether the state would beat a settled rival if its prediction and its attainment rose this much more.
  [[nodiscard]] bool may_beat(const NetworkState<Real>& rival, Real rise_bps, Real attainment_rise) const {
    const Real attainment = state_.attainment + attainment_rise;
    if (!rival.floors_met) return attainment >= std::min<Real>(1, rival.attainment * (1 + least_gain()));
    if (state_.attainment < NetworkState<Real>::nearly_met) return attainment >= 1;
    return state_.lagrangian_bps + rise_bps > rival.lagrangian_bps + least_gain() * rival.size_bps;
  }

  /// One step on each band that is not at rest. Returns false if all were, or the solve must stop.
  bool step(Rest rest) {
    if (stopped()) return false;
    const auto moving = [&](const BandState<Real>& band) {
      return band.relative_change > rest.change || band.budget_gap > rest.gap;
    };
    const bool coupled = state_.has_floors();
    const bool chasing_floors = rest.floors && !state_.floors_met && state_.worst_attainment > 1 - margin_;
    if (!chasing_floors && std::none_of(state_.bands.begin(), state_.bands.end(), moving)) return false;

    for (Index b = 0; b < bands(); ++b) {
      if (coupled || moving(at(state_.bands, b))) iteration(b).steer(at(state_.bands, b));
    }
    if (supervisor_->interrupted()) return false;
    if (coupled) split_.assign(state_, margin_);
    const Real before_bps = state_.lagrangian_bps;
    for (Index b = 0; b < bands(); ++b) {
      if (!coupled && !moving(at(state_.bands, b))) continue;
      if (!coupled) iteration(b).power_control().floor_nats().setZero();
      iteration(b).update(at(state_.bands, b), state_.weights);
      work_ += work_of_step(b);
    }
    if (supervisor_->interrupted()) return false;
    Progress progress = take_stock(coupled);
    rise_bps_ = state_.lagrangian_bps - before_bps;
    return supervisor_->step(progress);
  }

  [[nodiscard]] double work_of_step(Index b) {
    constexpr double saved_by_dormancy = 0.9;
    const LinkMask& dormant = at(state_.bands, b).dormant;
    const auto share =
        static_cast<double>(std::count(dormant.data(), dormant.data() + dormant.size(), true)) /
        static_cast<double>(dormant.size());
    return iteration(b).cost().of_step() * (1 - saved_by_dormancy * share);
  }

  Progress take_stock(bool coupled) {
    rate_bps_.setZero();
    predicted_bps_.setZero();
    Real handovers = 0;
    for (const auto& band : state_.bands) {
      rate_bps_ += band.rate_bps;
      predicted_bps_ += band.predicted_rate_bps;
      handovers += static_cast<Real>(band.handovers);
    }
    measure_attainment();
    if (coupled) split_.adapt(state_);
    if (!coupled) state_.marginal_weights = state_.weights;
    predict(handovers);

    const Utility<Real>& utility = network_->utility;
    const Real objective_bps = utility.value_bps(rate_bps_, handovers);
    const Merit<Real> merit{.shortfall = shortfall<Real>(utility.min_rate_bps, rate_bps_, rounding),
                            .objective_bps = objective_bps / weight_unit_};
    if (!best_merit_ || merit.beats(*best_merit_)) {
      best_merit_ = merit;
      best_ = state_;
    }
    return {.sum_rate_bps = static_cast<double>(rate_bps_.sum()),
            .objective_bps = static_cast<double>(objective_bps)};
  }

  void measure_attainment() {
    Real floors = 0, total = 0;
    state_.worst_attainment = 1;
    for (Index k = 0; k < rate_bps_.size(); ++k) {
      if (!(state_.floor_bps(k) > 0)) continue;
      const Real share = std::min<Real>(1, predicted_bps_(k) / state_.floor_bps(k));
      floors += 1;
      total += share;
      state_.worst_attainment = std::min(state_.worst_attainment, share);
    }
    state_.attainment = floors > 0 ? total / floors : 1;
    state_.floors_met = shortfall<Real>(state_.floor_bps, rate_bps_, rounding) == 0;
  }

  void predict(Real handovers) {
    state_.size_bps = state_.marginal_weights.dot(predicted_bps_);
    state_.lagrangian_bps = state_.weights.dot(predicted_bps_) - handover_price_bps() * handovers;
    for (Index k = 0; k < rate_bps_.size(); ++k) {
      const Real multiplier = state_.marginal_weights(k) - state_.weights(k);
      if (multiplier > 0)
        state_.lagrangian_bps += multiplier * std::min<Real>(0, predicted_bps_(k) - state_.floor_bps(k));
    }
  }

  /// A rate may miss its minimum by this share, well within what `audit` allows.
  static constexpr auto rounding = static_cast<Real>(1e-8);

  const Network<Real>* network_;
  Supervisor* supervisor_;
  const Tuning* tuning_;
  WorkerPool one_thread_{1};
  std::deque<BandIteration<Real>> iterations_;
  Real weight_unit_;
  Vector<Real> rate_bps_, predicted_bps_;
  FloorSplit<Real> split_;
  NetworkState<Real> state_, best_;
  std::optional<Merit<Real>> best_merit_;
  Real rise_bps_ = 0;
  Real margin_ = 0;
  double work_ = 0;
};

}  // namespace coband::detail
