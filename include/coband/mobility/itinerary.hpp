#pragma once

#include <algorithm>
#include <concepts>
#include <deque>
#include <limits>
#include <vector>

#include "coband/mobility/catalogue.hpp"
#include "coband/mobility/planned_window.hpp"

namespace coband::detail {

/// One user's choices on one band over a horizon. At fixed prices users do not interact, so its best
/// sequence of clusters is a longest path through them.
template <std::floating_point Real>
class Itinerary {
 public:
  using Windows = std::deque<PlannedWindow<Real>>;
  /// A choice for each window, by its index.
  using Path = std::vector<Index>;

  struct Choice {
    Stations stations{};
    Real value_bps = 0;  ///< For a whole window.
    Real error_bps = 0;  ///< By how much trials found the prediction too high.
  };

  /// The windows must outlive this object. The values are left to the caller.
  Itinerary(Windows& windows, Index b, Index user) : windows_(&windows), b_(b), user_(user) {
    std::vector<Stations> anchors;
    const NetworkBand<Real>& first = windows.front().band(b);
    Vector<Real> strength = Vector<Real>::Zero(first.stations());
    for (int n = 0; n < first.previous_association.rows(); ++n) {
      if (first.previous_association(n, user)) before_.push_back(n);
    }
    if (length(before_) <= first.cluster_size) anchors.push_back(before_);
    Index cluster_size = 1;
    for (PlannedWindow<Real>& window : windows) {
      const NetworkBand<Real>& band = window.band(b);
      anchors.emplace_back(window.cluster(b, user).begin(), window.cluster(b, user).end());
      cluster_size = std::max<Index>(cluster_size, band.cluster_size);
      for (Index n = 0; n < strength.size(); ++n)
        strength(n) += band.allowed(n, user) ? nats(band.link_snr(n, user)) : 0;
    }
    std::vector<int> ranked;
    for (int n = 0; n < strength.size(); ++n) {
      if (strength(n) > 0) ranked.push_back(n);
    }
    std::stable_sort(ranked.begin(), ranked.end(), [&](int m, int n) { return strength(m) > strength(n); });
    const std::vector<Stations> clusters = catalogue(std::move(anchors), ranked, cluster_size);
    for (PlannedWindow<Real>& window : windows) list_choices(window.band(b), clusters);
  }

  [[nodiscard]] Index band() const { return b_; }
  [[nodiscard]] Index user() const { return user_; }
  [[nodiscard]] std::vector<Choice>& choices(Index t) { return at(choices_, t); }
  [[nodiscard]] const Stations& stations(const Path& path, Index t) const {
    return t < 0 ? before_ : at(at(choices_, t), at(path, t)).stations;
  }

  /// The one that the windows have now. Empty if that is no longer among the choices.
  [[nodiscard]] Path planned() const {
    Path path;
    for (Index t = 0; t < horizon(); ++t) {
      const auto& all = at(choices_, t);
      const Cluster now = at(*windows_, t).cluster(b_, user_);
      const auto found = std::find_if(all.begin(), all.end(),
                                      [&](const Choice& each) { return same_stations(each.stations, now); });
      if (found == all.end()) return {};
      path.push_back(found - all.begin());
    }
    return path;
  }

  /// What window t is predicted to be worth on a path.
  [[nodiscard]] Real worth_bps(const Path& path, Index t) const {
    return step_bps(t, stations(path, t - 1), at(at(choices_, t), at(path, t)));
  }

  [[nodiscard]] Real worth_bps(const Path& path) const {
    Real total = 0;
    for (Index t = 0; t < horizon(); ++t) total += worth_bps(path, t);
    return total;
  }

  /// `fits(t, stations)` says whether those stations have the seats. Empty if no path does.
  template <std::predicate<Index, Cluster> Fits>
  [[nodiscard]] Path best(const Fits& fits) const {
    std::vector<Real> totals{0}, next;
    std::vector<Path> came_from;
    for (Index t = 0; t < horizon(); ++t) {
      const auto& all = at(choices_, t);
      next.assign(all.size(), impossible);
      Path& from = came_from.emplace_back(all.size());
      for (Index j = 0; j < length(all); ++j) {
        if (!fits(t, at(all, j).stations)) continue;
        const Real most_bps = at(all, j).value_bps - at(all, j).error_bps;
        for (Index i = 0; i < length(totals); ++i) {
          if (at(totals, i) + most_bps <= at(next, j)) continue;
          const Real total =
              at(totals, i) + step_bps(t, t == 0 ? before_ : at(at(choices_, t - 1), i).stations, at(all, j));
          if (!(total > at(next, j))) continue;
          at(next, j) = total;
          at(from, j) = i;
        }
      }
      std::swap(totals, next);
    }
    Path path(came_from.size(), std::max_element(totals.begin(), totals.end()) - totals.begin());
    if (at(totals, path.back()) == impossible) return {};
    for (Index t = horizon() - 1; t > 0; --t) at(path, t - 1) = at(at(came_from, t), at(path, t));
    return path;
  }

 private:
  static constexpr Real impossible = -std::numeric_limits<Real>::infinity();

  [[nodiscard]] Index horizon() const { return length(choices_); }

  void list_choices(const NetworkBand<Real>& band, std::vector<Stations> clusters) {
    for (Stations& stations : clusters)
      std::erase_if(stations, [&](int n) { return !band.allowed(n, user_); });
    drop_repeats(clusters);
    std::vector<Choice>& all = choices_.emplace_back();
    for (Stations& stations : clusters) {
      if (length(stations) <= band.cluster_size) all.push_back({std::move(stations)});
    }
  }

  [[nodiscard]] Real step_bps(Index t, const Stations& from, const Choice& to) const {
    const PlannedWindow<Real>& window = at(*windows_, t);
    const NetworkBand<Real>& band = window.band(b_);
    int kept = 0, keepable = 0;
    for (const int n : from) {
      kept += contains(to.stations, n) ? 1 : 0;
      keepable += band.allowed(n, user_) ? 1 : 0;
    }
    if (kept < std::min({band.keep, band.cluster_size, keepable})) return impossible;
    const int handovers =
        band.previous_association.size() == 0 ? 0 : static_cast<int>(to.stations.size()) - kept;
    return airtime(handovers, band.handover_cost) * to.value_bps - to.error_bps -
           window.handover_price_bps() * static_cast<Real>(handovers);
  }

  Windows* windows_;
  Index b_, user_;
  Stations before_;
  std::vector<std::vector<Choice>> choices_;
};

}  // namespace coband::detail
