#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>

#include "coband/duality/ceilings.hpp"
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
        power_control_(steering_.couplings(), pool),
        load_(band.stations()),
        spare_load_(band.stations()),
        user_worth_(band.users()) {
    if (band.has_ceiling()) ceilings_.emplace(band, power_control_);
    for (auto* table :
         {&ones_, &power_cost_, &uplink_, &downlink_, &free_, &power_, &needed_, &sinr_, &new_prices_}) {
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

  /// The second half: powers along those directions, their rates, and new prices.
  void update(BandState<Real>& state, const Worth<Real>& worth) {
    power_control_.floors_changed(state.active);
    price_idle_stations(state);
    choose_powers(state, worth);
    record_rates(state, *worth.slope);
    level_error_ = 0;
    if (!(power_.sum() > 0)) return;
    // Interference is priced at the powers that the new power prices buy. At the old ones, the two kinds of
    // price chase each other for ever when the SINR is low.
    price_power(state);
    measure_uplink(state);
    const Real downlink_scale = choose_powers(state, worth);
    price_interference(state, worth, downlink_scale);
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
  [[nodiscard]] PowerControl<Real>& power_control() { return power_control_; }
  [[nodiscard]] const Couplings<Real>& couplings(Index carrier) const {
    return at(steering_.couplings(), carrier);
  }
  [[nodiscard]] Real uplink_disturbance(Index t, Index c) const { return uplink_(t, c); }
  [[nodiscard]] Real downlink_disturbance(Index t, Index c) const { return downlink_(t, c); }
  /// The uplink SINR for each unit of λ_t.
  [[nodiscard]] Real quality(Index t, Index c) const {
    return couplings(c).gain(t) > 0 ? couplings(c).gain(t) / uplink_(t, c) : 0;
  }
  /// At the predicted powers.
  [[nodiscard]] Real sinr(Index t, Index c) const { return sinr_(t, c); }
  /// With floors, `update` leaves the level of the prices alone. The free streams ask to raise its logarithm
  /// by this.
  [[nodiscard]] Real level_error() const { return level_error_; }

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

  /// x_t = w_t SINR_t / (1 + SINR_t) / disturbance_t, from the other link's powers y and its disturbance.
  void set_free_powers(const BandState<Real>& state, const Worth<Real>& worth, const Matrix<Real>& other,
                       const Matrix<Real>& disturbance) {
    const Vector<Real>& weights =
        worth.logarithmic_bps ? slopes_at(state, worth, other, disturbance) : *worth.slope;
    for_each_stream([&](Index t, Index c, Index k) {
      const Real signal = other(t, c) * couplings(c).gain(t);
      const Real per_nat = weights(k) * state.airtime(k) * band_->bps_per_nat();
      free_(t, c) = signal > 0 ? per_nat * signal / (disturbance(t, c) + signal) / disturbance(t, c) : 0;
    });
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

  Real spend(const PowerLink<Real>& link, const Matrix<Real>& last, ActiveSet<Real>& active,
             Matrix<Real>& x) {
    if (ceilings_ && !active.balanced) return ceilings_->spend(link, free_, last, active, x);
    return power_control_.spend(link, free_, active, x);
  }

  /// Spending exactly the priced budget Σ μ removes the iteration's slowest mode.
  Real choose_powers(BandState<Real>& state, const Worth<Real>& worth) {
    set_free_powers(state, worth, state.prices.interference, uplink_);
    const Real scale = spend(downlink(state), state.power, state.active, power_);
    power_control_.disturbance(downlink(state), power_, downlink_);
    for_each_stream([&](Index t, Index c, Index /*k*/) {
      sinr_(t, c) = power_(t, c) * couplings(c).gain(t) / downlink_(t, c);
    });
    return scale;
  }

  void measure_loads(const BandState<Real>& state, const Matrix<Real>& power, Vector<Real>& load) const {
    load.setZero();
    for_each_stream([&](Index t, Index c, Index k) {
      const Real* share = column(couplings(c).share, t);
      if (!(couplings(c).gain(t) > 0)) return;
      for (const int n : state.clusters[k]) load(n) += power(t, c) * *share++;
    });
  }

  /// Only the streams of an overloaded station give way, and first with the power that no floor needs.
  void fit_budgets(BandState<Real>& state) {
    const Real margin = power_control_.any_floor() ? 1 / (1 + static_cast<Real>(tuning_->floor_margin)) : 0;
    for_each_stream([&](Index t, Index c, Index /*k*/) {
      const Real floor_nats = margin * power_control_.floor_nats()(t, c);
      needed_(t, c) = floor_nats > 0 && sinr_(t, c) > 0
                          ? power_(t, c) * std::min<Real>(1, std::expm1(floor_nats) / sinr_(t, c))
                          : 0;
      state.power(t, c) = power_(t, c) - needed_(t, c);
    });
    measure_loads(state, power_, load_);
    measure_loads(state, state.power, spare_load_);
    for_each_stream([&](Index t, Index c, Index k) {
      Real of_spare = 1, of_needed = 1;
      for (const int n : state.clusters[k]) {
        if (!(load_(n) > 1)) continue;
        const Real needed_load = load_(n) - spare_load_(n);
        of_spare = std::min(of_spare, needed_load < 1 ? (1 - needed_load) / spare_load_(n) : 0);
        of_needed = std::min(of_needed, 1 / std::max<Real>(needed_load, 1));
      }
      state.power(t, c) = of_spare * state.power(t, c) + of_needed * needed_(t, c);
    });
  }

  void record_rates(BandState<Real>& state, const Vector<Real>& weights) {
    fit_budgets(state);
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

  void price_power(BandState<Real>& state) const {
    auto& mu = state.prices.power;
    for (Index n = 0; n < mu.size(); ++n) {
      mu(n) *= state.power_steps.factor(n, std::log(std::max(load_(n), least_power_price)),
                                        AdaptiveStepSize<Real>::first,
                                        static_cast<Real>(tuning_->longest_price_step));
    }
    const Real least = least_power_price * mu.maxCoeff();
    for (Index n = 0; n < mu.size(); ++n) mu(n) = std::max(mu(n), least);
  }

  void price_interference(BandState<Real>& state, const Worth<Real>& worth, Real downlink_scale) {
    // A stream with no floor gets nothing on a saturated band, which may not last.
    constexpr auto fading = static_cast<Real>(0.3);
    set_free_powers(state, worth, power_, downlink_);
    const Real scale = spend(uplink(state), state.prices.interference, state.active, new_prices_);
    const Real highest = new_prices_.maxCoeff(), least = least_interference_price * highest;
    if (!std::isnormal(least_power_price * least / std::max<Real>(scale, 1))) return;
    auto& lambda = state.prices.interference;
    for (Index i = 0; i < lambda.size(); ++i) {
      state.dormant(i) = scale > 0 && new_prices_(i) < std::min(lambda(i), dormant_price * highest) &&
                         sinr_(i) < dormant_sinr && !(power_control_.floor_nats()(i) > 0) &&
                         tuning_->dormancy;
      lambda(i) = std::max(new_prices_(i) > 0 || scale > 0 ? new_prices_(i) : fading * lambda(i), least);
    }
    if (!power_control_.any_floor()) return state.prices.scale(1 / scale);
    if (std::isnormal(scale * downlink_scale)) level_error_ = -std::log(scale * downlink_scale) / 2;
  }

  const NetworkBand<Real>* band_;
  const Tuning* tuning_;
  SolveCost cost_;
  Steering<Real> steering_;
  PowerControl<Real> power_control_;
  std::optional<Ceilings<Real>> ceilings_;
  Vector<Real> load_, spare_load_, user_worth_;
  Matrix<Real> ones_, power_cost_, uplink_, downlink_, free_, power_, needed_, sinr_, new_prices_;
  LinkMask nobody_;
  Real level_error_ = 0;
};

}  // namespace coband::detail
