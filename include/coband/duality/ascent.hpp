#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <deque>
#include <limits>
#include <optional>

#include "coband/duality/minimum_rates.hpp"
#include "coband/duality/price_iteration.hpp"
#include "coband/network/merit.hpp"
#include "coband/network/reduction.hpp"

namespace coband::detail {

/// Runs the price iteration on all bands of a network, and remembers the best point met, since the steps are
/// not monotone. Its caller changes the state between runs. Steps allocate nothing.
template <std::floating_point Real>
class Ascent {
 public:
  /// The relative accuracy to which associations are compared.
  static constexpr auto resolution = static_cast<Real>(3e-4);

  Ascent(const FlatProblem<Real>& network, Supervisor& supervisor, int threads)
      : network_(&network),
        supervisor_(&supervisor),
        pool_(network.users() >= users_worth_threads ? threads : 1),
        weight_unit_(network.weights.maxCoeff() > 0 ? network.weights.maxCoeff() : 1),
        weights_(network.weights / weight_unit_),
        rate_bps_(network.users()),
        outlook_bps_(network.users()),
        minimum_rates_(network, weights_),
        state_(network),
        best_(network) {
    for (const auto& band : network.bands) iterations_.emplace_back(band, pool_);
    minimum_rates_.release(state_);
  }

  [[nodiscard]] const FlatProblem<Real>& network() const { return *network_; }
  [[nodiscard]] Index bands() const { return length(iterations_); }
  [[nodiscard]] PriceIteration<Real>& iteration(Index band) { return at(iterations_, band); }
  [[nodiscard]] NetworkState<Real>& state() { return state_; }
  [[nodiscard]] const NetworkState<Real>& best() const { return best_; }
  [[nodiscard]] Merit<Real> best_merit() const { return best_merit_.value_or(Merit<Real>{}); }
  [[nodiscard]] bool stopped() const { return supervisor_->stopped(); }
  /// In the units of the state's weights.
  [[nodiscard]] Real handover_price_bps() const { return network_->handover_price_bps / weight_unit_; }

  /// Lets the caller edit one band's association and prices.
  template <std::invocable<BandState<Real>&> Edit>
  void change(Index band, const Edit& edit) {
    edit(at(state_.bands, band));
    at(state_.bands, band).unsettle(at(network_->bands, band));
  }

  void ignore_minimum_rates() {
    if (state_.urgency == 0) return;
    minimum_rates_.release(state_);
    for (auto& band : state_.bands) band.unrest = 1;
  }

  /// Raises the price of shortfall. Returns false if it need not, or cannot, rise further.
  bool raise_urgency() {
    if (!state_.capped || state_.urgency > 2000 || stopped()) return false;
    state_.urgency = std::max(Real{2}, 4 * state_.urgency);
    state_.doubt_bps = state_.size_bps;
    return true;
  }

  /// Steps until rates, budgets and minimum rates settle to a relative tolerance. False if they do not.
  bool converge(Real tolerance, int max_steps) {
    for (int steps = 0; steps < max_steps; ++steps) {
      if (!step({.unrest = tolerance / 10, .gap = tolerance, .strict = true})) return true;
    }
    return false;
  }

  /// Steps until the outlook is clear, and says whether it is above the one given. Gives up early on a loser.
  bool outdoes(Real rival_bps) {
    constexpr int most_steps = 30;
    state_.pace.reset();
    for (int steps = 1; steps <= most_steps && step({.unrest = resolution, .gap = 30 * resolution});
         ++steps) {
      if (steps > 1 && state_.outlook_bps + 4 * std::max(rise_bps_, Real{0}) < rival_bps) return false;
    }
    return state_.outlook_bps - state_.doubt_bps / 4 > rival_bps + resolution / 3 * state_.size_bps;
  }

  /// Steps until the outlook is clear.
  void settle() { outdoes(std::numeric_limits<Real>::lowest()); }

  /// The best point met, as beams z.
  [[nodiscard]] Plan<Real> best_plan() const {
    Plan<Real> plan = silent_plan(*network_);
    for (Index b = 0; b < bands(); ++b) {
      const auto& found = at(best_.bands, b);
      at(plan, b).association = found.association;
      for (Index k = 0; k < found.association.cols(); ++k) {
        Index part = k * at(network_->bands, b).cluster_size;
        for (Index n = 0; n < found.association.rows(); ++n) {
          if (!found.association(n, k)) continue;
          auto& beams = at(at(plan, b).digital, n);
          add_multiple<Real>(std::sqrt(found.power(k) * found.directions.scale(k)),
                             &found.directions.parts.coeffRef(0, part++), &beams(0, k), beams.rows());
        }
      }
    }
    return plan;
  }

 private:
  /// Below this, a step is over before a second thread wakes.
  static constexpr Index users_worth_threads = 24;

  /// When a band counts as at rest.
  struct Rest {
    Real unrest = 0;
    Real gap = 0;
    bool strict = false;
  };

  /// One step on each band that is not at rest. Returns false if all were, or the solve must stop.
  bool step(Rest rest) {
    if (stopped()) return false;
    const bool weights_moving = state_.doubt_bps > rest.gap * state_.size_bps;
    bool moved = false;
    rise_bps_ = 0;
    for (Index b = 0; b < bands(); ++b) {
      auto& band = at(state_.bands, b);
      if (!weights_moving && band.unrest <= rest.unrest && band.gap <= rest.gap) continue;
      iteration(b).step(band, state_.weights);
      rise_bps_ += band.rise_bps;
      moved = true;
    }
    if (!moved) return false;
    Progress progress = take_stock();
    minimum_rates_.step(state_, outlook_bps_, rate_bps_, rest.strict);
    return supervisor_->step(progress);
  }

  Progress take_stock() {
    rate_bps_.setZero();
    outlook_bps_.setZero();
    Real handovers_bps = 0;
    for (const auto& band : state_.bands) {
      rate_bps_ += band.rate_bps;
      outlook_bps_ += band.outlook_bps;
      handovers_bps += handover_price_bps() * static_cast<Real>(band.handovers);
    }
    state_.size_bps = state_.weights.dot(outlook_bps_);
    state_.outlook_bps =
        weights_.dot(outlook_bps_) - handovers_bps + minimum_rates_.lagrangian_term(state_, outlook_bps_);
    const Merit<Real> merit{.shortfall = shortfall(network_->min_rate_bps, rate_bps_),
                            .objective_bps = weights_.dot(rate_bps_) - handovers_bps};
    if (!best_merit_ || merit.beats(*best_merit_)) {
      best_merit_ = merit;
      best_ = state_;
    }
    return {.sum_rate_bps = static_cast<double>(rate_bps_.sum()),
            .objective_bps = static_cast<double>(merit.objective_bps * weight_unit_)};
  }

  const FlatProblem<Real>* network_;
  Supervisor* supervisor_;
  WorkerPool pool_;
  std::deque<PriceIteration<Real>> iterations_;
  Real weight_unit_;
  Vector<Real> weights_, rate_bps_, outlook_bps_;
  MinimumRates<Real> minimum_rates_;
  NetworkState<Real> state_, best_;
  std::optional<Merit<Real>> best_merit_;
  Real rise_bps_ = 0;
};

}  // namespace coband::detail
