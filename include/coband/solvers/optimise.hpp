#pragma once

#include <algorithm>
#include <concepts>
#include <functional>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include "coband/duality/optimiser.hpp"
#include "coband/duality/radio_tuner.hpp"
#include "coband/solvers/pipeline.hpp"

namespace coband::detail {

/// What sets one solver on the dual iteration apart from the others.
template <std::floating_point Real>
struct Recipe {
  std::function<void(Optimiser<Real>&)> find_association;
  bool keeps_association = false;               ///< Whether later stages must leave it as it is.
  std::vector<Prices<Real>>* prices = nullptr;  ///< Where to leave the answer's prices, if anywhere.
};

/// A solve on the dual iteration: the association, then the radios if they can be tuned, then the last beams.
template <std::floating_point Real>
class DualSolve {
 public:
  /// All but the policy must outlive this object.
  DualSolve(const Problem<Real>& problem, const Control& control, const DualityOptions& options,
            const AnalogPolicy<Real>& policy, const Recipe<Real>& recipe, const Tuning& tuning)
      : options_(&options),
        recipe_(&recipe),
        tuning_(&tuning),
        pipeline_(problem, control, options.handover, options.threads, policy) {}

  Allocation<Real> run() && {
    if (pipeline_.supervisor.interrupted()) return pipeline_.finish(std::nullopt);
    const auto& bands = pipeline_.network().bands;
    const bool has_combiners =
        std::any_of(bands.begin(), bands.end(), [](const auto& band) { return band.has_combiners; });
    std::optional<NetworkState<Real>> state;
    {
      Optimiser<Real> optimiser = make_optimiser();
      recipe_->find_association(optimiser);
      if (!pipeline_.waits_for_beams() && !has_combiners) return pipeline_.finish_plan(finish(optimiser));
      if (!optimiser.iteration().best_merit()) return pipeline_.finish(std::nullopt);
      state = pipeline_.supervisor.stopped() ? optimiser.iteration().best() : optimiser.iteration().state();
    }
    tune_radios(*state);
    return pipeline_.finish(std::move(incumbent_.beams));
  }

 private:
  Optimiser<Real> make_optimiser() {
    return {pipeline_.network(), pipeline_.supervisor, pipeline_.pool, *options_, *tuning_};
  }

  std::optional<Plan<Real>> finish(Optimiser<Real>& optimiser) const {
    recipe_->keeps_association ? optimiser.finish_beams() : optimiser.finish();
    if (recipe_->prices != nullptr) {
      recipe_->prices->clear();
      for (const auto& band : optimiser.iteration().best().bands) {
        if (optimiser.iteration().best_merit()) recipe_->prices->push_back(band.prices);
      }
    }
    return optimiser.best_plan();
  }

  [[nodiscard]] Phases<Real> tunable_phases() const {
    const Problem<Real>& problem = pipeline_.reduction.problem();
    std::vector<Index> bands;
    for (Index b = 0; b < length(problem.bands) && pipeline_.policy().is_tunable(); ++b) {
      if (is_optimised(at(problem.bands, b), pipeline_.policy())) bands.push_back(b);
    }
    return {problem, bands};
  }

  void tune_radios(const NetworkState<Real>& state) {
    Reduction<Real>& reduction = pipeline_.reduction;
    const Phases<Real> phases = tunable_phases();
    Plan<Real> exact = pipeline_.choose_analog(reduction.realise(plan_of(pipeline_.network(), state)));
    for (Index b = 0; b < length(exact); ++b) {
      if (!phases.has_band(b)) at(exact, b) = at(reduction.radios(), b);
    }
    RadioTuner<Real> tuner(reduction, phases, pipeline_.supervisor, pipeline_.pool, *tuning_, incumbent_);
    // Rounded phases first, so that a time limit leaves real beams.
    tuner.real = true;
    if (!tuner.start(reduction.radios(), state)) return;
    tuner.real = !phases.has_steps();
    if (!tuner.real && !tuner.start(std::move(exact), tuner.state())) return;

    const double share = phases.has_steps() ? 0.6 : 1;
    const auto work_left = [&] { return share * tuning_->radio_work - tuner.work(); };
    tuner.climb(tuning_->radio_rounds, work_left());
    for (int search = 0; search < tuning_->radio_searches && !recipe_->keeps_association && work_left() > 0;
         ++search) {
      const std::optional<NetworkState<Real>> moved = search_again(tuner.state());
      if (!moved) break;
      if (!tuner.start(reduction.radios(), *moved)) return;
      tuner.climb(tuning_->radio_rounds, work_left());
    }
    if (!tuner.real && !tuner.round_phases((1 - share) * tuning_->radio_work)) return;
    if (pipeline_.supervisor.stopped()) return;

    Optimiser<Real> optimiser = make_optimiser();
    optimiser.resume(tuner.state());
    if (!recipe_->keeps_association && !optimiser.iteration().state().floors_met) {
      optimiser.descend(Effort::thorough);
      optimiser.explore();
    }
    std::optional<Plan<Real>> plan = finish(optimiser);
    if (plan && incumbent_.loses_to(*optimiser.iteration().best_merit()))
      incumbent_.beams = reduction.realise(*std::move(plan));
  }

  /// A better association for the radios as they are, if there is one.
  std::optional<NetworkState<Real>> search_again(const NetworkState<Real>& state) {
    if (pipeline_.supervisor.stopped()) return std::nullopt;
    Optimiser<Real> optimiser = make_optimiser();
    optimiser.resume(state);
    if (!optimiser.descend(Effort::thorough) || pipeline_.supervisor.stopped()) return std::nullopt;
    return optimiser.iteration().state();
  }

  const DualityOptions* options_;
  const Recipe<Real>* recipe_;
  const Tuning* tuning_;
  Pipeline<Real> pipeline_;
  Incumbent<Real> incumbent_;
};

template <std::floating_point Real, AnalogDesign<Real> Analog>
Allocation<Real> optimise(const Problem<Real>& problem, const Control& control, const DualityOptions& options,
                          const Analog& analog, const std::type_identity_t<Recipe<Real>>& recipe,
                          const Tuning& tuning = {}) {
  return DualSolve<Real>(problem, control, options, AnalogPolicy<Real>(analog, options.analog), recipe,
                         tuning)
      .run();
}

}  // namespace coband::detail
