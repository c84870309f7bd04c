#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include "../support/resources.hpp"
#include "coband/solvers/optimise.hpp"
#include "samples.hpp"
#include "variants.hpp"

namespace heuristics {

struct Outcome {
  double objective_bps = 0;
  double processor_s = 0;
  int steps = 0;
  bool minimums_met = true;
};

/// The default method, with other numbers.
inline Outcome solve(const coband::Problem<>& problem, const Tuning& tuning) {
  const auto stages = [](coband::detail::Optimiser<double>& optimiser) { optimiser.search(); };
  const double start_s = resources::processor_seconds();
  const auto allocation = coband::detail::optimise(problem, {}, {}, coband::PhaseMatched{}, {stages}, tuning);
  return {.objective_bps = allocation.objective_bps,
          .processor_s = resources::processor_seconds() - start_s,
          .steps = allocation.iterations,
          .minimums_met = allocation.status == coband::Status::solved};
}

/// What one variant does to one family.
struct Effect {
  std::string family;
  std::vector<double> changes{};  ///< Of the objective, relative, on drops where both meet the minimums.
  int unmet = 0, standard_unmet = 0;
  double seconds = 0, standard_seconds = 0;
  bool differs = false;  ///< If no answer or count of steps does, any change in time is taken for noise.

  void add(const Outcome& standard, const Outcome& changed) {
    if (standard.minimums_met && changed.minimums_met)
      changes.push_back(changed.objective_bps / standard.objective_bps - 1);
    unmet += changed.minimums_met ? 0 : 1;
    standard_unmet += standard.minimums_met ? 0 : 1;
    seconds += changed.processor_s;
    standard_seconds += standard.processor_s;
    differs = differs || changed.steps != standard.steps || changed.objective_bps != standard.objective_bps;
  }

  [[nodiscard]] double mean_change() const {
    double mean = 0;
    for (const double change : changes) mean += change / static_cast<double>(changes.size());
    return mean;
  }
  [[nodiscard]] double worst_change() const {
    return changes.empty() ? 0 : *std::min_element(changes.begin(), changes.end());
  }
  [[nodiscard]] double time_ratio() const { return differs ? seconds / standard_seconds : 1; }
};

/// An effect for each variant.
inline std::vector<Effect> compare(const Sample& sample, const std::vector<Variant>& variants) {
  // The standard is timed anew this often, since a machine's speed drifts.
  constexpr std::size_t variants_per_standard = 7;
  std::vector<Effect> effects(variants.size(), Effect{sample.name});
  for (std::uint64_t seed = 1; seed <= static_cast<std::uint64_t>(sample.drops); ++seed) {
    const coband::Problem<> problem = sample.family(seed);
    if (seed == 1) solve(problem, {});  // warms the caches and the allocator
    Outcome standard;
    for (std::size_t v = 0; v < variants.size(); ++v) {
      if (v % variants_per_standard == 0) standard = solve(problem, {});
      effects[v].add(standard, solve(problem, variants[v].tuning));
    }
  }
  return effects;
}

}  // namespace heuristics
