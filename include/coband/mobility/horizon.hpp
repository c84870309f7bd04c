#pragma once

#include <algorithm>
#include <concepts>
#include <deque>
#include <optional>
#include <utility>
#include <vector>

#include "coband/duality/optimiser.hpp"
#include "coband/mobility/horizon_search.hpp"
#include "coband/network/rules.hpp"

namespace coband::detail {

/// The windows that are foreseen, and the plan for them. A plan outlives its first window, so each window is
/// worked on many times before its turn. A plain value.
template <std::floating_point Real>
class Horizon {
 public:
  [[nodiscard]] bool empty() const { return forecasts_.empty(); }
  [[nodiscard]] const std::deque<Forecast<Real>>& forecasts() const { return forecasts_; }
  void add(Network<Real> network) { forecasts_.emplace_back(std::move(network)); }
  void clear() { *this = {}; }

  /// The first forecast's window comes next.
  void advance() {
    due_.reset();
    if (empty()) return;
    due_ = std::move(forecasts_.front());
    forecasts_.pop_front();
  }

  /// Gives every forecast this sum rate as its objective.
  void reweigh(const Vector<Real>& weights) {
    due_.reset();
    for (Forecast<Real>& forecast : forecasts_) {
      forecast.utility.weights = weights;
      forecast.utility.objective = Objective::sum_rate;
    }
  }

  /// Plans a window together with the forecasts, and returns its state; or nothing, if it is stopped too
  /// soon. `prices` are the last window's, if there was one.
  std::optional<NetworkState<Real>> plan(const Network<Real>& now, const std::vector<Prices<Real>>& prices,
                                         int amortise, const DualityOptions& options,
                                         const Control& control) {
    Supervisor supervisor(control);
    WorkerPool pool(options.threads, [&] { return supervisor.interrupted(); });
    const Tuning tuning;
    Forecast<Real> present(now);
    const bool as_foreseen = due_ && due_->state && is_same_window(*due_, present);
    if (as_foreseen) present.state = due_->state;
    std::vector<Forecast<Real>*> chain{&present};
    for (Forecast<Real>& forecast : forecasts_) {
      if (!as_foreseen) forecast.state.reset();
      chain.push_back(&forecast);
    }

    typename HorizonSearch<Real>::Windows windows;
    std::vector<Prices<Real>> last_prices = prices;
    for (Forecast<Real>* forecast : chain) {
      const bool unchanged = !windows.empty() && !link(*forecast, windows.back().state());
      if (forecast->state && !is_feasible(*forecast)) forecast->state.reset();
      const bool is_settled = unchanged && forecast->state && amortise == 1;
      if (!forecast->state) start(*forecast, last_prices, supervisor, pool, options, tuning);
      forecast->charges.spread(forecast == chain.back() ? amortise : 1, forecast->network);
      // No gain to come makes up for a minimum rate that is missed now.
      windows.emplace_back(*forecast, supervisor, pool, tuning,
                           static_cast<Real>(windows.empty() ? 1e5 : 1e2), is_settled);
      if (supervisor.stopped()) break;
      last_prices.clear();
      for (const auto& band : windows.back().state().bands)
        last_prices.push_back(band.prices.for_next_window());
    }
    if (!supervisor.stopped()) HorizonSearch<Real>(windows).run();
    for (Index t = 0; t < length(chain); ++t) {
      at(chain, t)->state.reset();
      if (!supervisor.stopped()) at(chain, t)->state = at(windows, t).state();
    }
    if (!windows.front().iteration().best_merit()) return std::nullopt;
    return windows.front().state();
  }

 private:
  static bool is_same_window(const Forecast<Real>& foreseen, const Forecast<Real>& present) {
    const auto same_band = [](const NetworkBand<Real>& a, const NetworkBand<Real>& b) {
      return a.streams() == b.streams() && a.carriers.size() == b.carriers.size() &&
             a.cluster_size == b.cluster_size && a.raw_snr == b.raw_snr;
    };
    const auto& bands = present.network.bands;
    return foreseen.network.users() == present.network.users() &&
           foreseen.utility.weights == present.utility.weights &&
           foreseen.utility.min_rate_bps == present.utility.min_rate_bps &&
           foreseen.utility.objective == present.utility.objective &&
           std::equal(bands.begin(), bands.end(), foreseen.network.bands.begin(), same_band);
  }

  /// Makes a forecast follow the plan for the window before it. Returns whether that changed it.
  static bool link(Forecast<Real>& forecast, const NetworkState<Real>& before) {
    Network<Real>& network = forecast.network;
    bool changed = false;
    for (Index b = 0; b < length(network.bands); ++b) {
      NetworkBand<Real>& band = at(network.bands, b);
      LinkMask previous = at(before.bands, b).clusters.as_mask(band.stations());
      changed |= band.previous_association.size() == 0 || (previous != band.previous_association).any();
      band.previous_association = std::move(previous);
    }
    if (forecast.state) return changed;
    network.utility = forecast.utility;
    seat_the_needy(network);
    return true;
  }

  /// A plan may not be, if the last window did not go as it said.
  static bool is_feasible(const Forecast<Real>& forecast) {
    for (Index b = 0; b < length(forecast.network.bands); ++b) {
      const NetworkBand<Real>& band = at(forecast.network.bands, b);
      const LinkMask planned = at(forecast.state->bands, b).clusters.as_mask(band.stations());
      if ((planned && !band.allowed).any()) return false;
      for (Index n = 0; n < band.stations(); ++n) {
        if (planned.row(n).count() > station_room(band, n)) return false;
      }
      for (Index k = 0; k < band.users(); ++k) {
        if (planned.col(k).count() - count_handovers(band, planned, k) <
            required_keeps(band, band.allowed, k))
          return false;
      }
    }
    return true;
  }

  /// A first plan is what amortising would do, which knows all the default method's moves.
  static void start(Forecast<Real>& forecast, const std::vector<Prices<Real>>& prices, Supervisor& supervisor,
                    WorkerPool& pool, const DualityOptions& options, const Tuning& tuning) {
    constexpr int windows = 4;  // 8 ends no better
    forecast.charges.spread(windows, forecast.network);
    Optimiser<Real> optimiser(forecast.network, supervisor, pool, options, tuning);
    prices.empty() ? optimiser.search() : optimiser.track(prices);
    forecast.state = optimiser.iteration().state();
  }

  std::deque<Forecast<Real>> forecasts_;
  std::optional<Forecast<Real>> due_;  ///< What was foreseen of the window that comes next.
};

}  // namespace coband::detail
