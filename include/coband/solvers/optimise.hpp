#pragma once

#include <algorithm>
#include <concepts>
#include <functional>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include "coband/solvers/radio_search.hpp"

namespace coband::detail {

/// What sets one solver on the dual iteration apart from the others.
template <std::floating_point Real>
struct Recipe {
  std::function<void(Optimiser<Real>&)> find_association;
  bool keeps_association = false;               ///< Whether later stages must leave it as it is.
  std::vector<Prices<Real>>* prices = nullptr;  ///< Where to leave the answer's prices, if anywhere.
  bool seeks_proof = false;                     ///< That minimum rates which it misses are out of reach.
  /// Over so many windows the search spreads the handovers' charges. The last beams are for the true ones.
  int amortise = 1;
  bool is_planned = false;  ///< Whether the association is part of a plan over several windows.
};

/// The last stage of a solve. Returns the best plan met.
template <std::floating_point Real>
std::optional<Plan<Real>> finish(Optimiser<Real>& optimiser, const Recipe<Real>& recipe) {
  recipe.keeps_association || recipe.amortise > 1 ? optimiser.finish_beams() : optimiser.finish();
  if (recipe.prices != nullptr && optimiser.iteration().best_merit()) {
    recipe.prices->clear();
    for (const auto& band : optimiser.iteration().best().bands) recipe.prices->push_back(band.prices);
  }
  return optimiser.best_plan();
}

/// Ends a solve whose radios were fixed from the start.
template <std::floating_point Real>
Allocation<Real> finish_on_first_radios(Pipeline<Real>& pipeline, Optimiser<Real>& optimiser,
                                        const Recipe<Real>& recipe, const Charges<Real>& charges) {
  std::optional<Plan<Real>> earlier;
  if (recipe.amortise > 1 && !pipeline.supervisor.stopped() &&
      optimiser.iteration().state().has_handovers()) {
    if (pipeline.supervisor.may_be_stopped()) earlier = optimiser.best_plan();
    pipeline.reduction.spread_charges(charges, 1);
    optimiser.iteration().recharge();
  }
  std::optional<Plan<Real>> plan = finish(optimiser, recipe);
  return pipeline.finish_plan(plan ? std::move(plan) : std::move(earlier));
}

/// Ends a solve whose radios are chosen with the association, from a state on the first ones.
template <std::floating_point Real>
Allocation<Real> finish_with_radios(Pipeline<Real>& pipeline, const NetworkState<Real>& start,
                                    const Recipe<Real>& recipe, const Charges<Real>& charges,
                                    const DualityOptions& options, const Tuning& tuning) {
  const auto& bands = pipeline.network().bands;
  // A plan misjudges what few chains can do, so the search may still depart from it where that pays at once.
  const bool adjusts_plan = recipe.is_planned && std::all_of(bands.begin(), bands.end(),
                                                             [](const auto& band) { return band.keep == 0; });
  for (Index b = 0; b < length(bands) && adjusts_plan; ++b)
    pipeline.reduction.sink_handovers(b, at(start.bands, b).clusters.as_mask(at(bands, b).stations()));
  RadioSearch<Real> search(pipeline, options, tuning, recipe.keeps_association && !adjusts_plan);
  Incumbent<Real>& incumbent = search.incumbent();
  if (const std::optional<NetworkState<Real>> tuned = search.run(start)) {
    pipeline.reduction.spread_charges(charges, 1);
    for (Index b = 0; b < length(bands); ++b) pipeline.reduction.sink_handovers(b);
    Optimiser<Real> optimiser(pipeline.network(), pipeline.supervisor, pipeline.pool, options, tuning);
    optimiser.resume(*tuned);
    if (!recipe.keeps_association && !optimiser.iteration().state().floors_met && !pipeline.is_disproved()) {
      optimiser.descend(Effort::thorough);
      optimiser.explore();
    }
    std::optional<Plan<Real>> plan = finish(optimiser, recipe);
    const bool discounted = recipe.amortise > 1 || adjusts_plan;  // and so is the incumbent's merit
    if (plan && (discounted || incumbent.loses_to(*optimiser.iteration().best_merit())))
      incumbent.beams = pipeline.reduction.realise(*std::move(plan));
  }
  return pipeline.finish(std::move(incumbent.beams));
}

/// A whole solve on the dual iteration: the association, then any radios that can be chosen with it, then the
/// last beams.
template <std::floating_point Real>
Allocation<Real> optimise(const Problem<Real>& problem, const Control& control, const DualityOptions& options,
                          const AnalogPolicy<Real>& policy, const Recipe<Real>& recipe,
                          const Tuning& tuning) {
  Pipeline<Real> pipeline(problem, control, options.handover, options.threads, policy);
  Supervisor& supervisor = pipeline.supervisor;
  if (supervisor.interrupted()) return pipeline.finish(std::nullopt);
  const Charges<Real> charges(pipeline.network());
  pipeline.reduction.spread_charges(charges, recipe.amortise);
  std::optional<Optimiser<Real>> optimiser(std::in_place, pipeline.network(), supervisor, pipeline.pool,
                                           options, tuning);
  if (recipe.seeks_proof) {
    // A twentieth of a second for a small network, and for a large one as long again as the search so far.
    constexpr double least_work = 1e8;
    optimiser->disprove_floors = [&] {
      return pipeline.disprove_min_rates(std::max(least_work, optimiser->iteration().work()));
    };
  }
  recipe.find_association(*optimiser);
  if (!pipeline.waits_for_beams() && !pipeline.network().has_combiners())
    return finish_on_first_radios(pipeline, *optimiser, recipe, charges);
  if (!optimiser->iteration().best_merit()) return pipeline.finish(std::nullopt);

  const NetworkState<Real> start =
      supervisor.stopped() ? optimiser->iteration().best() : optimiser->iteration().state();
  optimiser.reset();
  return finish_with_radios(pipeline, start, recipe, charges, options, tuning);
}

template <std::floating_point Real, AnalogDesign<Real> Analog>
Allocation<Real> optimise(const Problem<Real>& problem, const Control& control, const DualityOptions& options,
                          const Analog& analog, const std::type_identity_t<Recipe<Real>>& recipe,
                          const Tuning& tuning = {}) {
  return optimise(problem, control, options, AnalogPolicy<Real>(analog, options.analog), recipe, tuning);
}

}  // namespace coband::detail
