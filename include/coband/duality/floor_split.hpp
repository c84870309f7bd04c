#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <deque>
#include <limits>
#include <vector>

#include "coband/duality/band_iteration.hpp"

namespace coband::detail {

/// Turns users' minimum rates into SINR floors for their streams.
///
/// A user's minimum is split in proportion to the rates that its streams last got, which takes floors away
/// from a saturated band. The split also leans towards the streams on which a bit/s costs least, until it
/// costs the same on all: that cost is the user's marginal weight. Bands are compared through the level of
/// their prices, which rises while a band is saturated.
template <std::floating_point Real>
class FloorSplit {
 public:
  using Iterations = std::deque<BandIteration<Real>>;

  FloorSplit(const Network<Real>& network, Iterations& iterations) : iterations_(&iterations) {
    for (auto* vector : {&total_, &worth_, &cost_, &scale_}) vector->setZero(network.users());
    for (const auto& band : network.bands) {
      marginal_.push_back(Matrix<Real>::Zero(band.streams(), length(band.carriers)));
    }
    last_lean_ = marginal_;
    resize(level_steps_, length(marginal_));
  }

  /// Forgets what was learnt of the step size.
  void restart() {
    step_ = first_step;
    for (auto& lean : last_lean_) lean.setZero();
  }

  /// Sets the floors, a share `margin` above these rates, once all bands have been steered.
  void assign(NetworkState<Real>& state, const Vector<Real>& target_bps, Real margin) {
    target_bps_ = &target_bps;
    total_.setZero();
    for_each_stream(state, [&](Stream s) {
      Real& share = s.band.floor_share(s.t, s.c);
      if (share < 0) share = nats(s.band.prices.interference(s.t, s.c) * s.iteration.quality(s.t, s.c));
      share = s.bps_per_nat > 0 ? std::max(share, std::numeric_limits<Real>::epsilon())
                                : BandState<Real>::unknown_share;
      total_(s.user) += share * s.bps_per_nat;
    });
    for_each_stream(state, [&](Stream s) {
      s.iteration.power_control().floor_nats()(s.t, s.c) =
          s.bps_per_nat > 0
              ? (1 + margin) * target_bps(s.user) * (s.band.floor_share(s.t, s.c) / total_(s.user))
              : 0;
    });
    const auto has_ceiling = [](const auto& iteration) { return iteration.band().has_ceiling(); };
    if (std::any_of(iterations_->begin(), iterations_->end(), has_ceiling)) respect_ceilings(state, margin);
  }

  /// Moves the levels, the marginal weights and the split, once all bands have new prices.
  void adapt(NetworkState<Real>& state) {
    for (Index b = 0; b < length(state.bands); ++b) at(*iterations_, b).measure_uplink(at(state.bands, b));
    for_each_stream(state, [&](Stream s) {
      at(marginal_, s.b)(s.t, s.c) = s.bps_per_nat > 0
                                         ? (1 + s.sinr()) * s.iteration.downlink_disturbance(s.t, s.c) /
                                               (s.iteration.quality(s.t, s.c) * s.bps_per_nat)
                                         : 0;
    });
    adapt_levels(state);
    worth_.setZero();
    cost_.setZero();
    total_.setZero();
    for_each_stream(state, [&](Stream s) {
      worth_(s.user) += s.bps_per_log_sinr();
      cost_(s.user) += s.bps_per_log_sinr() * at(marginal_, s.b)(s.t, s.c);
      total_(s.user) += s.band.active.held(s.t, s.c) ? 1 : 0;
    });
    set_marginal_weights(state);
    lean_split(state);
  }

 private:
  /// In log SINR, for each unit of log cost. A lone stream at high SINR would need 1.
  static constexpr Real first_step = 0.5;

  struct Stream {
    BandIteration<Real>& iteration;
    BandState<Real>& band;
    Index b, t, c, user;
    Real bps_per_nat;  ///< 0 for a stream that can carry nothing.

    [[nodiscard]] Real sinr() const { return iteration.sinr(t, c); }
    [[nodiscard]] Real bps_per_log_sinr() const { return bps_per_nat * sinr() / (1 + sinr()); }
  };

  template <std::invocable<Stream> Visit>
  void for_each_stream_of(NetworkState<Real>& state, Index b, const Visit& visit) {
    auto& iteration = at(*iterations_, b);
    auto& band = at(state.bands, b);
    iteration.for_each_stream([&](Index t, Index c, Index k) {
      const bool reached = iteration.couplings(c).gain(t) > static_cast<Real>(1e-100);
      visit({iteration, band, b, t, c, k, reached ? band.airtime(k) * iteration.band().bps_per_nat() : 0});
    });
  }

  template <std::invocable<Stream> Visit>
  void for_each_stream(NetworkState<Real>& state, const Visit& visit) {
    for (Index b = 0; b < length(state.bands); ++b) for_each_stream_of(state, b, visit);
  }

  /// Moves what lies above a ceiling to the user's other streams.
  void respect_ceilings(NetworkState<Real>& state, Real margin) {
    constexpr int most_rounds = 6;
    for (int round = 1; round <= most_rounds; ++round) {
      total_.setZero();
      scale_.setZero();
      const auto floor_of = [](Stream s) -> Real& {
        return s.iteration.power_control().floor_nats()(s.t, s.c);
      };
      const auto ceiling_of = [&](Stream s) { return (1 + margin) * s.iteration.band().ceiling_nats; };
      for_each_stream(state, [&](Stream s) {
        if (floor_of(s) < ceiling_of(s)) total_(s.user) += floor_of(s) * s.bps_per_nat;
        if (floor_of(s) > ceiling_of(s)) scale_(s.user) += (floor_of(s) - ceiling_of(s)) * s.bps_per_nat;
      });
      if (!(scale_.maxCoeff() > 0)) return;
      for_each_stream(state, [&](Stream s) {
        if (floor_of(s) >= ceiling_of(s)) {
          floor_of(s) = ceiling_of(s);
        } else if (floor_of(s) > 0 && round < most_rounds) {
          floor_of(s) *= 1 + scale_(s.user) / total_(s.user);
        }
      });
    }
  }

  /// How far a band's streams are above their floors on average, in log SINR and weighted by cost.
  Real spare(NetworkState<Real>& state, Index b) {
    Real excess = 0, weight = 0;
    for_each_stream_of(state, b, [&](Stream s) {
      const Real marginal = at(marginal_, b)(s.t, s.c);
      excess +=
          marginal * s.bps_per_nat * (nats(s.sinr()) - s.iteration.power_control().floor_nats()(s.t, s.c));
      weight += marginal * s.bps_per_log_sinr();
    });
    return weight > 0 ? excess / weight : 0;
  }

  /// Free streams pin a band's level to their weights. But the optimum often has a band whose floors take
  /// its whole budget, at a higher level, so the level may only fall as far as the band has power to spare.
  void adapt_levels(NetworkState<Real>& state) {
    constexpr Real gain = 0.5, furthest = 1, highest_weight = 1e9;
    Real common = furthest;
    for (Index b = 0; b < length(state.bands); ++b) {
      Real& step = at(level_steps_, b) = at(*iterations_, b).level_error();
      if (!at(*iterations_, b).power_control().any_floor()) continue;
      if (length(state.bands) > 1) {
        const Real by_spare = std::min(-gain * spare(state, b) / step_, furthest);
        step = at(state.bands, b).active.saturated() ? by_spare : std::max(step, by_spare);
      }
      common = std::min(common, at(state.bands, b).active.saturated() ? step : 0);
    }
    for (Index b = 0; b < length(state.bands); ++b) {
      if (!at(*iterations_, b).power_control().any_floor()) continue;
      Prices<Real>& prices = at(state.bands, b).prices;
      const Real room =
          highest_weight * at(*iterations_, b).band().bps_per_nat() / prices.interference.maxCoeff();
      const Real factor = std::min(std::exp(at(level_steps_, b) - common), room);
      prices.scale(factor);
      at(marginal_, b) *= factor;
    }
  }

  void set_marginal_weights(NetworkState<Real>& state) const {
    // While floors are out of reach, nothing else counts.
    const bool short_of_floors =
        state.saturated() && (state.attainment < 1 || state.bands.front().active.balanced);
    Real highest = 1;
    for (Index k = 0; k < worth_.size(); ++k) {
      const Real own = short_of_floors ? 0 : state.weights(k);
      state.marginal_weights(k) = total_(k) > 0 && worth_(k) > 0 ? std::max(own, cost_(k) / worth_(k)) : own;
      highest = std::max(highest, state.marginal_weights(k));
    }
    for (Index k = 0; k < worth_.size(); ++k) {
      if ((*target_bps_)(k) > 0 && !(worth_(k) > 0)) state.marginal_weights(k) = 100 * highest;
    }
  }

  void lean_split(NetworkState<Real>& state) {
    constexpr Real steepest = 2, growth = 1.25, backoff = 0.5, shortest = 1.0 / 256;
    Real agreement = 0;
    for_each_stream(state, [&](Stream s) {
      if (!((*target_bps_)(s.user) > 0 && s.bps_per_log_sinr() > 0)) return;
      const Real ratio = cost_(s.user) / worth_(s.user) / at(marginal_, s.b)(s.t, s.c);
      const Real lean = std::clamp(std::log(ratio), -steepest, steepest);
      if (!std::isfinite(lean)) return;
      agreement += lean * std::exchange(at(last_lean_, s.b)(s.t, s.c), lean) * s.bps_per_log_sinr() *
                   cost_(s.user) / worth_(s.user);
      s.band.floor_share(s.t, s.c) = nats(s.sinr() * std::exp(step_ * lean));
    });
    if (agreement != 0) step_ = std::clamp<Real>(step_ * (agreement > 0 ? growth : backoff), shortest, 1);
  }

  Iterations* iterations_;
  const Vector<Real>* target_bps_ = nullptr;
  Vector<Real> total_, worth_, cost_, scale_;       ///< For each user.
  std::vector<Matrix<Real>> marginal_, last_lean_;  ///< For each stream.
  std::vector<Real> level_steps_;
  Real step_ = first_step;
};

}  // namespace coband::detail
