#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <deque>
#include <limits>
#include <vector>

#include "coband/duality/band_iteration.hpp"

namespace coband::detail {

/// Holds users at their target rates, in the downlink and the uplink alike.
///
/// Each user has one boost, which multiplies its free powers on all bands, subcarriers and streams. Along
/// fixed directions the rates follow from the boosts in closed form, so Newton's method finds the least that
/// meet the targets. Solving for them in every half step is what reaches the dents of a rate region, which no
/// slowly adapted weight can. Targets that no boosts reach are all cut to the same share: that is rate
/// balancing.
template <std::floating_point Real>
class RateControl {
 public:
  using Iterations = std::deque<BandIteration<Real>>;

  /// All must outlive this object.
  RateControl(Iterations& iterations, const WorkerPool& pool, const Tuning& tuning)
      : iterations_(&iterations), pool_(&pool), tuning_(&tuning) {}

  /// Takes the memory that it needs.
  void reserve(Index users) {
    for (auto* vector : {&rate_bps_, &exposure_, &spent_, &change_, &per_share_}) vector->setZero(users);
    pressure_.setZero(users, users);
    held_.reserve(static_cast<std::size_t>(users));
    matrix_.reserve(users);
    for (const auto& iteration : *iterations_)
      responses_.push_back(Matrix<Real>::Zero(iteration.band().streams(), length(iteration.band().carriers)));
  }

  /// Has every band spend its budget on a link, once it has its free powers. If `balance` is set, all power
  /// goes to the targets, however far beyond them that leads.
  void spend(NetworkState<Real>& state, LinkSide side, const Vector<Real>& target_bps, bool balance) {
    Real error = std::numeric_limits<Real>::max();
    for (int round = 0;; ++round) {
      for (Index b = 0; b < bands(); ++b) at(*iterations_, b).spend(at(state.bands, b), side, &state.boost);
      if (round == tuning_->boost_rounds || error < static_cast<Real>(tuning_->boost_reach) ||
          pool_->interrupted())
        return;
      measure_rates(state, side);
      error = improve(state, side, target_bps, balance);
      if (error == 0) return;
    }
  }

 private:
  /// Beside a weight of 1. Floors that need more are out of reach.
  static constexpr auto highest_weight = static_cast<Real>(1e9);

  [[nodiscard]] Index bands() const { return length(*iterations_); }

  /// Also each stream's response: the rate that it gains for each unit of log SINR.
  void measure_rates(const NetworkState<Real>& state, LinkSide side) {
    rate_bps_.setZero();
    for (Index b = 0; b < bands(); ++b) {
      const BandIteration<Real>& iteration = at(*iterations_, b);
      const NetworkBand<Real>& band = iteration.band();
      // A stream at its ceiling hardly responds, but a user who has only such must still find its way down.
      const Real ceiling = static_cast<Real>(0.999) * band.ceiling_sinr(),
                 at_ceiling = static_cast<Real>(0.05);
      iteration.for_each_stream([&](Index t, Index c, Index k) {
        const Real signal = iteration.powers(side)(t, c) * iteration.couplings(c).gain(t);
        const Real sinr = signal > 0 ? signal / iteration.disturbances(side)(t, c) : 0;
        const Real bps_per_nat = at(state.bands, b).airtime(k) * band.bps_per_nat();
        rate_bps_(k) += bps_per_nat * band.carried_nats(sinr);
        at(responses_, b)(t, c) = bps_per_nat * sinr / (1 + sinr) * (sinr < ceiling ? 1 : at_ceiling);
      });
    }
  }

  /// Adds a band's part of the rate that each user loses as another's log boost rises: to its interference,
  /// and to its larger share of the budget. The rows are the losers in the downlink, and the columns in the
  /// uplink.
  void add_pressure(const BandIteration<Real>& iteration, const PowerLink<Real>& link,
                    Matrix<Real>& responses) {
    const LinkSide side = link.uplink ? LinkSide::up : LinkSide::down;
    const Matrix<Real>& powers = iteration.powers(side);
    const NetworkBand<Real>& band = iteration.band();
    exposure_.setZero();
    spent_.setZero();
    iteration.for_each_stream([&](Index t, Index c, Index k) {
      if (!(responses(t, c) > 0)) return;
      responses(t, c) /= iteration.disturbances(side)(t, c);
      exposure_(k) += responses(t, c) * (*link.noise)(t, c);
      spent_(k) += powers(t, c) * (*link.cost)(t, c) / link.budget;
    });
    const Matrix<Real>&of_rows = link.uplink ? powers : responses,
          &of_columns = link.uplink ? responses : powers;
    iteration.for_each_stream([&](Index t, Index c, Index k) {
      if (!(of_columns(t, c) > 0)) return;
      const Real *leak = column(iteration.couplings(c).leak, t), *row_factor = column(of_rows, c);
      Real* total = column(pressure_, k);
      if (band.streams_per_user == 1)
        return add_products(of_columns(t, c), leak, row_factor, total, band.streams());
      for (Index i = 0; i < band.streams(); ++i)
        total[band.user_of(i)] += of_columns(t, c) * leak[i] * row_factor[i];
    });
    for (Index k = 0; k < spent_.size(); ++k) {
      add_multiple((link.uplink ? exposure_ : spent_)(k), (link.uplink ? spent_ : exposure_).data(),
                   column(pressure_, k), spent_.size());
    }
  }

  /// The slopes of the held users' log rates in their log boosts. Raising all boosts alike changes nothing,
  /// so each row of all users' slopes adds up to zero, and this part of it is an M-matrix.
  bool factor_slopes(const NetworkState<Real>& state, LinkSide side) {
    constexpr auto shift = static_cast<Real>(1e-8);
    pressure_.setZero();
    for (Index b = 0; b < bands(); ++b)
      add_pressure(at(*iterations_, b), at(*iterations_, b).power_link(at(state.bands, b), side),
                   at(responses_, b));
    exposure_.setZero();
    for (Index k = 0; k < pressure_.cols(); ++k) {
      pressure_(k, k) = 0;
      if (side == LinkSide::down)
        add_multiple(Real{1}, column(pressure_, k), exposure_.data(), exposure_.size());
      if (side == LinkSide::up) exposure_(k) = pressure_.col(k).sum();
    }
    // In the uplink this is the transpose.
    return matrix_.factor(length(held_), [&](Index i, Index j) {
      const Index k = at(held_, i);
      return i == j ? exposure_(k) + shift * rate_bps_(k) : -pressure_(k, at(held_, j));
    });
  }

  /// One step of Newton's method. Returns the error in log rate that it set out from, or 0 if it took none.
  Real improve(NetworkState<Real>& state, LinkSide side, const Vector<Real>& target_bps, bool balance) {
    // A tenth of the floors' margin, and a factor of about 7.
    constexpr auto accuracy = static_cast<Real>(1e-5), furthest = static_cast<Real>(2);
    const Real least = balance ? state.boost.maxCoeff() / highest_weight : 1;
    Real lowest = std::numeric_limits<Real>::max(), highest = -lowest, heaviest = 0;
    held_.clear();
    for (Index k = 0; k < rate_bps_.size(); ++k) {
      if (!(target_bps(k) > 0)) state.boost(k) = least;
      if (!(target_bps(k) > 0 && std::isnormal(rate_bps_(k) / target_bps(k)))) continue;
      if (!(state.boost(k) > least * (1 + accuracy) || rate_bps_(k) < target_bps(k))) continue;
      const Real lack = std::log(target_bps(k) / rate_bps_(k));
      change_(length(held_)) = rate_bps_(k) * lack;
      per_share_(length(held_)) = rate_bps_(k);
      held_.push_back(k);
      lowest = std::min(lowest, lack);
      highest = std::max(highest, lack);
      heaviest = std::max(heaviest, state.boost(k) * state.weights(k));
    }
    if (held_.empty()) return 0;
    const Real most_rise = balance ? 0 : std::min(furthest, std::log(highest_weight / heaviest));
    const bool saturated = balance || (most_rise < furthest / 2 && lowest > 0);
    const Real error = saturated ? highest - lowest : std::max(highest, -lowest);
    if (error < accuracy || !factor_slopes(state, side)) return 0;
    for (auto* vector : {&change_, &per_share_}) matrix_.solve(vector->data(), side == LinkSide::up);

    // The share of the targets at which the boosts, on the whole, move no further than they may.
    Real mean = 0, mean_per_share = 0, total = 0;
    for (Index i = 0; i < length(held_); ++i) {
      const Index k = at(held_, i);
      const Real cost = state.boost(k) * state.weights(k) * rate_bps_(k);
      mean += cost * change_(i);
      mean_per_share += cost * per_share_(i);
      total += cost;
    }
    const Real allowed = std::min(std::max(mean / total, balance ? 0 : -furthest), most_rise);
    const Real log_share = (allowed * total - mean) / mean_per_share;
    if (!std::isfinite(log_share)) return 0;
    for (Index i = 0; i < length(held_); ++i) {
      Real& boost = state.boost(at(held_, i));
      const Real own = std::clamp(change_(i) + log_share * per_share_(i) - allowed, -furthest, furthest);
      boost = std::max(least, boost * std::exp(allowed + own));
    }
    return error;
  }

  Iterations* iterations_;
  const WorkerPool* pool_;
  const Tuning* tuning_;
  Vector<Real> rate_bps_, exposure_, spent_;  ///< For each user.
  Vector<Real> change_, per_share_;           ///< Of each held user's log boost.
  Matrix<Real> pressure_;
  std::vector<Matrix<Real>> responses_;
  std::vector<Index> held_;
  MMatrix<Real> matrix_;
};

}  // namespace coband::detail
