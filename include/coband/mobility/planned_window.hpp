#pragma once

#include <algorithm>
#include <concepts>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "coband/duality/admission.hpp"
#include "coband/network/charges.hpp"

namespace coband::detail {

/// A window that is known or foreseen, without its raw channels, and the plan for it so far. A plain value.
template <std::floating_point Real>
struct Forecast {
  explicit Forecast(Network<Real> given)
      : network(std::move(given)), utility(network.utility), charges(network) {}

  Network<Real> network;
  Utility<Real> utility;  ///< As it was given, like the charges. The network's change with the plan.
  Charges<Real> charges;
  std::optional<NetworkState<Real>> state{};
};

/// The beams and prices of a forecast, while its plan is being changed.
template <std::floating_point Real>
class PlannedWindow {
 public:
  /// All must outlive this object, and the forecast must have a state. The window's worth falls by
  /// `penalty` times its size for each unit of shortfall. `is_settled` says that the state suits the network
  /// as it is.
  PlannedWindow(Forecast<Real>& forecast, Supervisor& supervisor, WorkerPool& pool, const Tuning& tuning,
                Real penalty, bool is_settled)
      : network_(&forecast.network),
        iteration_(forecast.network, supervisor, pool, tuning),
        penalty_(penalty) {
    if (is_settled) {
      state() = *forecast.state;
      return;
    }
    iteration_.adopt(*forecast.state);
    settle();
  }

  [[nodiscard]] DualIteration<Real>& iteration() { return iteration_; }
  [[nodiscard]] NetworkState<Real>& state() { return iteration_.state(); }
  [[nodiscard]] const NetworkBand<Real>& band(Index b) const { return iteration_.band(b); }
  [[nodiscard]] Cluster cluster(Index b, Index user) { return at(state().bands, b).clusters[user]; }
  [[nodiscard]] Real size_bps() { return iteration_.goal().unit() * state().size_bps; }
  [[nodiscard]] Real handover_price_bps() const { return network_->utility.handover_price_bps; }

  /// In the problem's units, so that windows add up.
  [[nodiscard]] Real worth_bps() {
    constexpr auto least_shortfall = static_cast<Real>(0.01);
    const Real shortfall = state().floors_met ? 0 : 1 + least_shortfall - state().attainment;
    const Real typical_bps = iteration_.goal().typical_bps() * static_cast<Real>(network_->users());
    return iteration_.goal().unit() * (state().lagrangian_bps - penalty_ * shortfall * typical_bps);
  }

  void settle() {
    iteration_.settle();
    iteration_.confirm_floors();
  }

  void set_previous(Index b, Index user, Cluster before) {
    LinkMask& previous = at(network_->bands, b).previous_association;
    previous.col(user).setConstant(false);
    for (const int n : before) previous(n, user) = true;
  }

  /// Also call this if only the user's previous stations have changed. Returns whether anything did.
  bool assign(Index b, Index user, Cluster stations) {
    const NetworkBand<Real>& rules = band(b);
    BandState<Real>& now = at(state().bands, b);
    const bool moves = !same_stations(stations, now.clusters[user]);
    const int handovers = now.handovers;
    const Real share = now.airtime(user);
    now.clusters.assign(user, stations);
    now.count_handovers(rules);
    if (!moves && now.airtime(user) == share && now.handovers == handovers) return false;
    // Prices near zero would take many steps to come back.
    if (is_faint(b, user))
      now.set_price(rules, user, full_price(b, user) * now.airtime(user) + least_price(b));
    const Real least = static_cast<Real>(iteration_.tuning().moved_price) * now.prices.power.mean();
    for (const int n : stations) now.prices.power(n) = std::max(now.prices.power(n), least);
    now.restart(rules);
    return true;
  }

  /// Starts a band's prices again, with or without one user, as the beams have local optima of their own.
  void restart(Index b, Index user, bool silenced) {
    iteration_.change(b, [&](BandState<Real>& now) {
      now.reset_prices(band(b), state().weights);
      if (silenced) now.silence(band(b), user);
    });
  }

  /// What each of these clusters would be worth to its user for a whole window, if the prices stayed.
  std::vector<Real> value(Index b, const std::vector<std::pair<Index, Cluster>>& asked) {
    const NetworkBand<Real>& rules = band(b);
    const Index each = rules.streams_per_user;
    const Prices<Real> prices = prices_at_full_airtime(b);
    std::vector<Request> requests;
    for (const auto& [user, stations] : asked) {
      for (Index i = 0; i < each; ++i) requests.push_back({user * each + i, stations});
    }
    Matrix<Real> qualities = Matrix<Real>::Zero(length(requests), length(rules.carriers));
    BandIteration<Real>& kernel = iteration_.iteration(b);
    kernel.steering().find_qualities(requests, prices.interference, prices.power,
                                     [&](Index c, Index i, Real quality) { qualities(i, c) = quality; });
    iteration_.add_work(kernel.cost().of_ranking(1 + length(asked) / rules.users()));

    std::vector<Real> values(asked.size());
    for (Index i = 0; i < qualities.rows(); ++i) {
      const auto& [user, stations] = at(asked, i / each);
      const Real worth = full_price(b, user);
      for (Index c = 0; c < qualities.cols() && !stations.empty(); ++c) {
        Real power = prices.interference(at(requests, i).stream, c);
        if (power < faint * worth) power = worth;
        power = std::min(power, rules.ceiling_sinr() / qualities(i, c));
        at(values, i / each) +=
            iteration_.goal().unit() * std::max<Real>(0, worth * nats(power * qualities(i, c)) - power);
      }
    }
    return values;
  }

 private:
  /// The share of its usual λ below which a stream counts as silent.
  static constexpr auto faint = static_cast<Real>(1e-3);

  /// The worth of a nat, which is also λ at high SINR.
  [[nodiscard]] Real full_price(Index b, Index user) {
    return state().marginal_weights(user) * band(b).bps_per_nat();
  }
  [[nodiscard]] Real least_price(Index b) {
    return static_cast<Real>(1e-9) * at(state().bands, b).prices.power.mean();
  }

  [[nodiscard]] bool is_faint(Index b, Index user) {
    const Index each = band(b).streams_per_user;
    return at(state().bands, b).prices.interference.middleRows(user * each, each).maxCoeff() <
           faint * full_price(b, user);
  }

  Prices<Real> prices_at_full_airtime(Index b) {
    const BandState<Real>& now = at(state().bands, b);
    Prices<Real> prices = now.prices;
    for (Index i = 0; i < prices.interference.size(); ++i) {
      const Index k = band(b).user_of(i % band(b).streams());
      const bool served = now.airtime(k) > 0 && !now.clusters[k].empty();
      if (served) prices.interference(i) /= now.airtime(k);
      if (!served && band(b).is_roomy()) prices.interference(i) = full_price(b, k);
    }
    prices.lift(static_cast<Real>(1e-6), static_cast<Real>(iteration_.tuning().idle_price));
    return prices;
  }

  Network<Real>* network_;
  DualIteration<Real> iteration_;
  Real penalty_;
};

}  // namespace coband::detail
