#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <deque>
#include <functional>
#include <limits>
#include <optional>
#include <span>

#include "coband/bound/capacity.hpp"
#include "coband/bound/plane.hpp"

namespace coband::detail {

/// How hard to try.
struct BoundEffort {
  WorkerPool* pool = nullptr;     ///< Interrupting it drops a step.
  std::function<bool()> go_on{};  ///< Asked after each step.
  double capacity_work = 3e10;    ///< Multiplications for the sum-capacity bound: about half a minute.
};

/// Lowers the bound on some bands' objective, by moving all multipliers. Each step gives a valid bound, and
/// the lowest is kept.
template <std::floating_point Real>
class Descent {
 public:
  /// All but the utility must outlive this object. With a goal, it only cares whether it can get below that.
  Descent(std::span<const RelaxedBand<Real>> bands, const Utility<Real>& utility, const BoundEffort& effort,
          std::optional<Real> goal_bps = {})
      : effort_(&effort),
        plane_(utility),
        handover_price_bps_(utility.handover_price_bps),
        goal_bps_(goal_bps) {
    for (const RelaxedBand<Real>& band : bands) parts_.emplace_back(band);
  }

  /// The first step is taken even if the time is up.
  Real lower() {
    // Twenty times the steps gain under 0.01 % on the corridor, and 0.2 % where stations are full.
    constexpr int steps_for_prices = 50, steps_with_plane = 120, steps_for_capacity = 60;
    run(plane_.is_fixed() ? steps_for_prices : steps_with_plane);
    const int steps = affordable_capacity_steps();
    for (Part& part : parts_) {
      if (steps > 0 && !done()) try_capacity(part, std::min(steps, steps_for_capacity));
      if (!done()) probe(part);
    }
    if (!plane_.is_fixed() && !done() && choose_capacities()) run(steps);
    return lowest_bps_;
  }

  /// The ω of the lowest bound.
  [[nodiscard]] const Vector<Real>& weights() const { return best_weights_; }

 private:
  /// A band's two bounds.
  struct Part {
    explicit Part(const RelaxedBand<Real>& relaxed) : band(&relaxed), isolation(relaxed) {}

    const RelaxedBand<Real>* band;
    IsolationBound<Real> isolation;
    std::optional<CapacityBound<Real>> capacity;
    Real value_bps = 0;                                           ///< The lowest found for the present plane.
    Real capacity_ratio = std::numeric_limits<Real>::infinity();  ///< To the interference-free bound.
    bool by_capacity = false;
  };

  /// Trying capacities up to 1.5 times the other bound tightened nothing more.
  static constexpr auto hopeful_ratio = static_cast<Real>(1.2);

  [[nodiscard]] bool done() const { return stopped_ || (goal_bps_ && lowest_bps_ < *goal_bps_); }

  [[nodiscard]] int affordable_capacity_steps() const {
    constexpr double fewest = 15, most = 150;
    double work = 1;
    for (const Part& part : parts_) work += CapacityBound<Real>::work(*part.band);
    const double steps = std::min(effort_->capacity_work / work, most);
    return steps < fewest ? 0 : static_cast<int>(steps);
  }

  /// Moves the plane and each band's chosen bound together, at a pace that falls evenly in the logarithm.
  void run(int steps) {
    constexpr auto first_pace = static_cast<Real>(0.6), last_pace = static_cast<Real>(0.007);
    const Real decay = std::pow(last_pace / first_pace, 1 / static_cast<Real>(steps));
    Real pace = first_pace;
    for (int step = 1;; ++step, pace *= decay) {
      Vector<Real> rate_bps = Vector<Real>::Zero(plane_.weights().size());
      for (Part& part : parts_) {
        const Support<Real> found = part.by_capacity
                                        ? part.capacity->evaluate(plane_.weights())
                                        : part.isolation.evaluate(plane_.weights(), handover_price_bps_);
        part.value_bps = found.value_bps;
        rate_bps += found.rate_bps;
      }
      record();
      if (step == steps || done() || misses_goal(rate_bps, pace)) return;
      for (Part& part : parts_) part.by_capacity ? part.capacity->adapt() : part.isolation.adapt(pace);
      plane_.adapt(rate_bps, pace);
    }
  }

  /// Whether the relaxed network itself seems to reach the goal, so that no multipliers will get below it.
  [[nodiscard]] bool misses_goal(const Vector<Real>& rate_bps, Real pace) const {
    constexpr auto settled_pace = static_cast<Real>(0.3);
    return goal_bps_ && pace < settled_pace &&
           plane_.utility().value_bps(rate_bps, 0) > *goal_bps_ * (1 + pace);
  }

  void try_capacity(Part& part, int steps) {
    constexpr int fewest_steps = 4;
    constexpr Real steps_ahead = 10;
    constexpr auto accuracy = static_cast<Real>(2e-4);
    CapacityBound<Real>& capacity = part.capacity.emplace(*part.band, *effort_->pool);
    const Real isolated_bps = part.value_bps;
    Real last_bps = 0;
    for (int step = 1; step <= steps && !done(); ++step) {
      const Real value_bps = capacity.evaluate(plane_.weights()).value_bps,
                 estimate_bps = capacity.estimate_bps();
      if (value_bps < part.value_bps) part.value_bps = value_bps;
      record();
      part.capacity_ratio = estimate_bps / isolated_bps;
      const Real unsettled_bps = std::max(value_bps - estimate_bps, std::abs(estimate_bps - last_bps));
      const bool hopeless = estimate_bps - steps_ahead * std::abs(estimate_bps - last_bps) > isolated_bps;
      if (step >= fewest_steps && (hopeless || unsettled_bps < accuracy * estimate_bps)) break;
      last_bps = estimate_bps;
      capacity.adapt();
    }
  }

  void probe(Part& part) {
    // Probing seldom takes off more than one user's gain.
    const auto users = static_cast<Real>(part.band->users());
    if (!Probing<Real>::suits(*part.band) || part.capacity_ratio < 1 - 2 / users) return;
    part.value_bps = std::min(part.value_bps, part.isolation.probe(*effort_->pool));
    record();
  }

  /// Turns the bands whose capacity won to that bound. The plane that suits a lone band's capacity may also
  /// let it win.
  bool choose_capacities() {
    bool any = false;
    for (Part& part : parts_)
      any |= part.by_capacity = part.capacity_ratio < (parts_.size() == 1 ? hopeful_ratio : 1);
    return any;
  }

  void record() {
    Real value_bps = -plane_.offset_bps();
    for (const Part& part : parts_) value_bps += part.value_bps;
    if (value_bps < lowest_bps_) {
      lowest_bps_ = value_bps;
      best_weights_ = plane_.weights();
    }
    stopped_ = stopped_ || !effort_->go_on();
  }

  const BoundEffort* effort_;
  Plane<Real> plane_;
  std::deque<Part> parts_;
  Real handover_price_bps_;
  std::optional<Real> goal_bps_;
  Real lowest_bps_ = std::numeric_limits<Real>::infinity();
  Vector<Real> best_weights_;
  bool stopped_ = false;
};

}  // namespace coband::detail
