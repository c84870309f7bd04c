#pragma once

#include <algorithm>
#include <concepts>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "coband/duality/optimiser.hpp"
#include "coband/duality/radio_tuner.hpp"
#include "coband/solvers/pipeline.hpp"

namespace coband::detail {

/// Chooses the radios together with the association. An attempt takes an association from the digital stage,
/// fits F to its beams, tunes the radios, and searches again on those. The digital stage misjudges what few
/// chains can do, and combiners have local optima of their own, so cheap networks get many attempts.
template <std::floating_point Real>
class RadioSearch {
 public:
  using Point = RadioPoint<Real>;

  /// All must outlive this object. The pipeline must still have its first radios.
  RadioSearch(Pipeline<Real>& pipeline, const DualityOptions& options, const Tuning& tuning,
              bool keeps_association)
      : pipeline_(&pipeline),
        options_(&options),
        tuning_(&tuning),
        keeps_association_(keeps_association),
        waits_(pipeline.waits_for_beams()),
        first_radios_(pipeline.reduction.radios()),
        phases_(problem(), tunable_bands()),
        tuner_(pipeline.reduction, pipeline.supervisor, pipeline.pool, tuning) {}

  [[nodiscard]] Incumbent<Real>& incumbent() { return tuner_.incumbent; }

  /// From a state on the first radios. Returns one for the radios that the pipeline then has, which the
  /// stations can really have; or nothing, if the solve was stopped.
  std::optional<NetworkState<Real>> run(const NetworkState<Real>& start) {
    Reduction<Real>& reduction = pipeline_->reduction;
    Plan<Real> rounded = pipeline_->choose_analog(reduction.realise(plan_of(reduction.network(), start)));
    // Real beams at once, for a solve that is stopped while the phases are exact.
    if (phases_.has_steps() && pipeline_->supervisor.may_be_stopped()) {
      tuner_.visit(std::move(rounded), start, tuning_->trial_steps);
      tuner_.work = 0;
    }
    attempt(first_radios_, start);
    const double first_work = tuner_.work;
    if (first_work < tuning_->baseline_work && (!keeps_association_ || network().has_combiners()))
      attempt_strongest();
    for (Index turn = 0, last_gain = 0;
         best_ && !keeps_association_ && !stopped() && !pipeline_->is_disproved(); ++turn) {
      const bool affordable = tuner_.work + first_work < tuning_->attempt_work;
      if (turn >= options_->restarts && !(affordable && turn - last_gain < tuning_->failed_attempts)) break;
      if (attempt_change(turn)) last_gain = turn;
    }
    if (!best_ || stopped()) return std::nullopt;
    tuner_.climb(
        *best_, phases_,
        {tuning_->last_radio_rounds, tuning_->last_radio_gain, tuner_.work + tuning_->last_radio_work});
    if (phases_.has_steps()) {
      try_rounding(*std::move(best_));
      best_ = std::move(best_rounded_);
    }
    if (!best_) return std::nullopt;
    reduction.equip(best_->radios(), pipeline_->pool);
    if (stopped()) return std::nullopt;
    return std::move(best_->state);
  }

 private:
  [[nodiscard]] const Problem<Real>& problem() const { return pipeline_->reduction.problem(); }
  [[nodiscard]] const Network<Real>& network() const { return pipeline_->network(); }
  [[nodiscard]] bool stopped() const { return pipeline_->supervisor.stopped(); }

  [[nodiscard]] std::vector<Index> tunable_bands() const {
    std::vector<Index> bands;
    for (Index b = 0; b < length(problem().bands); ++b) {
      if (is_tunable(at(problem().bands, b), pipeline_->policy())) bands.push_back(b);
    }
    return bands;
  }

  /// An optimiser for these radios, unless the solve is stopped. It must go before they change again.
  std::unique_ptr<Optimiser<Real>> optimiser_for(Plan<Real> radios) {
    pipeline_->reduction.equip(std::move(radios), pipeline_->pool);
    if (stopped()) return nullptr;
    return std::make_unique<Optimiser<Real>>(network(), pipeline_->supervisor, pipeline_->pool, *options_,
                                             *tuning_);
  }

  /// Returns whether it is clearly the best so far.
  bool attempt(Plan<Real> radios, const NetworkState<Real>& state) {
    const double work_limit = tuner_.work + tuning_->radio_work;
    // Beams that settle before the combiners move would silence streams that could be saved.
    const int steps = network().has_combiners() ? tuning_->radio_steps : tuning_->trial_steps;
    std::optional<Point> point = tuner_.visit(std::move(radios), state, steps);
    if (point && waits_) {
      if (network().has_combiners())
        tuner_.climb(*point, {problem(), {}}, {tuning_->radio_rounds / 4, tuning_->radio_gain, work_limit});
      radios = pipeline_->fit_radios(point->beams);
      for (Index b = 0; b < length(radios); ++b) {
        const Band<Real>& band = at(problem().bands, b);
        if (!is_tunable(band, pipeline_->policy())) round_phases(band, pipeline_->policy(), at(radios, b));
      }
      point = tuner_.visit(std::move(radios), point->state, steps);
    }
    for (int search = 0; point; ++search) {
      tuner_.climb(*point, phases_,
                   {tuning_->radio_rounds, tuning_->radio_gain, work_limit, best_ ? &*best_ : nullptr});
      if (keeps_association_ || search == tuning_->radio_searches || tuner_.work > work_limit ||
          !search_again(*point))
        break;
    }
    // Coarse phases can undo one attempt and spare the next.
    if (point && phases_.has_steps() && tuner_.work < tuning_->attempt_work) try_rounding(*point);
    if (!point || (best_ && !point->beats(*best_))) return false;
    const Real size_bps = point->state.size_bps;
    const bool clearly =
        !best_ || point->height(size_bps) > best_->height(size_bps) + static_cast<Real>(tuning_->radio_gain);
    best_ = std::move(point);
    return clearly;
  }

  void try_rounding(Point point) {
    const auto wins = [&] { return !best_rounded_ || point.beats(*best_rounded_); };
    if (wins() && tuner_.round_phases(point, phases_, tuning_->radio_work / 2) && wins())
      best_rounded_ = std::move(point);
  }

  /// Looks for a better association on the point's own radios. Returns whether there was one.
  bool search_again(Point& point) {
    auto optimiser = optimiser_for(point.radios());
    if (!optimiser) return false;
    optimiser->resume(point.state);
    const bool moved = optimiser->descend(best_ ? Effort::quick : Effort::thorough);
    tuner_.work += optimiser->iteration().work();
    std::optional<Point> next;
    if (moved) next = tuner_.visit(point.radios(), optimiser->iteration().state(), tuning_->radio_steps);
    if (!next) return false;
    point = *std::move(next);
    return true;
  }

  void attempt_strongest() {
    auto optimiser = optimiser_for(first_radios_);
    if (!optimiser) return;
    optimiser->reset(optimiser->strongest());
    const NetworkState<Real> state = optimiser->iteration().state();
    optimiser.reset();
    attempt(first_radios_, state);
  }

  bool attempt_change(Index turn) {
    Plan<Real> radios = first_radios_;
    for (Index b = 0; b < length(radios); ++b) at(radios, b).combiner = at(best_->beams, b).combiner;
    auto optimiser = optimiser_for(radios);
    if (!optimiser) return false;
    optimiser->shake(best_->state, turn);
    tuner_.work += optimiser->iteration().work();
    const NetworkState<Real> state = optimiser->iteration().state();
    optimiser.reset();
    return attempt(std::move(radios), state);
  }

  Pipeline<Real>* pipeline_;
  const DualityOptions* options_;
  const Tuning* tuning_;
  bool keeps_association_, waits_;
  Plan<Real> first_radios_;
  Phases<Real> phases_;
  RadioTuner<Real> tuner_;
  std::optional<Point> best_, best_rounded_;
};

}  // namespace coband::detail
