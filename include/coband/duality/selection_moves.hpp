#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <vector>

#include "coband/duality/cluster_moves.hpp"
#include "coband/duality/cross_qualities.hpp"

namespace coband::detail {

/// Predicts what silencing, waking or swapping a user would gain on a band.
///
/// The iteration cannot find these by itself. A null towards a user costs the others as much whether that
/// user gets much or little, so both serving it and leaving it out are local optima. In the dual uplink, a
/// change δ of λ_j is a rank-one update, which multiplies stream t's 1 / (1 + SINR_t) by
///
///     1 + SINR_t / (1 + SINR_t) · δ ℓ_jt / U_t · (1 + λ_j q) / (1 + (λ_j + δ) q),
///
/// where q is j's quality on t's cluster.
template <std::floating_point Real>
class SelectionMoves {
 public:
  SelectionMoves(DualIteration<Real>& iteration, Index b)
      : whole_(&iteration),
        iteration_(&iteration.iteration(b)),
        b_(b),
        cross_(*iteration_, iteration.tuning().cross_users),
        effect_(band().users()) {}

  [[nodiscard]] Index most_moves() const { return 3 * band().users(); }

  void add_to(std::vector<Move<Real>>& moves, const ClusterMoves<Real>& clusters) {
    const Tuning& tuning = whole_->tuning();
    iteration_->steer(at(whole_->state().bands, b_), true);
    cross_.solve(state());
    if (whole_->stopped()) return;
    for (Index j = 0; j < band().users(); ++j) {
      if (!(worth(j, 1) > 0)) continue;
      const bool silent = efficiency(j) < silent_nats;
      const Favourite favourite = clusters.favourite(j, mean_quality(j));
      if (!silent && tuning.silence_moves && may_silence(j)) moves.push_back(silence(j));
      if (tuning.wake_moves) add_if_any(moves, wake(j, favourite));
      if (silent && tuning.swap_moves) add_if_any(moves, swap(j, favourite));
    }
    whole_->add_work(2 * iteration_->cost().of_step());
  }

 private:
  using Favourite = typename ClusterMoves<Real>::Favourite;

  static constexpr auto silent_nats = static_cast<Real>(0.01);

  [[nodiscard]] Real efficiency(Index user) const {
    return state().predicted_rate_bps(user) / band().bps_per_nat();
  }
  [[nodiscard]] const NetworkBand<Real>& band() const { return whole_->band(b_); }
  [[nodiscard]] const BandState<Real>& state() const { return at(whole_->state().bands, b_); }
  [[nodiscard]] Real streams() const {
    return static_cast<Real>(band().streams_per_user * length(band().carriers));
  }
  [[nodiscard]] Real lambda(Index t, Index c) const { return state().prices.interference(t, c); }
  [[nodiscard]] Real uplink_sinr(Index t, Index c) const { return lambda(t, c) * iteration_->quality(t, c); }

  [[nodiscard]] Real worth(Index user, Real share_of_window) const {
    return whole_->state().marginal_weights(user) * share_of_window * band().bps_per_nat();
  }

  static void add_if_any(std::vector<Move<Real>>& moves, const Move<Real>& move) {
    if (move.user != Move<Real>::nobody) moves.push_back(move);
  }

  template <std::invocable<Index, Index> Visit>
  void for_each_stream_of(Index user, const Visit& visit) const {
    for (Index c = 0; c < length(band().carriers); ++c) {
      for (Index i = 0; i < band().streams_per_user; ++i) visit(user * band().streams_per_user + i, c);
    }
  }

  [[nodiscard]] Real mean_price(Index user) const {
    Real total = 0;
    for_each_stream_of(user, [&](Index t, Index c) { total += lambda(t, c); });
    return total / streams();
  }

  [[nodiscard]] Real mean_quality(Index user) const {
    Real total = 0;
    for_each_stream_of(user, [&](Index t, Index c) { total += iteration_->quality(t, c); });
    return total / streams();
  }

  [[nodiscard]] Real priced_gain(Index user, Cluster cluster) const {
    Real total = 0;
    for (const int n : cluster) total += band().link_snr(n, user) / state().prices.power(n);
    return total;
  }

  /// A user who must be served needs another band to turn to.
  [[nodiscard]] bool may_silence(Index user) const {
    return whole_->bands() > 1 || !whole_->must_serve(user);
  }

  /// The user's own terms of the uplink's Lagrangian.
  [[nodiscard]] Real own_value(Index user) const {
    Real total = 0;
    for_each_stream_of(user, [&](Index t, Index c) {
      total += worth(user, state().airtime(user)) * band().carried_nats(uplink_sinr(t, c)) - lambda(t, c);
    });
    return total;
  }

  /// The same, if it woke with this price and quality, less the price of any further handovers.
  [[nodiscard]] Real value_awake(Index user, const Favourite& favourite, Real price, Real quality) const {
    price = std::min(price, band().ceiling_sinr() / quality);
    const int more_handovers = favourite.handovers - count_handovers(band(), state().clusters[user], user);
    return streams() *
               (worth(user, airtime(favourite.handovers, band().handover_cost)) * nats(price * quality) -
                price) -
           whole_->handover_price_bps() * static_cast<Real>(more_handovers);
  }

  /// Fills in what the others gain if the move's user takes this price, and who is affected most.
  void add_effect_on_others(Move<Real>& move, Real price) {
    const Index j = move.user;
    effect_.setZero();
    for_each_stream_of(j, [&](Index s, Index c) {
      const Matrix<Real>& leak = iteration_->couplings(c).leak;
      for (Index t = 0; t < band().streams(); ++t) {
        const Index k = band().user_of(t);
        const Real sinr = uplink_sinr(t, c), q = cross_(s, c, k);
        if (k == j || !(sinr > 0)) continue;
        const Real change = sinr * (price - lambda(s, c)) * leak(s, t) * (1 + lambda(s, c) * q) /
                            ((1 + sinr) * iteration_->uplink_disturbance(t, c) * (1 + price * q));
        effect_(k) -= worth(k, state().airtime(k)) * log_factor(change, t, c);
      }
    });
    move.gain_bps += effect_.sum();
    move.rival = std::max_element(effect_.data(), effect_.data() + effect_.size(),
                                  [](Real a, Real b) { return std::abs(a) < std::abs(b); }) -
                 effect_.data();
  }

  /// log(1 + change), for a stream whose SINR can neither fall below 0 nor pass that without interference.
  [[nodiscard]] Real log_factor(Real change, Index t, Index c) const {
    constexpr auto linear = static_cast<Real>(0.01);
    if (std::abs(change) < linear) return change;
    const Index k = band().user_of(t);
    const Real sinr = uplink_sinr(t, c),
               alone = std::max(sinr, lambda(t, c) * priced_gain(k, state().clusters[k]));
    return std::log(std::clamp(1 + change, (1 + sinr) / (1 + alone), 1 + sinr));
  }

  Move<Real> silence(Index user) {
    Move<Real> move{.user = user, .silenced = user, .gain_bps = -own_value(user)};
    add_effect_on_others(move, 0);
    return move;
  }

  /// At the best of a few prices: the full one if the others null towards it, and lower ones if they do not.
  Move<Real> wake(Index user, const Favourite& favourite) {
    constexpr int prices_tried = 3;
    constexpr Real spacing = 10, least_sinr = 0.25;
    Move<Real> best;
    Real price = std::min(worth(user, 1), band().ceiling_sinr() / favourite.quality);
    for (int tried = 0; tried < prices_tried; ++tried, price /= spacing) {
      if (price < spacing * mean_price(user) || price * favourite.quality < least_sinr) break;
      Move<Real> move{user, favourite.cluster, price};
      move.gain_bps = value_awake(user, favourite, price, favourite.quality) - own_value(user);
      add_effect_on_others(move, price);
      if (tried == 0 || move.gain_bps > best.gain_bps) best = move;
    }
    return best;
  }

  /// The user takes another's place, and gains the part of its channel that lay along that one's direction.
  /// The effect on the rest is taken as the same.
  Move<Real> swap(Index user, const Favourite& favourite) {
    Move<Real> best;
    for (Index k = 0; k < band().users(); ++k) {
      if (efficiency(k) < silent_nats || !(worth(k, 1) > 0) || !may_silence(k)) continue;
      Real freed = 0;
      for_each_stream_of(k, [&](Index t, Index c) {
        const Real sinr = uplink_sinr(t, c);
        if (sinr > 0)
          freed += sinr / (1 + sinr) * iteration_->couplings(c).leak(user * band().streams_per_user, t) /
                   iteration_->uplink_disturbance(t, c);
      });
      freed /= streams();
      if (4 * freed < favourite.quality) continue;  // the two hardly compete
      const Real price = mean_price(k) * worth(user, 1) / worth(k, 1);
      const Real gain_bps = value_awake(user, favourite, price, favourite.quality + freed) - own_value(k);
      if (best.user == Move<Real>::nobody || gain_bps > best.gain_bps)
        best = {user, favourite.cluster, price, k, k, gain_bps};
    }
    return best;
  }

  DualIteration<Real>* whole_;
  BandIteration<Real>* iteration_;
  Index b_;
  CrossQualities<Real> cross_;
  Vector<Real> effect_;  ///< Of the move in hand, on each user.
};

}  // namespace coband::detail
