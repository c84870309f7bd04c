#pragma once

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
  // About a twentieth of a second for a small network, and as long again as the search so far for a large
  // one.
  const auto disprove = [&] {
    return pipeline.disprove_min_rates(std::max(1e8, optimiser->iteration().work()));
  };
  if (recipe.seeks_proof) optimiser->disprove_floors = disprove;
  recipe.find_association(*optimiser);
  const auto resume_in_earnest = [&](const NetworkState<Real>& state) {
    pipeline.reduction.spread_charges(charges, 1);
    optimiser.emplace(pipeline.network(), supervisor, pipeline.pool, options, tuning);
    optimiser->resume(state);
  };
  if (!pipeline.waits_for_beams() && !pipeline.network().has_combiners()) {
    if (recipe.amortise == 1 || supervisor.stopped() || !optimiser->iteration().state().has_handovers())
      return pipeline.finish_plan(finish(*optimiser, recipe));
    std::optional<Plan<Real>> earlier = supervisor.may_be_stopped() ? optimiser->best_plan() : std::nullopt;
    resume_in_earnest(NetworkState<Real>(optimiser->iteration().state()));
    std::optional<Plan<Real>> plan = finish(*optimiser, recipe);
    return pipeline.finish_plan(plan ? std::move(plan) : std::move(earlier));
  }
  if (!optimiser->iteration().best_merit()) return pipeline.finish(std::nullopt);

  const NetworkState<Real> start =
      supervisor.stopped() ? optimiser->iteration().best() : optimiser->iteration().state();
  optimiser.reset();
  RadioSearch<Real> search(pipeline, options, tuning, recipe.keeps_association);
  Incumbent<Real>& incumbent = search.incumbent();
  if (const std::optional<NetworkState<Real>> tuned = search.run(start)) {
    resume_in_earnest(*tuned);
    if (!recipe.keeps_association && !optimiser->iteration().state().floors_met && !pipeline.is_disproved()) {
      optimiser->descend(Effort::thorough);
      optimiser->explore();
    }
    std::optional<Plan<Real>> plan = finish(*optimiser, recipe);
    if (plan && (recipe.amortise > 1 || incumbent.loses_to(*optimiser->iteration().best_merit())))
      incumbent.beams = pipeline.reduction.realise(*std::move(plan));
  }
  return pipeline.finish(std::move(incumbent.beams));
}

template <std::floating_point Real, AnalogDesign<Real> Analog>
Allocation<Real> optimise(const Problem<Real>& problem, const Control& control, const DualityOptions& options,
                          const Analog& analog, const std::type_identity_t<Recipe<Real>>& recipe,
                          const Tuning& tuning = {}) {
  return optimise(problem, control, options, AnalogPolicy<Real>(analog, options.analog), recipe, tuning);
}

}  // namespace coband::detail
