#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>

#include "coband/duality/step_size.hpp"
#include "coband/mmse/precoder.hpp"

namespace coband::detail {

/// WMMSE (Shi, Razaviyayn, Luo and He, 2011) on one band, from the MMSE precoder. With receivers a and MSE
/// weights ω = 1 + SINR, its beams are w ω a (Σ_j λ_j e_j e_jᴴ + diag μ)⁻¹ e for λ = w ω |a|², and μ is
/// searched until the budgets hold. docs/duality.md compares this with the dual iteration.
template <std::floating_point Real>
class WmmseIteration {
 public:
  /// All must outlive this object.
  WmmseIteration(const NetworkBand<Real>& band, const Vector<Real>& user_weights, WorkerPool& pool)
      : pool_(&pool),
        precoder_(band, pool),
        steps_(band.stations()),
        bps_per_nat_(band.users()),
        rate_bps_(band.users()) {
    for (Index k = 0; k < band.users(); ++k) {
      const int count = count_handovers(band, precoder_.cluster_of(k * band.streams_per_user), k);
      handovers_ += count;
      bps_per_nat_(k) = airtime(count, band.handover_cost) * band.bps_per_nat();
    }
    user_weights_ = user_weights;
    disturbance_ = mse_weights_ = precoder_.power;
    receive();
    precoder_.mu.setConstant(precoder_.lambda.sum() / static_cast<Real>(band.stations()));
  }

  /// New beams, and then new receivers and weights. Returns the relative change of the weighted sum rate.
  Real step() {
    // A search for μ starts from the last one's end, and usually takes two or three rounds.
    constexpr int most_rounds = 50;
    const Real before_bps = value_bps_;
    if (!(before_bps > 0)) return 0;
    steps_.reset();
    for (int round = 0; round < most_rounds; ++round) {
      precoder_.steer();
      if (pool_->interrupted()) return 0;
      set_powers();
      if (!price_power()) break;
    }
    precoder_.fit_budgets(1);
    receive();
    return std::abs(value_bps_ / before_bps - 1);
  }

  /// Goes on from the beams of another iteration, whose users had other combiners.
  void adopt(const WmmseIteration& other) {
    precoder_.adopt(other.precoder_.directions(), other.precoder_.power);
    precoder_.mu = other.precoder_.mu;
    reweigh(other.user_weights_);
  }

  /// Earlier beams cannot be compared with those to come, so the current ones become the best.
  void reweigh(const Vector<Real>& user_weights) {
    user_weights_ = user_weights;
    best_power_.resize(0, 0);
    receive();
  }

  /// Of the current beams.
  [[nodiscard]] const Vector<Real>& rate_bps() const { return rate_bps_; }
  [[nodiscard]] int handovers() const { return handovers_; }
  [[nodiscard]] BandAllocation<Real> best_beams() const {
    return precoder_.beams(best_directions_, best_power_);
  }

 private:
  [[nodiscard]] const NetworkBand<Real>& band() const { return precoder_.band(); }

  void receive() {
    Matrix<Real>&power = precoder_.power, &lambda = precoder_.lambda;
    const Real ceiling = band().ceiling_sinr();
    disturbance_.setOnes();
    rate_bps_.setZero();
    for (Index c = 0; c < power.cols(); ++c) {
      const Couplings<Real>& couplings = precoder_.couplings(c);
      for (Index t = 0; t < power.rows(); ++t)
        add_multiple(power(t, c), column(couplings.leak, t), column(disturbance_, c), power.rows());
      for (Index t = 0; t < power.rows(); ++t) {
        const Index k = band().user_of(t);
        const Real sinr = power(t, c) * couplings.gain(t) / disturbance_(t, c),
                   room = sinr > ceiling ? ceiling / sinr : 1;
        // A stream above its ceiling loses weight until it comes down.
        const Real weight = user_weights_(k) * bps_per_nat_(k) * room * room;
        rate_bps_(k) += bps_per_nat_(k) * band().carried_nats(sinr);
        mse_weights_(t, c) = weight * (1 + sinr);
        lambda(t, c) = weight * sinr / ((1 + sinr) * disturbance_(t, c));
      }
    }
    constexpr auto least_price = static_cast<Real>(1e-13);
    lambda = lambda.cwiseMax(least_price * lambda.maxCoeff());
    value_bps_ = user_weights_.dot(rate_bps_);
    if (best_power_.size() != 0 && !(value_bps_ > best_bps_)) return;
    best_bps_ = value_bps_;
    best_power_ = power;
    best_directions_ = precoder_.directions();
  }

  /// The squared length of each beam, w ω λ g / (U + λ g)².
  void set_powers() {
    Matrix<Real>&power = precoder_.power, &uplink = disturbance_;
    uplink.setZero();
    precoder_.for_each_link(
        [&](Index t, Index c, int n, Real share) { uplink(t, c) += precoder_.mu(n) * share; });
    for (Index c = 0; c < power.cols(); ++c) {
      const Couplings<Real>& couplings = precoder_.couplings(c);
      for (Index t = 0; t < power.rows(); ++t) {
        const Real signal = precoder_.lambda(t, c) * couplings.gain(t);
        const Real total =
            uplink(t, c) + dot(column(couplings.leak, t), column(precoder_.lambda, c), power.rows()) + signal;
        power(t, c) = signal > 0 ? mse_weights_(t, c) / total * signal / total : 0;
      }
    }
  }

  /// Returns false, and changes nothing, once no budget is exceeded and none with a price is left unspent.
  bool price_power() {
    constexpr auto accuracy = static_cast<Real>(1e-3), least_price = static_cast<Real>(1e-9);
    constexpr Real longest_step = 1e4;  // at high SINR a beam's length hardly answers to μ
    const Vector<Real>& load = precoder_.measure_loads();
    Vector<Real>& mu = precoder_.mu;
    if (load.maxCoeff() <= 1 + accuracy && mu.dot(load) >= (1 - accuracy) * mu.sum()) return false;
    const Real least = least_price * precoder_.lambda.maxCoeff();
    for (Index n = 0; n < mu.size(); ++n) {
      const Real error = std::log(std::max(load(n), least_price));
      mu(n) = std::max(least, mu(n) * steps_.factor(n, error, AdaptiveStepSize<Real>::first, longest_step));
    }
    return mu.maxCoeff() > least;
  }

  WorkerPool* pool_;
  Precoder<Real> precoder_;
  AdaptiveStepSize<Real> steps_;
  Vector<Real> user_weights_, bps_per_nat_, rate_bps_;
  Matrix<Real> disturbance_, mse_weights_, best_power_;
  Directions<Real> best_directions_;
  Real value_bps_ = 0, best_bps_ = 0;
  int handovers_ = 0;
};

}  // namespace coband::detail
