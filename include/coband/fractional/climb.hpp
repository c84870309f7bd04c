#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <deque>
#include <optional>
#include <utility>
#include <vector>

#include "coband/association/branch_and_bound.hpp"
#include "coband/association/penalty.hpp"
#include "coband/fractional/ascent.hpp"
#include "coband/fractional/start.hpp"
#include "coband/network/merit.hpp"

namespace coband::detail::fp {

/// Algorithm 1 on bands that are solved together, a step at a time. It passes through three stages:
/// `relax` moves shares and beams, `polish` moves only the beams of rounded associations, and `branch` looks
/// for a better association in the current surrogate. `best` always meets the cluster sizes and budgets.
template <SolverScalar Real, SinrTransform<Real> Transform, conic::NewtonSystem<Real> Newton>
class Climb {
 public:
  using Links = std::vector<LinkStates>;

  /// All must outlive this object.
  Climb(const FlatProblem<Real>& network, const FpOptions& options, const Transform& transform,
        const Supervisor& supervisor, FpStatistics& statistics)
      : network_(&network),
        options_(&options),
        supervisor_(&supervisor),
        ascent_(network, options, transform, supervisor, statistics),
        fair_(is_proportionally_fair(network, options)) {
    Links strongest;
    for (Index b = 0; b < length(network.bands); ++b) {
      strongest.push_back(LinkStates::decided(strongest_stations(network, b)));
      links_.push_back(options.fixed_association ? strongest.back() : open_links(network, band(b)));
    }
    consider(starting_point(network, strongest, FpStart::zero_forcing));
    point_ = starting_point(network, links_, options.start);
    relaxing_ = any_open(links_);
  }

  [[nodiscard]] bool relaxing() const { return relaxing_; }
  [[nodiscard]] bool seeking_min_rates() const { return relaxing_ && ascent_.seeks_min_rates(point_); }
  [[nodiscard]] bool polishing() const { return !attempts_.empty(); }
  [[nodiscard]] const RelaxedPoint<Real>& best() const { return best_; }

  /// One step on shares and beams, at the penalty weight ρ. Skipped if they have converged at that ρ.
  template <AssociationPolicy Policy>
  void relax(const Policy& policy, double weight) {
    if (weight != converged_weight_) {
      const auto slope = [&](double share) { return weight * policy.slope(share); };
      const std::optional<Real> change = ascent_.step(point_, links_, in_bps(slope));
      relaxing_ = change.has_value();
      if (!relaxing_ || seeking_min_rates()) return;
      converged_weight_ = has_converged(point_, *change) ? weight : -1;
    }
    if (weight > 0) close_vanished_links();
    Links ranked = keep_largest_shares(least_new_share);
    state_ = {state_.steps + 1, ranked == ranked_ ? state_.steady_steps + 1 : 0, fractional_share()};
    ranked_ = std::move(ranked);
    relaxing_ = any_open(links_) && !policy.settled(state_);
  }

  /// The current point's part of the trace, while any band still relaxes.
  template <AssociationPolicy Policy>
  void add_relaxed_progress(const Policy& policy, Progress& progress) const {
    add_progress(point_, progress);
    const auto penalty = [&](double share) { return progress.penalty * policy.penalty(share); };
    for (const auto& of_band : in_bps(penalty)) progress.objective_bps -= static_cast<double>(of_band.sum());
    progress.largest_fractional_share = std::max(progress.largest_fractional_share, fractional_share());
  }

  /// The best point's part of the trace, after that.
  void add_best_progress(Progress& progress) const { add_progress(best_, progress); }

  /// Rounds the shares by the links' worth and by their size, and lines up the results for `polish`.
  void end_relaxation() {
    if (options_->fixed_association) return line_up(point_, fair_);
    std::vector<LinkMask> candidates;
    std::vector<LinkMask> largest;
    for (const LinkStates& each : keep_largest_shares(least_new_share)) largest.push_back(each.serving);
    const Links staying = keep_largest_shares(1);
    bool charged = false;
    for (Index b = 0; b < length(links_); ++b) {
      candidates.emplace_back(at(staying, b).serving || at(point_.shares, b).array() > least_candidate_share);
      charged = charged || handovers_matter(*network_, band(b));
    }
    line_up(rounded_point(*network_, point_, candidates), fair_);
    line_up(rounded_point(*network_, point_, largest), fair_);
    // Staying put is the yardstick, so it gets the true objective whatever the Jensen shares.
    if (charged) line_up(starting_point(*network_, staying, options_->start), false);
  }

  /// One step on the beams of the first association in line.
  void polish() {
    Attempt& attempt = attempts_.front();
    RelaxedPoint<Real>& point = attempt.point;
    if (!std::exchange(attempt.begun, true)) ascent_.restart(attempt.fair);
    const std::optional<Real> change = ascent_.step(point, links_of(point));
    consider(point);
    if (change && !is_finished(attempt, *change)) return;
    attempts_.pop_front();

    if (attempts_.empty() && best_merit_.shortfall > 0 && !options_->fixed_association) repair();
  }

  /// Maximises the surrogate around the best point over every association. If that finds one that is new, it
  /// is lined up for `polish`.
  BranchResult<Real> branch() {
    Links root;
    for (const auto& each : network_->bands) root.push_back(open_links(*network_, each));
    ascent_.restart(fair_);
    const Surrogate<Real> around_best = ascent_.surrogate(best_, root);
    const auto relax = [&](const Links& links) {
      StepResult<Real> result = ascent_.maximise(around_best, links);
      return Relaxation<Real>{result.value_bps, result.bound_bps,
                              result.point ? std::move(result.point->shares) : std::vector<Matrix<Real>>{}};
    };
    const auto may_go_on = [&](int nodes) {
      return nodes < options_->max_nodes && supervisor_->seconds_left() > 0;
    };
    BranchResult<Real> found = BranchAndBound<Real, decltype(relax)>(*network_, relax)
                                   .search(links_of(best_), static_cast<Real>(options_->gap), may_go_on);
    if (found.best != links_of(best_)) {
      if (auto point = ascent_.maximise(around_best, found.best).point) line_up(std::move(*point), fair_);
    }
    return found;
  }

 private:
  static constexpr Real least_candidate_share = 1e-2;
  static constexpr Real least_new_share = 0.2;  ///< See `largest_shares`.
  static constexpr int most_repairs = 4;

  /// An association on its way through `polish`.
  struct Attempt {
    RelaxedPoint<Real> point;
    bool fair = false;  ///< Whether it maximises Σ log rate.
    bool begun = false;
  };

  [[nodiscard]] const Band<Real>& band(Index b) const { return at(network_->bands, b); }

  static Links links_of(const RelaxedPoint<Real>& binary) {
    Links links;
    for (const auto& served : binary.plan) links.push_back(LinkStates::decided(served.association));
    return links;
  }

  /// A function of each current share, taken from bit/s/Hz to bit/s.
  template <class Function>
  [[nodiscard]] std::vector<Matrix<Real>> in_bps(Function function) const {
    std::vector<Matrix<Real>> values = point_.shares;
    for (Index b = 0; b < length(values); ++b) {
      const Real unit = penalty_unit_bps(*network_, band(b));
      for (Real& value : at(values, b).reshaped()) {
        value = unit * static_cast<Real>(function(static_cast<double>(value)));
        require_finite("association policy's penalty", value);
      }
    }
    return values;
  }

  [[nodiscard]] double fractional_share() const {
    Real largest = 0;
    for (const auto& shares : point_.shares) largest = std::max(largest, largest_fractional_share(shares));
    return static_cast<double>(largest);
  }

  void close_vanished_links() {
    for (Index b = 0; b < length(links_); ++b) {
      LinkStates fewer = at(links_, b);
      fewer.open = fewer.open && at(point_.shares, b).array() >= static_cast<Real>(options_->vanished_share);
      if (decide_forced_links(*network_, band(b), fewer)) at(links_, b) = std::move(fewer);
    }
  }

  [[nodiscard]] Links keep_largest_shares(Real least_new) const {
    Links rounded;
    for (Index b = 0; b < length(links_); ++b) {
      rounded.push_back(
          LinkStates::decided(largest_shares(*network_, band(b), at(point_.shares, b), least_new)));
    }
    return rounded;
  }

  /// Whether an association's beams have converged, or gain too slowly ever to catch up with the best point
  /// or to meet the minimum rates.
  [[nodiscard]] bool is_finished(const Attempt& attempt, Real change) const {
    const RelaxedPoint<Real>& point = attempt.point;
    const Real hope_bps = 50 * std::abs(change);
    if (!attempt.fair && best_merit_.shortfall == 0 &&
        ascent_.value_bps(point) + hope_bps < best_merit_.objective_bps * Real{0.99})
      return true;
    if (ascent_.stays_short(point, hope_bps)) return true;
    return !ascent_.seeks_min_rates(point) && has_converged(point, change);
  }

  [[nodiscard]] bool has_converged(const RelaxedPoint<Real>& point, Real change) const {
    return std::abs(change) <= static_cast<Real>(options_->tolerance) * std::abs(ascent_.value_bps(point));
  }

  /// Rounding can take away a link that a minimum rate needs. The users who fall short now have large
  /// multipliers, and choose again from all their links; if that changes nothing, so does everybody.
  void repair() {
    if (++repairs_ > most_repairs) return;
    const std::vector<Index> users_short = score<Real>(*network_, best_.plan).users_short;
    std::vector<LinkMask> own_links;
    std::vector<LinkMask> all_links;
    for (Index b = 0; b < length(links_); ++b) {
      own_links.push_back(at(best_.plan, b).association);
      for (const Index k : users_short) own_links.back().col(k) = band(b).allowed.col(k);
      all_links.push_back(band(b).allowed);
    }
    // Disturbance is cheap at a user that its own re-radiation drowns, and at that price it sees no use in a
    // station that could cancel it. So it is also asked at higher ones.
    for (const Real multiple : {1.0, 100.0, 0.0}) {
      RelaxedPoint<Real> promoted = best_;
      for (auto& multipliers : promoted.multipliers) {
        Vector<Real>& prices = multipliers.interference;
        const Real least = multiple * prices.mean();
        for (const Index k : users_short) prices(k) = std::max(prices(k), least);
      }
      if (attempts_.empty()) line_up(rounded_point(*network_, std::move(promoted), own_links), fair_);
    }
    if (attempts_.empty()) line_up(rounded_point(*network_, best_, all_links), fair_);
  }

  /// No association is polished twice.
  void line_up(RelaxedPoint<Real> binary, bool fair) {
    consider(binary);
    std::pair key(links_of(binary), fair);
    if (std::find(tried_.begin(), tried_.end(), key) != tried_.end()) return;
    tried_.push_back(std::move(key));
    attempts_.push_back({std::move(binary), fair});
  }

  void consider(const RelaxedPoint<Real>& binary) {
    const Merit<Real> its = merit<Real>(*network_, score<Real>(*network_, binary.plan));
    if (!best_.plan.empty() && best_merit_.beats(its)) return;
    best_ = binary;
    best_merit_ = its;
  }

  void add_progress(const RelaxedPoint<Real>& point, Progress& progress) const {
    progress.sum_rate_bps += static_cast<double>(relaxed_score(*network_, point).sum_rate_bps);
    progress.objective_bps += static_cast<double>(ascent_.value_bps(point));
  }

  const FlatProblem<Real>* network_;
  const FpOptions* options_;
  const Supervisor* supervisor_;
  Ascent<Real, Transform, Newton> ascent_;
  bool fair_;

  bool relaxing_ = false;
  double converged_weight_ = -1;
  Links links_;
  RelaxedPoint<Real> point_;
  RelaxationState state_;
  Links ranked_;  // each user's largest shares after the last step

  std::deque<Attempt> attempts_;
  std::vector<std::pair<Links, bool>> tried_;
  int repairs_ = 0;

  RelaxedPoint<Real> best_;
  Merit<Real> best_merit_;
};

}  // namespace coband::detail::fp
