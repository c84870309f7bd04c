#pragma once

#include <algorithm>
#include <numeric>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "coband/mobility/fair_weights.hpp"
#include "coband/mobility/hysteresis.hpp"
#include "coband/network/solver.hpp"
#include "coband/solvers/warm_start.hpp"

namespace coband {

/// Allocates window after window for moving users. It gives each window the last one's association as its
/// previous association, and `DualitySolver` also the last prices as a warm start. Whatever its options tell
/// the solver, an answer's rates and objective are those of the window as it was given.
template <class Method = DualitySolver<>, SolverScalar Real = double>
requires Solver<Method, Real>
class Tracker {
 public:
  explicit Tracker(Method method = Method{}, const TrackerOptions& options = {})
      : method_(std::move(method)),
        options_(detail::validated(options)),
        past_{.fairness = Fairness(options)} {}

  /// The next window, with the same users in the same order as the last. A band that brings its own
  /// `previous_association` keeps it. Pass a temporary, or move the problem in, to save a copy.
  Allocation<Real> next(Problem<Real> window, const Control& control = {}) {
    std::vector<UserId> users = past_.users;
    if (past_.associations.empty()) {
      detail::resize(users, window.users());
      std::iota(users.begin(), users.end(), UserId{0});
    } else if (window.users() != detail::length(users)) {
      throw InputError("users", "went from " + std::to_string(users.size()) + " to " +
                                    std::to_string(window.users()) + ": pass their ids, to say who is who");
    }
    return next(std::move(window), users, control);
  }

  /// The next window, whose k-th user is `users[k]`. Users may join, leave and change places. One that joins
  /// has no previous station, so each station that serves it is a handover. An error changes nothing.
  Allocation<Real> next(Problem<Real> window, std::span<const UserId> users, const Control& control = {}) {
    detail::require_count("users", detail::length(users), window.users(), "user");
    require_fit(window, users);
    Past past = carried(users);
    for (Index b = 0; b < detail::length(past.associations); ++b) {
      auto& previous = detail::at(window.bands, b).previous_association;
      if (previous.size() == 0) previous = detail::at(past.associations, b);
    }
    Allocation<Real> allocation = allocate(std::move(window), control, past);

    past.associations.clear();
    for (const auto& band : allocation.bands) past.associations.push_back(band.association);
    past.fairness.record(allocation.rate_bps);
    past_ = std::move(past);
    horizon_.advance();
    has_old_forecasts_ = !horizon_.empty();
    return allocation;
  }

  /// Adds a forecast, true or predicted, to the end of the horizon. The first is of the window after the one
  /// that `next` gets next; `next` plans over them all, and then drops the first. They must have the users of
  /// that call, in its order. Their previous associations are the plan's, whatever they bring.
  void foresee(const Problem<Real>& forecast) {
    if constexpr (detail::WarmStart::can_plan<Method, Real>()) {
      if (options_.hysteresis_db)
        throw InputError("lookahead", "cannot go with hysteresis, whose rule knows no future");
      horizon_.add(detail::WarmStart::reduce(method_, forecast));
    } else {
      throw InputError("lookahead", "is beyond this method: use duality");
    }
  }

  /// Drops the forecasts, to make way for newer predictions or for other users.
  void forget_forecasts() {
    horizon_.clear();
    has_old_forecasts_ = false;
  }

  /// Forgets the past and the future: the next window has no handovers, and may have other bands and
  /// stations.
  void reset() {
    past_ = {.fairness = Fairness(options_)};
    forget_forecasts();
  }

 private:
  using Fairness = detail::FairWeights<Real>;
  using Prices = std::vector<detail::Prices<Real>>;

  /// What one window hands to the next.
  struct Past {
    std::vector<UserId> users{};
    std::vector<LinkMask> associations{};
    Prices prices{};
    std::vector<Matrix<int>> streaks{};
    Fairness fairness;
  };

  void require_fit(const Problem<Real>& window, std::span<const UserId> users) const {
    const auto require_stations = [&](const auto& bands, const auto& stations_of, const std::string& advice) {
      if (window.bands.size() != bands.size()) throw InputError("bands", advice);
      for (Index b = 0; b < detail::length(bands); ++b) {
        if (detail::at(window.bands, b).stations() == stations_of(detail::at(bands, b))) continue;
        throw InputError(detail::indexed("bands", b) + ".channels", "the stations " + advice);
      }
    };
    if (!past_.associations.empty()) {
      require_stations(
          past_.associations, [](const LinkMask& last) { return last.rows(); },
          "differ in number from the last window's: reset() the tracker first");
    }
    const std::string advice = "differ from a forecast's: call forget_forecasts() first";
    for (const auto& forecast : horizon_.forecasts()) {
      require_stations(
          forecast.network.bands, [](const auto& band) { return band.stations(); }, advice);
      if (forecast.network.users() != window.users()) throw InputError("users", advice);
    }
    if (has_old_forecasts_ && !std::equal(users.begin(), users.end(), past_.users.begin(), past_.users.end()))
      throw InputError("users", advice);
  }

  [[nodiscard]] Past carried(std::span<const UserId> users) const {
    const detail::Roster roster(past_.users, users);
    Past past = past_;
    past.users.assign(users.begin(), users.end());
    for (LinkMask& association : past.associations) association = roster.carry_columns(association);
    for (Matrix<int>& streaks : past.streaks) streaks = roster.carry_columns(streaks);
    for (auto& prices : past.prices) {
      prices.interference = roster.carry_rows(prices.interference, prices.interference.mean());
      prices = prices.for_next_window();
    }
    past.fairness.carry(roster);
    return past;
  }

  /// Applies fairness and hysteresis, which change what the solver is told.
  Allocation<Real> allocate(Problem<Real> window, const Control& control, Past& past) {
    const Vector<Real> weights = past.fairness.weights_for(window);
    if (weights.size() == 0 && !options_.hysteresis_db) return invest(window, control, past.prices);
    validate(window);
    Problem<Real> told = window;
    if (weights.size() != 0) {
      told.weights = weights;
      told.objective = Objective::sum_rate;
      horizon_.reweigh(weights);
    }
    past.streaks.resize(options_.hysteresis_db ? told.bands.size() : 0);
    for (Index b = 0; b < detail::length(past.streaks); ++b) {
      Band<Real>& band = detail::at(told.bands, b);
      band.allowed = detail::stations_by_hysteresis(detail::band_rules(band, b, Handover::cost), options_,
                                                    detail::at(past.streaks, b));
    }
    Allocation<Real> allocation = invest(told, control, past.prices);
    detail::rescore(window, allocation);
    if (options_.hysteresis_db) withdraw_proof(allocation);
    return allocation;
  }

  /// Lets handovers pay in windows to come, but not out of what a user must get in this one.
  Allocation<Real> invest(const Problem<Real>& window, const Control& control, Prices& prices) {
    const detail::Stopwatch watch;
    const Prices last_prices = prices;
    const bool plans = !horizon_.empty() && charges_handovers(window);
    Allocation<Real> best = detail::WarmStart::solve(method_, window, control, prices, options_.amortise,
                                                     plans ? &horizon_ : nullptr);
    if (!plans && options_.amortise == 1) return best;

    const auto challenge = [&](const Problem<Real>& told, int amortise) {
      if (best.proved_infeasible || !(watch.seconds() < control.time_limit_s)) return;
      Prices own = last_prices;
      const Control rest{control.on_iteration, std::max(0.0, control.time_limit_s - watch.seconds()),
                         control.cancel};
      Allocation<Real> other =
          detail::WarmStart::solve<Method, Real>(method_, told, rest, own, amortise, nullptr);
      if (&told != &window) {
        detail::rescore(window, other);
        withdraw_proof(other);
      }
      if (!is_sounder(window, other, best)) return;
      best = std::move(other);
      prices = std::move(own);
    };
    if (!plans && !deprived(best).empty()) challenge(staying_put(window, deprived(best)), options_.amortise);
    if (!deprived(best).empty()) challenge(window, 1);
    best.seconds = watch.seconds();
    return best;
  }

  [[nodiscard]] static bool charges_handovers(const Problem<Real>& window) {
    return window.handover_price_bps > 0 ||
           std::any_of(window.bands.begin(), window.bands.end(),
                       [](const Band<Real>& band) { return band.handover_cost > 0 || band.keep > 0; });
  }

  static std::vector<Index> deprived(const Allocation<Real>& allocation) {
    std::vector<Index> users = allocation.users_short;
    users.insert(users.end(), allocation.users_left_out.begin(), allocation.users_left_out.end());
    return users;
  }

  /// Whether it deprives users of clearly less. Its objective is no guide, as that leaves out the future.
  static bool is_sounder(const Problem<Real>& window, const Allocation<Real>& other,
                         const Allocation<Real>& best) {
    const Real lack = detail::merit(window, other).shortfall,
               best_lack = detail::merit(window, best).shortfall;
    if (lack == 0 && best_lack == 0) return other.users_left_out.size() < best.users_left_out.size();
    return other.proved_infeasible ? lack <= best_lack : lack < static_cast<Real>(0.9) * best_lack;
  }

  /// The window, in which these users may take no new station on a band where they still have one.
  static Problem<Real> staying_put(Problem<Real> window, const std::vector<Index>& users) {
    for (Band<Real>& band : window.bands) {
      if (band.previous_association.size() == 0) continue;
      band.allowed = detail::usable_links(band);
      for (const Index k : users) {
        const LinkMask kept = band.allowed.col(k) && band.previous_association.col(k);
        if (kept.any()) band.allowed.col(k) = kept;
      }
    }
    return window;
  }

  /// It was of a window with fewer links.
  static void withdraw_proof(Allocation<Real>& allocation) {
    allocation.proved_infeasible = false;
    allocation.users_in_proof.clear();
  }

  Method method_;
  TrackerOptions options_;
  Past past_;
  detail::Horizon<Real> horizon_;
  bool has_old_forecasts_ = false;  ///< Any from before the last window, which are of that window's users.
};

}  // namespace coband
