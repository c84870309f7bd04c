#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <utility>

#include "coband/duality/band_iteration.hpp"

namespace coband::detail {

/// A network's objective as the dual iteration sees it: a weight and a target rate for each user.
///
/// - The sum rate has fixed weights, and the minimum rates as targets.
/// - Proportional fairness has the weights w_k G / rate_k, its own slope, where G is the geometric mean.
/// - Max-min has the targets w_k T, which power control balances. T follows what the balance achieves, and
/// the
///   weights are the targets' multipliers.
template <std::floating_point Real>
class Goal {
 public:
  explicit Goal(const Network<Real>& network) : utility_(network.utility) {
    const Real heaviest = utility_.weights.maxCoeff() > 0 ? utility_.weights.maxCoeff() : 1;
    unit_ = is_max_min() ? 1 / heaviest : heaviest;
    utility_.weights /= heaviest;
    utility_.handover_price_bps /= unit_;
    for (const auto& band : network.bands)
      typical_bps_ += band.bps_per_nat() * static_cast<Real>(band.carriers.size());
    for (auto* vector : {&target_bps_, &logarithmic_bps_, &elsewhere_bps_}) vector->setZero(network.users());
  }

  /// With weights of at most 1. Its values times `unit` are the problem's.
  [[nodiscard]] const Utility<Real>& utility() const { return utility_; }
  void set_handover_price(Real price_bps) { utility_.handover_price_bps = price_bps / unit_; }
  [[nodiscard]] Real unit() const { return unit_; }
  [[nodiscard]] bool is_fair() const { return utility_.is_fair(); }
  [[nodiscard]] bool is_max_min() const { return utility_.objective == Objective::max_min; }
  [[nodiscard]] bool counts(Index user) const { return is_fair() && utility_.weights(user) > 0; }
  /// One nat on one stream of each carrier.
  [[nodiscard]] Real typical_bps() const { return typical_bps_; }
  /// What a fair objective takes a rate of zero for.
  [[nodiscard]] Real least_bps() const { return static_cast<Real>(1e-18) * typical_bps_; }

  /// A user with a minimum rate needs some weight, to take up power that is left over.
  [[nodiscard]] Real linear_weight(Index user) const {
    const auto least = static_cast<Real>(utility_.min_rate_bps(user) > 0 ? 1e-6 : 0);
    return std::max(is_fair() ? 0 : utility_.weights(user), least);
  }

  void start(NetworkState<Real>& state) const {
    state.floor_bps = utility_.min_rate_bps;
    state.fair_level_bps = typical_bps_;
    for (Index k = 0; k < state.weights.size(); ++k) {
      state.linear_weights(k) = linear_weight(k);
      state.weights(k) = std::max(state.linear_weights(k), utility_.weights(k));
    }
    state.marginal_weights = state.weights;
  }

  /// Minimum rates are raised by the share `margin`.
  const Vector<Real>& targets_bps(const NetworkState<Real>& state, Real margin) {
    margin_ = margin;
    for (Index k = 0; k < target_bps_.size(); ++k)
      target_bps_(k) = std::max((1 + margin) * state.floor_bps(k),
                                is_max_min() ? utility_.weights(k) * state.fair_level_bps : 0);
    return target_bps_;
  }

  Worth<Real> worth(const NetworkState<Real>& state, Index b) {
    if (utility_.objective != Objective::proportional_fair) return {.slope = &state.weights};
    logarithmic_bps_ = state.fair_level_bps * utility_.weights;
    elsewhere_bps_.setZero();
    for (Index other = 0; other < length(state.bands); ++other) {
      if (other != b) elsewhere_bps_ += at(state.bands, other).rate_bps;
    }
    return {&state.weights, &state.linear_weights, &logarithmic_bps_, &elsewhere_bps_};
  }

  /// Brings proportional fairness's weights up to date with the predicted rates.
  void reweigh(NetworkState<Real>& state, const Vector<Real>& predicted_bps) const {
    if (utility_.objective != Objective::proportional_fair) return;
    // Of the users who are reached, so that the prices keep their size.
    Real total_log = 0, total = 0;
    for (Index k = 0; k < predicted_bps.size(); ++k) {
      if (!(predicted_bps(k) > least_bps())) continue;
      total_log += utility_.weights(k) * std::log(predicted_bps(k));
      total += utility_.weights(k);
    }
    if (total > 0) state.fair_level_bps = std::exp(total_log / total);
    for (Index k = 0; k < predicted_bps.size(); ++k) {
      const Real slope = predicted_bps(k) > least_bps() ? state.fair_level_bps / predicted_bps(k) : 1;
      state.weights(k) = state.linear_weights(k) + utility_.weights(k) * slope;
    }
  }

  /// The objective at the predicted rates, before handovers. It brings the marginal weights up to date.
  Real predict_bps(NetworkState<Real>& state, const Vector<Real>& predicted_bps) const {
    Real highest = 1;
    for (Index k = 0; k < predicted_bps.size(); ++k) {
      state.marginal_weights(k) = state.boost(k) * state.weights(k);
      highest = std::max(highest, state.marginal_weights(k));
    }
    for (Index k = 0; k < predicted_bps.size(); ++k) {
      // Nothing matters more than reaching a user who has a target.
      if (target_bps_(k) > 0 && !(predicted_bps(k) > 0)) state.marginal_weights(k) = 100 * highest;
    }
    if (is_max_min()) return follow_level(state, predicted_bps);
    Real value = state.linear_weights.dot(predicted_bps);
    if (is_fair()) value += utility_.value_bps(predicted_bps, 0, least_bps());
    for (Index k = 0; k < predicted_bps.size(); ++k) {
      const Real multiplier = state.marginal_weights(k) - state.weights(k);
      if (multiplier > 0) value += multiplier * std::min<Real>(0, predicted_bps(k) - state.floor_bps(k));
    }
    return value;
  }

 private:
  /// Finds the T whose targets cost what the rates do, at the marginal weights.
  Real follow_level(NetworkState<Real>& state, const Vector<Real>& predicted_bps) const {
    // Where minimum rates hold nearly all the weight, T is barely determined, and must not leap.
    constexpr Real furthest = 2, unreached_penalty = 4;
    Vector<Real>& marginal = state.marginal_weights;
    Real total = 0, penalty = 1;
    for (Index k = 0; k < marginal.size(); ++k) {
      if (predicted_bps(k) > 0) total += marginal(k) * utility_.weights(k);
      if (!(predicted_bps(k) > 0) && counts(k)) penalty += unreached_penalty;
    }
    if (!std::isnormal(total)) return 0;
    marginal /= total;
    state.boost /= total;
    for (auto& band : state.bands) band.prices.scale(1 / total);
    const Real cost_bps = marginal.dot(predicted_bps);
    Real level = cost_bps;
    for (Real last = 2 * level; level < last && level > 0 && state.has_floors();) {
      Real left_bps = cost_bps, slope = 0;
      for (Index k = 0; k < marginal.size(); ++k) {
        if (!(predicted_bps(k) > 0)) continue;
        const Real floor_bps = (1 + margin_) * state.floor_bps(k);
        const bool at_minimum = floor_bps > utility_.weights(k) * level;
        if (at_minimum) left_bps -= marginal(k) * floor_bps;
        if (!at_minimum) slope += marginal(k) * utility_.weights(k);
      }
      last = std::exchange(level, slope > 0 ? std::max<Real>(0, left_bps / slope) : 0);
    }
    const Real least = state.has_floors() ? std::min(cost_bps, state.fair_level_bps) / furthest : 0;
    const Real most = state.has_floors() ? state.fair_level_bps * furthest : level;
    state.fair_level_bps = std::max({std::min(level, most), least, static_cast<Real>(1e-6) * cost_bps});
    return level / (penalty * penalty * penalty);
  }

  Utility<Real> utility_;
  Real unit_ = 1, typical_bps_ = 0, margin_ = 0;
  Vector<Real> target_bps_, logarithmic_bps_, elsewhere_bps_;
};

}  // namespace coband::detail
