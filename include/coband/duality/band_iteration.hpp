#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>

#include "coband/duality/power_control.hpp"
#include "coband/duality/state.hpp"
#include "coband/duality/tuning.hpp"

namespace coband::detail {

/// What a user's rate R on one band is worth: linear · R + logarithmic · log(R + elsewhere).
template <std::floating_point Real>
struct Worth {
  const Vector<Real>* slope = nullptr;  ///< At the last rates. The rest is for proportional fairness alone.
  const Vector<Real>* linear = nullptr;
  const Vector<Real>* logarithmic_bps = nullptr;
  const Vector<Real>* elsewhere_bps = nullptr;
};

/// The downlink, or its dual.
enum class LinkSide { down, up };

/// Beams for a fixed association on one band, by iterating the optimality conditions of docs/duality.md:
/// prices give directions and powers in closed form, and those give new prices.
template <std::floating_point Real>
class BandIteration {
 public:
  /// All must outlive this object.
  BandIteration(const NetworkBand<Real>& band, WorkerPool& pool, const Tuning& tuning)
      : band_(&band),
        tuning_(&tuning),
        cost_(band),
        steering_(band, pool, cost_.cheaper_space()),
        power_control_(band, steering_.couplings()),
        load_(band.stations()),
        spare_load_(band.stations()),
        user_worth_(band.users()) {
    for (auto* table :
         {&ones_, &power_cost_, &uplink_, &downlink_, &free_, &boosted_, &power_, &sinr_, &new_prices_}) {
      table->setOnes(band.streams(), length(band.carriers));
    }
    nobody_.setConstant(band.streams(), length(band.carriers), false);
  }
  BandIteration(const BandIteration&) = delete;  // power control points at the couplings
  BandIteration& operator=(const BandIteration&) = delete;

  /// The first half of a step: directions from the prices.
  void steer(BandState<Real>& state, bool dormant_too = false) {
    steering_.steer(state.clusters, state.prices.interference, state.prices.power,
                    dormant_too ? nobody_ : state.dormant, state.directions);
    measure_uplink(state);
  }

  /// The second half: powers along those directions, their rates, and new prices. `DualIteration` calls the
  /// parts itself where users have targets.
  void update(BandState<Real>& state, const Worth<Real>& worth) {
    const auto choose = [&](LinkSide side) {
      find_free_powers(state, worth, side);
      spend(state, side, nullptr);
    };
    price_idle_stations(state);
    choose(LinkSide::down);
    record_rates(state, *worth.slope, nullptr);
    // Interference is priced at the powers that the new power prices buy. At the old ones, the two kinds of
    // price chase each other for ever when the SINR is low.
    price_power(state);
    choose(LinkSide::down);
    choose(LinkSide::up);
    price_interference(state, tuning_->dormancy, nullptr);
  }

  /// An idle station's budget is worth nothing, and must not be spent by the others. If all were idle, their
  /// prices would drag each other down to zero, from which none returns.
  void price_idle_stations(BandState<Real>& state) {
    measure_loads(state, ones_, load_);
    const Real least = least_power_price * state.prices.power.maxCoeff();
    const bool any_busy = load_.maxCoeff() > 0;
    for (Index n = 0; n < load_.size() && any_busy; ++n) {
      if (!(load_(n) > 0)) state.prices.power(n) = least;
    }
  }

  /// x_t = w_t SINR_t / (1 + SINR_t) / disturbance_t, from the other link's powers and its disturbance.
  void find_free_powers(const BandState<Real>& state, const Worth<Real>& worth, LinkSide side) {
    const Matrix<Real>& other = side == LinkSide::down ? state.prices.interference : power_;
    const Matrix<Real>& disturbance = side == LinkSide::down ? uplink_ : downlink_;
    const Vector<Real>& weights =
        worth.logarithmic_bps ? slopes_at(state, worth, other, disturbance) : *worth.slope;
    for_each_stream([&](Index t, Index c, Index k) {
      const Real signal = other(t, c) * couplings(c).gain(t);
      const Real per_nat = weights(k) * state.airtime(k) * band_->bps_per_nat();
      free_(t, c) = signal > 0 ? per_nat * signal / (disturbance(t, c) + signal) / disturbance(t, c) : 0;
    });
  }

  /// Scales the free powers, each times its user's boost if there is one, to the priced budget Σ μ. Spending
  /// exactly that removes the iteration's slowest mode.
  void spend(const BandState<Real>& state, LinkSide side, const Vector<Real>* boost) {
    if (boost != nullptr) {
      boosted_ = free_;
      for_each_stream([&](Index t, Index c, Index k) { boosted_(t, c) *= (*boost)(k); });
    }
    const Matrix<Real>& free = boost != nullptr ? boosted_ : free_;
    if (side == LinkSide::up) {
      uplink_scale_ = power_control_.spend(uplink(state), free, state.prices.interference, new_prices_);
      if (boost != nullptr) power_control_.disturbance(uplink(state), new_prices_, uplink_);
      return;
    }
    power_control_.spend(downlink(state), free, state.power, power_);
    power_control_.disturbance(downlink(state), power_, downlink_);
    for_each_stream([&](Index t, Index c, Index /*k*/) {
      sinr_(t, c) = power_(t, c) * couplings(c).gain(t) / downlink_(t, c);
    });
  }

  /// A link's powers and disturbances, as `spend` left them with a boost.
  [[nodiscard]] const Matrix<Real>& powers(LinkSide side) const {
    return side == LinkSide::up ? new_prices_ : power_;
  }
  [[nodiscard]] const Matrix<Real>& disturbances(LinkSide side) const {
    return side == LinkSide::up ? uplink_ : downlink_;
  }
  [[nodiscard]] PowerLink<Real> power_link(const BandState<Real>& state, LinkSide side) const {
    return side == LinkSide::up ? uplink(state) : downlink(state);
  }

  /// Fits the powers to every budget, and notes what they deliver. Users with a boost above 1 give way last.
  void record_rates(BandState<Real>& state, const Vector<Real>& weights, const Vector<Real>* boost) {
    fit_budgets(state, boost);
    const Real before = weights.dot(state.predicted_rate_bps);
    power_control_.disturbance(downlink(state), state.power, downlink_);
    state.rate_bps.setZero();
    state.predicted_rate_bps.setZero();
    for_each_stream([&](Index t, Index c, Index k) {
      const Real bps_per_nat = state.airtime(k) * band_->bps_per_nat();
      state.rate_bps(k) +=
          bps_per_nat * band_->carried_nats(state.power(t, c) * couplings(c).gain(t) / downlink_(t, c));
      state.predicted_rate_bps(k) += bps_per_nat * band_->carried_nats(sinr_(t, c));
    });
    const Real predicted = weights.dot(state.predicted_rate_bps);
    state.rise_bps = predicted - before;
    state.relative_change = predicted > 0 ? std::abs(state.rise_bps) / predicted : 0;
    state.budget_gap = predicted > 0 ? std::abs(1 - weights.dot(state.rate_bps) / predicted) : 0;
  }

  void price_power(BandState<Real>& state) {
    if (!(load_.maxCoeff() > 0)) return;
    auto& mu = state.prices.power;
    for (Index n = 0; n < mu.size(); ++n) {
      mu(n) *= state.power_steps.factor(n, std::log(std::max(load_(n), least_power_price)),
                                        AdaptiveStepSize<Real>::first,
                                        static_cast<Real>(tuning_->longest_price_step));
    }
    const Real least = least_power_price * mu.maxCoeff();
    for (Index n = 0; n < mu.size(); ++n) mu(n) = std::max(mu(n), least);
    measure_uplink(state);
  }

  /// Takes the uplink's powers as λ. A user with a target may need its faded streams again, so they stay
  /// awake.
  void price_interference(BandState<Real>& state, bool dormancy, const Vector<Real>* target_bps) const {
    const Real highest = new_prices_.maxCoeff(), least = least_interference_price * highest;
    if (!std::isnormal(least_power_price * least / std::max<Real>(uplink_scale_, 1))) return;
    auto& lambda = state.prices.interference;
    for_each_stream([&](Index t, Index c, Index k) {
      state.dormant(t, c) = dormancy && new_prices_(t, c) < std::min(lambda(t, c), dormant_price * highest) &&
                            sinr_(t, c) < dormant_sinr && !(target_bps != nullptr && (*target_bps)(k) > 0);
      lambda(t, c) = std::max(new_prices_(t, c), least);
    });
    state.prices.scale(1 / uplink_scale_);
  }

  /// U_t = Σ_j λ_j ℓ_jt + Σ_n μ_n s_nt: the uplink's disturbance, and the cost of a unit of downlink power.
  void measure_uplink(const BandState<Real>& state) {
    for_each_stream([&](Index t, Index c, Index k) {
      const Real* share = column(couplings(c).share, t);
      power_cost_(t, c) = 0;
      if (!(couplings(c).gain(t) > 0)) return;
      for (const int n : state.clusters[k]) power_cost_(t, c) += state.prices.power(n) * *share++;
    });
    power_control_.disturbance(uplink(state), state.prices.interference, uplink_);
  }

  [[nodiscard]] const NetworkBand<Real>& band() const { return *band_; }
  [[nodiscard]] const SolveCost& cost() const { return cost_; }
  [[nodiscard]] Steering<Real>& steering() { return steering_; }

  [[nodiscard]] const Couplings<Real>& couplings(Index carrier) const {
    return at(steering_.couplings(), carrier);
  }
  [[nodiscard]] Real uplink_disturbance(Index t, Index c) const { return uplink_(t, c); }

  /// The uplink SINR for each unit of λ_t.
  [[nodiscard]] Real quality(Index t, Index c) const {
    return couplings(c).gain(t) > 0 ? couplings(c).gain(t) / uplink_(t, c) : 0;
  }

  /// Calls visit(stream, carrier, user).
  template <std::invocable<Index, Index, Index> Visit>
  void for_each_stream(const Visit& visit) const {
    for (Index c = 0; c < power_.cols(); ++c) {
      for (Index t = 0; t < power_.rows(); ++t) visit(t, c, band_->user_of(t));
    }
  }

 private:
  /// Relative to the largest: at low power all prices are tiny. A price of zero could never recover,
  /// and a power price much lower than this drowns the other stations of a cluster in rounding.
  static constexpr auto least_power_price = static_cast<Real>(1e-9);
  static constexpr auto least_interference_price = static_cast<Real>(1e-13);
  /// From below these, a fading stream would not return before the iteration counts as converged.
  static constexpr auto dormant_price = static_cast<Real>(1e-8), dormant_sinr = static_cast<Real>(1e-6);

  [[nodiscard]] PowerLink<Real> downlink(const BandState<Real>& state) const {
    return {.noise = &ones_, .cost = &power_cost_, .budget = state.prices.power.sum()};
  }
  [[nodiscard]] PowerLink<Real> uplink(const BandState<Real>& state) const {
    return {.uplink = true, .noise = &power_cost_, .cost = &ones_, .budget = state.prices.power.sum()};
  }

  /// Weights that follow the very SINRs that they multiply need no damping: a weak user's two factors cancel.
  const Vector<Real>& slopes_at(const BandState<Real>& state, const Worth<Real>& worth,
                                const Matrix<Real>& other, const Matrix<Real>& disturbance) {
    user_worth_ = *worth.elsewhere_bps;
    for_each_stream([&](Index t, Index c, Index k) {
      const Real signal = other(t, c) * couplings(c).gain(t);
      if (signal > 0)
        user_worth_(k) +=
            state.airtime(k) * band_->bps_per_nat() * band_->carried_nats(signal / disturbance(t, c));
    });
    for (Index k = 0; k < user_worth_.size(); ++k) {
      const bool served = user_worth_(k) > static_cast<Real>(1e-100) * band_->bps_per_nat();
      user_worth_(k) = (*worth.linear)(k) + (served ? (*worth.logarithmic_bps)(k) / user_worth_(k) : 0);
    }
    return user_worth_;
  }

  void measure_loads(const BandState<Real>& state, const Matrix<Real>& power, Vector<Real>& load) const {
    load.setZero();
    for_each_stream([&](Index t, Index c, Index k) {
      const Real* share = column(couplings(c).share, t);
      if (!(couplings(c).gain(t) > 0)) return;
      for (const int n : state.clusters[k]) load(n) += power(t, c) * *share++;
    });
  }

  /// Only the streams of an overloaded station give way.
  void fit_budgets(BandState<Real>& state, const Vector<Real>* boost) {
    const auto is_held = [&](Index k) { return boost != nullptr && (*boost)(k) > 1; };
    for_each_stream([&](Index t, Index c, Index k) { state.power(t, c) = is_held(k) ? 0 : power_(t, c); });
    measure_loads(state, power_, load_);
    measure_loads(state, state.power, spare_load_);
    for_each_stream([&](Index t, Index c, Index k) {
      Real share = 1;
      for (const int n : state.clusters[k]) {
        if (!(load_(n) > 1)) continue;
        const Real held_load = load_(n) - spare_load_(n);
        const Real of_spare = held_load < 1 ? (1 - held_load) / spare_load_(n) : 0;
        share = std::min(share, is_held(k) ? 1 / std::max<Real>(held_load, 1) : of_spare);
      }
      state.power(t, c) = share * power_(t, c);
    });
  }

  const NetworkBand<Real>* band_;
  const Tuning* tuning_;
  SolveCost cost_;
  Steering<Real> steering_;
  PowerControl<Real> power_control_;
  Vector<Real> load_, spare_load_, user_worth_;
  Matrix<Real> ones_, power_cost_, uplink_, downlink_, free_, boosted_, power_, sinr_, new_prices_;
  LinkMask nobody_;
  Real uplink_scale_ = 0;
};

}  // namespace coband::detail
