#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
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

/// Settled beams, with their radios.
template <std::floating_point Real>
struct RadioPoint {
  NetworkState<Real> state;
  Plan<Real> beams;       ///< Realised.
  bool balanced = false;  ///< Under max-min, whose prediction allows for the floors.

  [[nodiscard]] Plan<Real> radios() const {
    Plan<Real> found;
    for (const auto& served : beams) found.push_back({.analog = served.analog, .combiner = served.combiner});
    return found;
  }

  /// Whether the floors are so far off that the prediction says nothing. A few steps cannot tell more
  /// exactly.
  [[nodiscard]] bool is_short() const {
    if (balanced && state.lagrangian_bps > 0) return false;
    return state.attainment < static_cast<Real>(0.999);
  }

  /// What a climb raises, as a share of `size_bps`.
  [[nodiscard]] Real height(Real size_bps) const {
    return is_short() ? state.attainment : state.lagrangian_bps / size_bps;
  }

  [[nodiscard]] bool beats(const RadioPoint& rival) const {
    if (is_short() || rival.is_short()) return state.attainment > rival.state.attainment;
    return state.lagrangian_bps > rival.state.lagrangian_bps;
  }
};

/// Improves the radios for a fixed association. Each round turns the analog phases along a quasi-Newton
/// direction, moves the combiners to the MMSE ones and beyond, and lets the dual iteration follow for a few
/// steps.
template <std::floating_point Real>
class RadioTuner {
 public:
  using Point = RadioPoint<Real>;

  /// All must outlive this object.
  RadioTuner(Reduction<Real>& reduction, Supervisor& supervisor, WorkerPool& pool, const Tuning& tuning)
      : reduction_(&reduction), supervisor_(&supervisor), pool_(&pool), tuning_(&tuning) {}

  /// Of the points whose radios the stations can really have.
  Incumbent<Real> incumbent;
  double work = 0;

  /// Steps from a state, on these radios. Nothing, if the solve was stopped before a step.
  std::optional<Point> visit(Plan<Real> radios, const NetworkState<Real>& from, int most_steps) {
    reduction_->equip(std::move(radios), *pool_);
    if (pool_->interrupted()) return std::nullopt;
    DualIteration<Real> iteration(reduction_->network(), *supervisor_, *pool_, *tuning_);
    iteration.adopt(from);
    iteration.converge(static_cast<Real>(tuning_->radio_tolerance), most_steps);
    if (!iteration.best_merit() || pool_->interrupted()) return std::nullopt;
    work += iteration.work() + work_of_radios();
    Point point{iteration.state(), reduction_->realise(plan_of(iteration.network(), iteration.state())),
                iteration.goal().is_max_min()};
    if (incumbent.loses_to(iteration.merit()) && is_real(point.beams))
      incumbent = {point.beams, iteration.merit()};
    return point;
  }

  /// A climb ends at the first of these.
  struct Limits {
    int rounds = 0;
    double gain = 0;               ///< As a share, of the last few rounds together.
    double work = 0;               ///< Of all that the tuner has done.
    const Point* rival = nullptr;  ///< Once it is out of reach.
  };

  void climb(Point& point, const Phases<Real>& phases, const Limits& limits) {
    const auto furthest_turn = static_cast<Real>(tuning_->furthest_turn), retreat = static_cast<Real>(0.3);
    constexpr int most_failures = 4;
    if (supervisor_->stopped()) return;
    const Real size_bps = point.state.size_bps;
    QuasiNewton<Real> newton;
    auto slopes = phases.slopes(point.beams, point.state, *pool_);
    std::vector<Real> heights{point.height(size_bps)};
    Plan<Real> last_fit;
    Real reach = 1;
    for (int round = 0, failures = 0, streak = 0; round < limits.rounds && failures < most_failures;
         ++round) {
      const bool has_rival = limits.rival != nullptr && limits.rival->is_short() == point.is_short();
      const Real to_beat = has_rival ? limits.rival->height(size_bps) : std::numeric_limits<Real>::lowest();
      if (supervisor_->stopped() || work > limits.work || has_levelled(heights, limits, to_beat)) break;
      Vector<Real> turn = newton.direction(slopes.gradient, slopes.softness);
      for (Real& angle : turn) angle = reach * std::clamp(angle, -furthest_turn, furthest_turn);
      Plan<Real> radios = fit_radios(point);
      // Nesterov's momentum: combiners and beams that take turns creep, since each keeps the other's nulls.
      overshoot(radios, last_fit, static_cast<Real>(streak) / static_cast<Real>(streak + 3));
      phases.turn(radios, turn);
      std::optional<Point> next = visit(std::move(radios), point.state, tuning_->radio_steps);
      if (!next) break;
      // A step that went too far tells the most about the curvature.
      auto new_slopes = phases.slopes(next->beams, next->state, *pool_);
      newton.remember(std::move(turn), slopes.gradient - new_slopes.gradient);
      if (!next->beats(point)) {
        if (++failures > 1) reach *= retreat;
        streak = 0;
        continue;
      }
      point = *std::move(next);
      slopes = std::move(new_slopes);
      reach = std::min<Real>(1, reach / retreat);
      failures = 0;
      ++streak;
      heights.push_back(point.height(size_bps));
    }
  }

  /// Rounds the phases a part at a time, so that the others can make up for each part. False if stopped.
  bool round_phases(Point& point, Phases<Real> phases, double most_work) {
    const int stages = tuning_->rounding_stages;
    for (int stage = 1; stage <= stages; ++stage) {
      Plan<Real> radios = fit_radios(point);
      if (stage == 1) phases.align(radios);
      phases.fix(radios, stage == stages ? 1 : 1 - std::pow(tuning_->rounding_share, stage));
      std::optional<Point> next = visit(std::move(radios), point.state, 2 * tuning_->radio_steps);
      if (!next) return false;
      point = *std::move(next);
      if (stage < stages)
        climb(point, phases, {tuning_->rounding_rounds, tuning_->last_radio_gain, work + most_work / stages});
    }
    return true;
  }

 private:
  [[nodiscard]] const std::vector<Band<Real>>& bands() const { return reduction_->problem().bands; }

  /// Of a round's new channels, beams and gradient, with an allowance for setting each part up.
  [[nodiscard]] double work_of_radios() const {
    constexpr double for_each_part = 1e4;
    double total = 0;
    for (const Band<Real>& band : bands()) {
      for (Index n = 0; n < band.stations(); ++n) {
        const Index chains = band.architecture == Architecture::digital ? 0 : band.chains(n);
        const Index links = band.cluster_size * band.users() * band.streams / band.stations();
        total += static_cast<double>(at(band.channels, n).size() * (chains + 2 * links)) +
                 for_each_part * static_cast<double>(band.subcarrier_count());
      }
    }
    return total;
  }

  [[nodiscard]] bool is_real(const Plan<Real>& beams) const {
    for (Index b = 0; b < length(beams); ++b) {
      const Band<Real>& band = at(bands(), b);
      const auto fits = [&](const auto& analog) {
        return !band.phase_bits || fits_phase_steps(analog, *band.phase_bits);
      };
      if (lacks_analog(band, at(beams, b)) ||
          !std::all_of(at(beams, b).analog.begin(), at(beams, b).analog.end(), fits))
        return false;
    }
    return true;
  }

  /// The point's analog stage, with the best combiners for its beams.
  Plan<Real> fit_radios(Point& point) {
    for (Index b = 0; b < length(point.beams); ++b) fit_combiners(at(bands(), b), at(point.beams, b), *pool_);
    return point.radios();
  }

  /// Carries the combiners on by a share of their change since the last fit, which this one replaces.
  static void overshoot(Plan<Real>& radios, Plan<Real>& last_fit, Real share) {
    last_fit.resize(radios.size());
    for (Index b = 0; b < length(radios); ++b) {
      ComplexMatrix<Real>& combiner = at(radios, b).combiner;
      const ComplexMatrix<Real> last = std::exchange(at(last_fit, b).combiner, combiner);
      for (Index j = 0; j < last.cols() && last.rows() > 1; ++j)
        combiner.col(j) = ((1 + share) * combiner.col(j) - share * last.col(j)).normalized();
    }
  }

  [[nodiscard]] bool has_levelled(const std::vector<Real>& heights, const Limits& limits, Real rival) const {
    // Quasi-Newton steps start slowly, so a long climb looks further back.
    const Index window = std::max(4, limits.rounds / 16);
    if (length(heights) <= window) return false;
    const Real rise = std::abs(heights.back() - at(heights, length(heights) - 1 - window));
    return rise < static_cast<Real>(limits.gain) ||
           heights.back() + static_cast<Real>(tuning_->extrapolation) * rise < rival;
  }

  Reduction<Real>* reduction_;
  Supervisor* supervisor_;
  WorkerPool* pool_;
  const Tuning* tuning_;
};

}  // namespace coband::detail
