#pragma once

#include <algorithm>
#include <concepts>
#include <numeric>
#include <vector>

#include "coband/association/moves.hpp"
#include "coband/duality/step_size.hpp"
#include "coband/mmse/steering.hpp"

// What the dual iteration carries from step to step. These are plain values: a search saves one, tries a
// change and copies it back, and none of that allocates. Tables over streams have a column for each carrier.
namespace coband::detail {

/// The dual variables of one band, in bit/s.
template <std::floating_point Real>
struct Prices {
  Matrix<Real> interference;  ///< λ_t: what a unit of disturbance at stream t costs.
  Vector<Real> power;         ///< μ_n: what station n's budget costs.

  /// Raises each price to a share of its kind's mean. A price near zero says little about other channels or
  /// clusters, and takes many steps to come back.
  void lift(Real interference_share, Real power_share) {
    raise(interference.data(), interference.size(), interference_share);
    raise(power.data(), power.size(), power_share);
  }

  /// Links that were blocked may be open again, so no user or station stays written off.
  [[nodiscard]] Prices for_next_window() const {
    Prices lifted = *this;
    lifted.lift(static_cast<Real>(0.02), static_cast<Real>(0.02));
    return lifted;
  }

  void scale(Real factor) {
    interference *= factor;
    power *= factor;
  }

 private:
  static void raise(Real* prices, Index count, Real share) {
    const Real least = share * std::accumulate(prices, prices + count, Real{0}) / static_cast<Real>(count);
    for (Index i = 0; i < count; ++i) prices[i] = std::max(prices[i], least);
  }
};

template <std::floating_point Real>
struct BandState {
  Clusters clusters;
  Vector<Real> airtime;  ///< τ_k
  int handovers = 0;

  Prices<Real> prices;
  AdaptiveStepSize<Real> power_steps;
  LinkMask dormant;  ///< Streams that have faded to nothing. Steps pass them by until a move wakes them.

  Directions<Real> directions;
  Matrix<Real> power;     ///< p_t, within every budget.
  Vector<Real> rate_bps;  ///< What those powers deliver to each user, after handovers.
  /// The rates if stations could trade budget at their prices. Their worth predicts the limit to second order
  /// in the price error, so a few steps are enough to judge an association.
  Vector<Real> predicted_rate_bps;
  Real rise_bps = 0;         ///< How far the last step moved the weighted predicted rate.
  Real relative_change = 1;  ///< The size of that move, as a share.
  Real budget_gap = 1;       ///< The share of the prediction that the separate budgets still cost.

  /// Nobody is served.
  explicit BandState(const NetworkBand<Real>& band)
      : clusters(band.users(), band.cluster_size),
        power_steps(band.stations()),
        directions(no_directions(band)) {
    for (auto* table : {&prices.interference, &power}) table->setZero(band.streams(), length(band.carriers));
    for (auto* vector : {&airtime, &rate_bps, &predicted_rate_bps}) vector->setZero(band.users());
    dormant.setConstant(band.streams(), length(band.carriers), false);
    prices.power.setZero(band.stations());
  }

  /// The prices of a band on which nothing is known: those of high SINR, no interference and equal loads.
  void reset_prices(const NetworkBand<Real>& band, const Vector<Real>& weights) {
    constexpr auto least_weight = static_cast<Real>(1e-6);
    for (Index i = 0; i < prices.interference.size(); ++i) {
      prices.interference(i) =
          band.bps_per_nat() * std::max(weights(band.user_of(i % band.streams())), least_weight);
    }
    prices.power.setConstant(prices.interference.sum() / static_cast<Real>(band.stations()));

    dormant.setConstant(false);
  }

  /// Sets λ for all of a user's streams.
  void set_price(const NetworkBand<Real>& band, Index user, Real price) {
    for (Index c = 0; c < dormant.cols(); ++c) {
      std::fill_n(column(prices.interference, c) + user * band.streams_per_user, band.streams_per_user,
                  price);

      std::fill_n(column(dormant, c) + user * band.streams_per_user, band.streams_per_user, false);
    }
  }

  void silence(const NetworkBand<Real>& band, Index user) {
    // So low that no null points at it, and yet it returns if it should.
    constexpr auto share = static_cast<Real>(1e-9);
    set_price(band, user, share * prices.power.mean());
  }

  void count_handovers(const NetworkBand<Real>& band) {
    handovers = 0;
    for (Index k = 0; k < band.users(); ++k) {
      const int count = detail::count_handovers(band, clusters[k], k);
      airtime(k) = detail::airtime(count, band.handover_cost);
      handovers += count;
    }
  }

  /// Call this after changing the clusters or the prices.
  void restart(const NetworkBand<Real>& band) {
    count_handovers(band);
    power_steps.reset();
    predicted_rate_bps.setZero();
    relative_change = budget_gap = 1;
  }
};

template <std::floating_point Real>
struct NetworkState {
  /// An attainment from which floors are usually met within a few more steps.
  static constexpr auto nearly_met = static_cast<Real>(0.99);
  /// One from which further effort of the same kind will not meet them.
  static constexpr auto far_short = static_cast<Real>(0.8);

  std::vector<BandState<Real>> bands;
  /// The objective's slope in each user's rate, scaled so that the users' own weights are at most 1.
  Vector<Real> weights;
  /// The part of it that does not change with the rates: all of it, unless the objective is fair.
  Vector<Real> linear_weights;
  /// Under a fair objective, the rates' geometric mean, or the rate that each unit of weight is due.
  Real fair_level_bps = 0;
  Vector<Real> floor_bps;  ///< The minimum rates that it holds. They couple the bands, as fairness does.
  /// The factor on each weight that holds the user at its target rate: see `RateControl`.
  Vector<Real> boost;
  /// What one more bit/s is worth to each user: its weight, times that.
  Vector<Real> marginal_weights;

  Real lagrangian_bps = 0;  ///< At the predicted rates: what these clusters should reach.
  Real size_bps = 0;  ///< The predicted rates at marginal weights, against which a change is large or small.
  Real attainment = 1;  ///< The mean share of its floor that a user is predicted to get, at most 1.
  Real worst_attainment = 1;
  bool floors_met = true;  ///< By the real rates.

  explicit NetworkState(const Network<Real>& network) : bands(network.bands.begin(), network.bands.end()) {
    for (auto* vector : {&weights, &linear_weights, &floor_bps, &marginal_weights})
      vector->setZero(network.users());
    boost.setOnes(network.users());
  }

  [[nodiscard]] bool has_handovers() const {
    return std::any_of(bands.begin(), bands.end(), [](const auto& band) { return band.handovers > 0; });
  }
  [[nodiscard]] bool has_floors() const { return floor_bps.maxCoeff() > 0; }
};

}  // namespace coband::detail
