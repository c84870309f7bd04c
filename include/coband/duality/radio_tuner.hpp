#pragma once

#include <algorithm>
#include <concepts>
#include <deque>
#include <optional>
#include <utility>
#include <vector>

#include "coband/core/quasi_newton.hpp"
#include "coband/duality/dual_iteration.hpp"
#include "coband/duality/phases.hpp"
#include "coband/network/reduction.hpp"

namespace coband::detail {

/// The best realised beams that a solve has met, on any of its networks.
template <std::floating_point Real>
struct Incumbent {
  std::optional<Plan<Real>> beams{};
  Merit<Real> merit{};

  [[nodiscard]] bool loses_to(const Merit<Real>& other) const { return !beams || other.beats(merit); }
};

/// Improves the radios for a fixed association. Each round turns the analog phases along a quasi-Newton
/// direction, gives users their MMSE combiners, and lets the dual iteration follow for a few steps.
template <std::floating_point Real>
class RadioTuner {
 public:
  /// All but the phases must outlive this object.
  RadioTuner(Reduction<Real>& reduction, Phases<Real> phases, Supervisor& supervisor, WorkerPool& pool,
             const Tuning& tuning, Incumbent<Real>& incumbent)
      : reduction_(&reduction),
        phases_(std::move(phases)),
        supervisor_(&supervisor),
        pool_(&pool),
        tuning_(&tuning),
        incumbent_(&incumbent) {}

  /// Whether the radios are ones that the stations can really have: not yet if phases are still to be
  /// rounded.
  bool real = false;

  /// Where it has got to. The reduction is left with the radios of this state.
  [[nodiscard]] const NetworkState<Real>& state() const { return point_->state; }
  [[nodiscard]] double work() const { return work_; }

  /// Settles on these radios. False if the solve was stopped first, and then nothing else may follow.
  bool start(Plan<Real> radios, const NetworkState<Real>& state) {
    point_ = visit(std::move(radios), state, tuning_->trial_steps);
    return point_ && !supervisor_->stopped();
  }

  /// Climbs until the rounds gain little, or have taken this much work.
  void climb(int most_rounds, double most_work) {
    constexpr auto furthest_turn = static_cast<Real>(0.7), retreat = static_cast<Real>(0.3);
    constexpr int most_failures = 4;
    const double last_work = work_ + most_work;
    QuasiNewton<Real> newton;
    auto slopes = phases_.slopes(point_->beams, point_->state, *pool_);
    std::deque<Real> values;
    Real reach = 1;
    for (int round = 0, failures = 0; round < most_rounds && failures < most_failures && work_ < last_work;
         ++round) {
      if (supervisor_->stopped() || has_levelled(values)) break;
      Vector<Real> turn = newton.direction(slopes.gradient, slopes.softness);
      for (Real& angle : turn) angle = reach * std::clamp(angle, -furthest_turn, furthest_turn);
      Plan<Real> radios = next_radios();
      phases_.turn(radios, turn);
      std::optional<Point> next = visit(std::move(radios), point_->state, tuning_->radio_steps);
      if (!next || !is_better(next->state, point_->state)) {
        reach *= retreat;
        if (++failures > 1) newton.forget();
        continue;
      }
      point_ = std::move(next);
      auto new_slopes = phases_.slopes(point_->beams, point_->state, *pool_);
      newton.remember(std::move(turn), slopes.gradient - new_slopes.gradient);
      slopes = std::move(new_slopes);
      reach = std::min<Real>(1, reach / retreat);
      failures = 0;
      values.push_back(is_short(point_->state) ? point_->state.attainment * point_->state.size_bps
                                               : point_->state.lagrangian_bps);
    }
    reduction_->equip(radios_of(point_->beams), *pool_);
  }

  /// Rounds the phases a part at a time, so that the others can make up for each part.
  bool round_phases(double most_work) {
    for (int stage = 1; stage <= tuning_->rounding_stages; ++stage) {
      real = stage == tuning_->rounding_stages;
      Plan<Real> radios = next_radios();
      if (stage == 1) phases_.align(radios);
      phases_.fix(radios, real ? 1 : 1 - std::pow(tuning_->rounding_share, stage));
      point_ = visit(std::move(radios), point_->state, 2 * tuning_->radio_steps);
      if (!point_ || supervisor_->stopped()) return false;
      climb(tuning_->rounding_rounds, most_work / tuning_->rounding_stages);
    }
    return true;
  }

 private:
  struct Point {
    NetworkState<Real> state;
    Plan<Real> beams;  ///< Realised.
  };

  static Plan<Real> radios_of(const Plan<Real>& beams) {
    Plan<Real> radios;
    for (const auto& served : beams) radios.push_back({.analog = served.analog, .combiner = served.combiner});
    return radios;
  }

  /// The point's analog stage, with the best combiners for its beams.
  Plan<Real> next_radios() {
    for (Index b = 0; b < length(point_->beams); ++b)
      fit_combiners(at(reduction_->problem().bands, b), at(point_->beams, b), *pool_);
    return radios_of(point_->beams);
  }

  /// Whether the floors are so far off that the prediction says nothing. A few steps cannot tell more
  /// exactly.
  static bool is_short(const NetworkState<Real>& state) {
    if (state.bands.front().active.balanced && state.lagrangian_bps > 0) return false;
    return state.attainment < static_cast<Real>(0.999);
  }

  static bool is_better(const NetworkState<Real>& state, const NetworkState<Real>& rival) {
    if (is_short(state) || is_short(rival)) return state.attainment > rival.attainment;
    return state.lagrangian_bps > rival.lagrangian_bps;
  }

  [[nodiscard]] bool has_levelled(std::deque<Real>& values) const {
    constexpr Index window = 5;
    if (length(values) > window) values.pop_front();
    return length(values) == window && std::abs(values.back() - values.front()) <
                                           static_cast<Real>(tuning_->radio_gain) * point_->state.size_bps;
  }

  std::optional<Point> visit(Plan<Real> radios, const NetworkState<Real>& from, int most_steps) {
    // New channels and a gradient cost about as much as this many steps.
    constexpr double overhead_steps = 2;
    reduction_->equip(std::move(radios), *pool_);
    if (pool_->interrupted()) return std::nullopt;
    DualIteration<Real> iteration(reduction_->network(), *supervisor_, *pool_, *tuning_);
    iteration.adopt(from);
    iteration.converge(static_cast<Real>(tuning_->radio_tolerance), most_steps);
    if (!iteration.best_merit() || pool_->interrupted()) return std::nullopt;
    work_ += iteration.work();
    for (Index b = 0; b < iteration.bands(); ++b)
      work_ += overhead_steps * iteration.iteration(b).cost().of_step();
    Point point{iteration.state(), reduction_->realise(plan_of(iteration.network(), iteration.state()))};
    if (real && incumbent_->loses_to(iteration.merit())) *incumbent_ = {point.beams, iteration.merit()};
    return point;
  }

  Reduction<Real>* reduction_;
  Phases<Real> phases_;
  Supervisor* supervisor_;
  WorkerPool* pool_;
  const Tuning* tuning_;
  Incumbent<Real>* incumbent_;
  std::optional<Point> point_;
  double work_ = 0;
};

}  // namespace coband::detail
