#pragma once

#include <algorithm>
#include <concepts>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "coband/core/random.hpp"
#include "coband/mobility/itinerary.hpp"

namespace coband::detail {

/// Improves a plan over several windows. Each user's best itinerary at fixed prices is tried, and kept if
/// the windows together really gain once their prices have adapted. A trial that fails corrects the
/// prediction. Small networks are also shaken, as a user alone cannot get them out of a poor arrangement.
template <std::floating_point Real>
class HorizonSearch {
 public:
  using Windows = typename Itinerary<Real>::Windows;

  /// The windows must outlive this object.
  explicit HorizonSearch(Windows& windows) : windows_(&windows) {}

  void run() {
    // A plan is carried from window to window, so one pass in each is enough: a second gains under 0.3 %.
    const double first_work = work();
    descend(1, nullptr);
    // With this patience, tiny networks come within 0.3 % of the best sequence on average.
    constexpr Index few_users = 6;
    constexpr int patience = 50;
    constexpr double allowed_work = 1e8, passes_in_a_shake = 20;
    if (users() >= few_users || (work() - first_work) * passes_in_a_shake > allowed_work) return;
    descend(3, nullptr);
    for (int failures = 0; failures < patience && work() - first_work < allowed_work && !stopped();)
      failures = shake() ? 0 : failures + 1;
  }

 private:
  using Path = typename Itinerary<Real>::Path;

  struct Change {
    Itinerary<Real>* itinerary = nullptr;
    Path from{}, to{};
    Real gain_bps = 0;
  };
  struct Kick {
    Index band = 0, user = 0;
  };

  [[nodiscard]] Index horizon() const { return length(*windows_); }
  [[nodiscard]] PlannedWindow<Real>& window(Index t) const { return at(*windows_, t); }
  [[nodiscard]] Index users() const { return window(0).band(0).users(); }
  [[nodiscard]] Index bands() const { return window(0).iteration().bands(); }
  [[nodiscard]] bool stopped() const { return window(0).iteration().stopped(); }
  [[nodiscard]] Real least_gain_bps() const { return static_cast<Real>(1e-3) * window(0).size_bps(); }

  [[nodiscard]] double work() const {
    double total = 0;
    for (PlannedWindow<Real>& each : *windows_) total += each.iteration().work();
    return total;
  }

  [[nodiscard]] Real worth_bps() const {
    Real total = 0;
    for (PlannedWindow<Real>& each : *windows_) total += each.worth_bps();
    return total;
  }

  /// A user who has just been kicked sits out the first pass, so that the others answer it.
  void descend(int passes, const Kick* kicked) {
    for (int pass = 0; pass < passes && !stopped(); ++pass) {
      bool changed = false;
      for (Index b = 0; b < bands() && !stopped(); ++b)
        changed |= improve(b, pass == 0 && kicked != nullptr && kicked->band == b ? kicked->user : -1);
      if (!changed && (pass > 0 || kicked == nullptr)) return;
    }
  }

  std::vector<Itinerary<Real>> valued_itineraries(Index b) {
    std::vector<Itinerary<Real>> all;
    for (Index k = 0; k < users(); ++k) all.emplace_back(*windows_, b, k);
    for (Index t = 0; t < horizon(); ++t) {
      std::vector<std::pair<Index, Cluster>> asked;
      for (Itinerary<Real>& each : all) {
        for (const auto& choice : each.choices(t)) asked.emplace_back(each.user(), choice.stations);
      }
      const std::vector<Real> values = window(t).value(b, asked);
      auto value = values.begin();
      for (Itinerary<Real>& each : all) {
        for (auto& choice : each.choices(t)) choice.value_bps = *value++;
      }
    }
    return all;
  }

  /// One pass over a band's users, those who would gain most first. Returns whether the plan changed.
  bool improve(Index b, Index resting_user) {
    // Trying users singly would take a large network for ever.
    constexpr Index users_per_change = 12;
    std::vector<Itinerary<Real>> all = valued_itineraries(b);
    std::vector<Change> wishes;
    for (Itinerary<Real>& each : all) {
      if (auto change = each.user() == resting_user ? std::nullopt : best_change(each))
        wishes.push_back(*std::move(change));
    }
    std::stable_sort(wishes.begin(), wishes.end(),
                     [](const Change& a, const Change& c) { return a.gain_bps > c.gain_bps; });
    const Index batch = 1 + (users() - 1) / users_per_change;
    bool changed = false;
    for (Index first = 0; first < length(wishes) && !stopped(); first += batch) {
      const std::span some(wishes.begin() + first, wishes.begin() + std::min(first + batch, length(wishes)));
      for (int trial = 0; trial < 2; ++trial) {  // the second has learnt from the first
        const std::optional<bool> won = attempt(some);
        changed |= won.value_or(false);
        if (won.value_or(true)) break;
      }
    }
    return changed;
  }

  [[nodiscard]] bool fits(Index b, Index user, Index t, Cluster stations) const {
    const NetworkBand<Real>& band = window(t).band(b);
    return std::all_of(stations.begin(), stations.end(), [&](int n) {
      if (station_room(band, n) == users()) return true;
      Index others = 0;
      for (Index k = 0; k < users(); ++k) others += k != user && contains(window(t).cluster(b, k), n) ? 1 : 0;
      return others < station_room(band, n);
    });
  }

  std::optional<Change> best_change(Itinerary<Real>& itinerary) const {
    const auto has_seats = [&](Index t, Cluster stations) {
      return fits(itinerary.band(), itinerary.user(), t, stations);
    };
    Change change{&itinerary, itinerary.planned(), itinerary.best(has_seats)};
    if (change.from.empty() || change.to.empty()) return std::nullopt;
    change.gain_bps = itinerary.worth_bps(change.to) - itinerary.worth_bps(change.from);
    if (!(change.gain_bps > least_gain_bps())) return std::nullopt;
    return change;
  }

  /// Changes a user's stations in window t, and so its previous ones in the next. A window's state goes to
  /// `saved` before its first change.
  void assign(Index b, Index user, Index t, Cluster stations) {
    if (same_stations(stations, window(t).cluster(b, user))) return;
    save(t);
    window(t).assign(b, user, stations);
    if (t + 1 == horizon()) return;
    save(t + 1);
    window(t + 1).set_previous(b, user, stations);
    const Cluster next = window(t + 1).cluster(b, user);
    window(t + 1).assign(b, user, Stations(next.begin(), next.end()));
  }

  void save(Index t) {
    if (at(touched_, t)) return;
    at(touched_, t) = true;
    at(saved_, t) = window(t).state();
  }

  void begin_change() {
    touched_.assign(windows_->size(), false);
    while (length(saved_) < horizon()) saved_.push_back(window(length(saved_)).state());
  }

  /// Makes every window's previous stations those of the window before.
  void relink(Index b, Index user) {
    for (Index t = 1; t < horizon(); ++t) window(t).set_previous(b, user, window(t - 1).cluster(b, user));
  }

  /// Tries the wishers' best itineraries, as they are now. Returns whether that won, unless none has any.
  std::optional<bool> attempt(std::span<const Change> wishes) {
    std::vector<Real> before_bps;
    for (PlannedWindow<Real>& each : *windows_) before_bps.push_back(each.worth_bps());
    begin_change();
    std::vector<Change> made;
    for (const Change& wish : wishes) {
      Itinerary<Real>& itinerary = *wish.itinerary;
      std::optional<Change> change = best_change(itinerary);
      if (!change) continue;
      for (Index t = 0; t < horizon(); ++t)
        assign(itinerary.band(), itinerary.user(), t, itinerary.stations(change->to, t));
      made.push_back(*std::move(change));
    }
    if (made.empty()) return std::nullopt;
    Real gain_bps = 0;
    for (Index t = 0; t < horizon(); ++t) {
      if (!at(touched_, t)) continue;
      window(t).settle();
      const Real of_window_bps = window(t).worth_bps() - at(before_bps, t);
      gain_bps += of_window_bps;
      correct(made, t, of_window_bps);
    }
    if (gain_bps > least_gain_bps() / 4 && !stopped()) return true;
    for (Index t = 0; t < horizon(); ++t) {
      if (at(touched_, t)) std::swap(window(t).state(), at(saved_, t));
    }
    for (const Change& change : made) relink(change.itinerary->band(), change.itinerary->user());
    return false;
  }

  /// Shares out the error of window t's prediction among the choices that led to it.
  void correct(const std::vector<Change>& made, Index t, Real gain_bps) const {
    Real error_bps = -gain_bps;
    std::vector<Real*> culprits;
    for (const auto& [itinerary, from, to, predicted_bps] : made) {
      error_bps += itinerary->worth_bps(to, t) - itinerary->worth_bps(from, t);
      // A window whose own stations are the same has a new handover from the last one's.
      const Index cause = at(from, t) == at(to, t) && t > 0 ? t - 1 : t;
      if (at(from, cause) != at(to, cause))
        culprits.push_back(&at(itinerary->choices(cause), at(to, cause)).error_bps);
    }
    for (Real* culprit : culprits) *culprit += error_bps / static_cast<Real>(culprits.size());
  }

  [[nodiscard]] bool keeps_enough(Index b) const {
    for (Index t = 0; t < horizon(); ++t) {
      const NetworkBand<Real>& band = window(t).band(b);
      for (Index k = 0; k < users() && band.keep > 0; ++k) {
        const Cluster stations = window(t).cluster(b, k);
        if (length(stations) - count_handovers(band, stations, k) < required_keeps(band, band.allowed, k))
          return false;
      }
    }
    return true;
  }

  Index draw_below(Index count) { return static_cast<Index>(random_.uniform(0, static_cast<double>(count))); }

  /// Puts a user on random stations for a run of windows. By chance a rival gives way, and the beams start
  /// again.
  void kick(const Kick& kicked) {
    const Index b = kicked.band, user = kicked.user;
    Itinerary<Real> itinerary(*windows_, b, user);
    const Index one = draw_below(horizon() + 1), other = draw_below(horizon());
    const Index first = one == horizon() ? 0 : std::min(one, other),
                last = random_.uniform() < 0.5 ? horizon() - 1 : std::max(first, other);
    const Stations wanted =
        at(itinerary.choices(first), draw_below(length(itinerary.choices(first)))).stations;
    const Index rival = draw_below(users());
    const bool displaces = random_.uniform() < 0.5, restarts = random_.uniform() < 0.5;
    for (Index t = first; t <= last; ++t) {
      Stations stations = wanted;
      std::erase_if(stations, [&](int n) { return !window(t).band(b).allowed(n, user); });
      if (displaces && rival != user) assign(b, rival, t, {});
      std::erase_if(stations, [&](int n) { return !fits(b, user, t, Cluster(&n, 1)); });
      if (length(stations) <= window(t).band(b).cluster_size) assign(b, user, t, stations);
      if (restarts) window(t).restart(b, rival, rival != user);
    }
  }

  /// Returns whether the plan gained.
  bool shake() {
    std::vector<NetworkState<Real>> before;
    for (PlannedWindow<Real>& each : *windows_) before.push_back(each.state());
    const Real before_bps = worth_bps(), least_bps = least_gain_bps();
    const Kick kicked{draw_below(bands()), draw_below(users())};
    begin_change();
    kick(kicked);
    if (keeps_enough(kicked.band)) {
      for (PlannedWindow<Real>& each : *windows_) each.settle();
      descend(3, &kicked);
      if (worth_bps() > before_bps + least_bps / 4 && !stopped()) return true;
    }
    for (Index t = 0; t < horizon(); ++t) window(t).state() = std::move(at(before, t));
    for (Index i = 0; i < bands() * users(); ++i) relink(i / users(), i % users());
    return false;
  }

  Windows* windows_;
  std::vector<NetworkState<Real>> saved_;
  std::vector<char> touched_;
  Random random_{1};
};

}  // namespace coband::detail
