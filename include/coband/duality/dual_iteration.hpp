#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <deque>
#include <limits>
#include <optional>

#include "coband/duality/goal.hpp"
#include "coband/duality/rate_control.hpp"
#include "coband/mmse/plan.hpp"
#include "coband/network/control.hpp"
#include "coband/network/merit.hpp"

namespace coband::detail {

/// A state's beams z.
template <std::floating_point Real>
Plan<Real> plan_of(const Network<Real>& network, const NetworkState<Real>& state) {
  Plan<Real> plan;
  for (Index b = 0; b < length(state.bands); ++b) {
    const auto& found = at(state.bands, b);
    plan.push_back(as_beams(at(network.bands, b), found.clusters, found.directions, found.power));
  }
  return plan;
}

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
        goal_(network),
        rate_bps_(network.users()),
        predicted_bps_(network.users()),
        control_(iterations_, pool, tuning),
        state_(network),
        best_(network) {
    // Below this much work, a step is over before a second thread wakes.
    constexpr double worth_threads = 3e5;
    goal_.start(state_);
    for (const auto& band : network.bands) {
      iterations_.emplace_back(band, SolveCost(band).of_step() < worth_threads ? one_thread_ : pool, tuning);
    }
    if (has_targets()) control_.reserve(network.users());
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
  [[nodiscard]] Real handover_price_bps() const { return goal_.utility().handover_price_bps; }
  [[nodiscard]] const Goal<Real>& goal() const { return goal_; }
  /// Of the last step's point.
  [[nodiscard]] const Merit<Real>& merit() const { return merit_; }

  /// Whether any user is held at a rate.
  [[nodiscard]] bool has_targets() const { return state_.has_floors() || goal_.is_max_min(); }
  [[nodiscard]] bool must_serve(Index user) const { return state_.floor_bps(user) > 0 || goal_.counts(user); }

  /// Gives a user this much weight beyond its own.
  void set_bonus(Index user, Real bonus) {
    const Real weight = goal_.linear_weight(user) + bonus;
    state_.weights(user) = goal_.is_fair() ? state_.weights(user) + bonus : weight;
    state_.linear_weights(user) = weight;
    state_.boost(user) = 1;
  }

  /// Goes on from a state of the same problem, whose stations had other radios, whose users other combiners
  /// or whose handovers other charges.
  void adopt(const NetworkState<Real>& state) {
    state_ = state;
    for (Index b = 0; b < bands(); ++b) {
      BandState<Real>& adopted = at(state_.bands, b);
      adopted.directions = no_directions(band(b));
      adopted.count_handovers(band(b));
      adopted.relative_change = adopted.budget_gap = 1;
    }
  }

  /// Call this when the network's charges for handovers have changed. It forgets the best point.
  void recharge() {
    goal_.set_handover_price(network_->utility.handover_price_bps);
    best_merit_.reset();
    for (Index b = 0; b < bands(); ++b) {
      if (at(state_.bands, b).handovers > 0) at(state_.bands, b).restart(band(b));
    }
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
    if (!has_targets() || is_far_short()) return;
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
    if (!has_targets()) return true;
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
  [[nodiscard]] Plan<Real> best_plan() const { return plan_of(*network_, best_); }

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

  [[nodiscard]] bool is_far_short() const { return state_.attainment < NetworkState<Real>::nearly_met; }

  void begin_run() {
    imbalance_ = 0;
    margin_ = static_cast<Real>(tuning_->floor_margin);
  }

  /// Whether the state would beat a settled rival if its prediction and its attainment rose this much more.
  [[nodiscard]] bool may_beat(const NetworkState<Real>& rival, Real rise_bps, Real attainment_rise) const {
    const Real attainment = state_.attainment + attainment_rise;
    if (!rival.floors_met) return attainment >= std::min<Real>(1, rival.attainment * (1 + least_gain()));
    if (is_far_short()) return attainment >= 1;
    return state_.lagrangian_bps + rise_bps > rival.lagrangian_bps + least_gain() * rival.size_bps;
  }

  /// One step on each band that is not at rest. Returns false if all were, or the solve must stop.
  bool step(Rest rest) {
    if (stopped()) return false;
    const auto moving = [&](const BandState<Real>& band) {
      return band.relative_change > rest.change || band.budget_gap > rest.gap;
    };
    const bool coupled = state_.has_floors() || goal_.is_fair();
    const bool chasing_floors = rest.floors && !state_.floors_met && state_.worst_attainment > 1 - margin_;
    const bool unbalanced = rest.floors && imbalance_ > rest.gap;
    if (!chasing_floors && !unbalanced && std::none_of(state_.bands.begin(), state_.bands.end(), moving))
      return false;

    for (Index b = 0; b < bands(); ++b) {
      if (coupled || moving(at(state_.bands, b))) iteration(b).steer(at(state_.bands, b));
    }
    if (supervisor_->interrupted()) return false;

    const Real before_bps = state_.lagrangian_bps;
    if (has_targets()) update_with_targets();
    for (Index b = 0; b < bands(); ++b) {
      if (!coupled && !moving(at(state_.bands, b))) continue;
      if (!has_targets()) iteration(b).update(at(state_.bands, b), goal_.worth(state_, b));
      work_ += work_of_step(b);
    }
    if (supervisor_->interrupted()) return false;
    Progress progress = take_stock();
    rise_bps_ = state_.lagrangian_bps - before_bps;
    return supervisor_->step(progress);
  }

  /// `BandIteration::update` on all bands side by side, since a user's boost serves them all.
  void update_with_targets() {
    const Vector<Real>& target_bps = goal_.targets_bps(state_, margin_);
    const auto choose = [&](LinkSide side, bool adapt_boosts) {
      for (Index b = 0; b < bands(); ++b)
        iteration(b).find_free_powers(at(state_.bands, b), goal_.worth(state_, b), side);
      if (adapt_boosts) return control_.spend(state_, side, target_bps, goal_.is_max_min());
      for (Index b = 0; b < bands(); ++b) iteration(b).spend(at(state_.bands, b), side, &state_.boost);
    };
    for (Index b = 0; b < bands(); ++b) iteration(b).price_idle_stations(at(state_.bands, b));
    choose(LinkSide::down, true);
    for (Index b = 0; b < bands(); ++b) {
      BandState<Real>& band = at(state_.bands, b);
      if (goal_.is_max_min()) iteration(b).record_rates(band, state_.marginal_weights, nullptr);
      if (!goal_.is_max_min()) iteration(b).record_rates(band, state_.weights, &state_.boost);
      iteration(b).price_power(band);
    }
    // New prices of power barely move the boosts of minimum rates, and finding them again takes a fifth
    // longer.
    choose(LinkSide::down, goal_.is_max_min());
    choose(LinkSide::up, true);
    for (Index b = 0; b < bands(); ++b)
      iteration(b).price_interference(at(state_.bands, b), tuning_->dormancy, &target_bps);
  }

  [[nodiscard]] double work_of_step(Index b) {
    constexpr double saved_by_dormancy = 0.9;
    const LinkMask& dormant = at(state_.bands, b).dormant;
    const auto share =
        static_cast<double>(std::count(dormant.data(), dormant.data() + dormant.size(), true)) /
        static_cast<double>(dormant.size());
    return iteration(b).cost().of_step() * (1 - saved_by_dormancy * share);
  }

  Progress take_stock() {
    rate_bps_.setZero();
    predicted_bps_.setZero();
    Real handovers = 0;
    for (const auto& band : state_.bands) {
      rate_bps_ += band.rate_bps;
      predicted_bps_ += band.predicted_rate_bps;
      handovers += static_cast<Real>(band.handovers);
    }
    measure_attainment();
    goal_.reweigh(state_, predicted_bps_);

    const Real predicted_bps = goal_.predict_bps(state_, predicted_bps_);
    state_.lagrangian_bps = predicted_bps - handover_price_bps() * handovers;
    state_.size_bps = state_.marginal_weights.dot(predicted_bps_);

    const Utility<Real>& utility = goal_.utility();
    const Real value_bps = utility.value_bps(rate_bps_, 0, goal_.least_bps());
    if (goal_.is_max_min()) imbalance_ = 1 - value_bps / predicted_bps;
    merit_ = {.shortfall = shortfall<Real>(utility.min_rate_bps, rate_bps_, rounding),
              .objective_bps = value_bps - handover_price_bps() * handovers};
    if (!best_merit_ || merit_.beats(*best_merit_)) {
      best_merit_ = merit_;
      best_ = state_;
    }
    return {.sum_rate_bps = static_cast<double>(rate_bps_.sum()),
            .objective_bps = static_cast<double>(goal_.unit() * merit_.objective_bps)};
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

  /// A rate may miss its minimum by this share, well within what `audit` allows.
  static constexpr auto rounding = static_cast<Real>(1e-8);

  const Network<Real>* network_;
  Supervisor* supervisor_;
  const Tuning* tuning_;
  WorkerPool one_thread_{1};
  std::deque<BandIteration<Real>> iterations_;
  Goal<Real> goal_;
  Vector<Real> rate_bps_, predicted_bps_;
  RateControl<Real> control_;
  NetworkState<Real> state_, best_;
  std::optional<Merit<Real>> best_merit_;
  Merit<Real> merit_;
  Real imbalance_ = 0;  ///< The share by which the real max-min objective lags its prediction.
  Real rise_bps_ = 0;
  Real margin_ = 0;
  double work_ = 0;
};

}  // namespace coband::detail
