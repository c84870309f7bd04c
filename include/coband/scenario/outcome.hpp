#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "coband/bound/upper_bound.hpp"
#include "coband/network/rates.hpp"
#include "coband/network/solver.hpp"
#include "coband/scenario/corridor.hpp"

namespace coband {

/// How a solver did on one drop, scored on the true channels. For moving users, the first four are means over
/// the windows after the starting point. The last two are 0 or 1, so that their means are shares of drops.
struct Outcome {
  double sum_rate_bps = 0;
  double worst_rate_bps = 0;  ///< The slowest user's.
  double objective_bps = 0;
  double handovers = 0;
  double min_rate_missed = 0;  ///< Whether some user fell short in some window.
  double unconverged = 0;      ///< Whether a limit ended the search in some window.
};

/// One of an outcome's figures, such as `&Outcome::sum_rate_bps`.
using Metric = double Outcome::*;

/// The channels on which beams are scored.
enum class Score {
  delivered,  ///< The true ones.
  claimed,    ///< The estimate that the solver was shown, with any error that it was told of.
  /// No beams: the rates and the objective are upper bounds on the true channels, whether or not minimum
  /// rates are met, and `min_rate_missed` says whether those are proved out of reach. The solver only
  /// supplies each window's previous association.
  bound,
};

struct DropRecord {
  Outcome outcome{};
  Vector<double> rate_bps{};  ///< Each user's. For moving users it is a mean, as the outcome's rates are.
};

namespace detail {

inline constexpr std::array<Metric, 6> all_metrics{&Outcome::sum_rate_bps,    &Outcome::worst_rate_bps,
                                                   &Outcome::objective_bps,   &Outcome::handovers,
                                                   &Outcome::min_rate_missed, &Outcome::unconverged};

/// The problem, with handovers counted from an earlier allocation, if that has any bands.
template <std::floating_point Real>
Problem<Real> following(Problem<Real> problem, const Allocation<Real>& previous) {
  for (std::size_t b = 0; b < std::min(problem.bands.size(), previous.bands.size()); ++b) {
    problem.bands[b].previous_association = previous.bands[b].association;
  }
  return problem;
}

inline Outcome outcome_of(const Rates<>& rates) {
  return {rates.sum_rate_bps, rates.rate_bps.minCoeff(), rates.objective_bps,
          static_cast<double>(rates.handovers), rates.users_short.empty() ? 0.0 : 1.0};
}

/// Replaces an outcome's rates by their bounds: see `Score::bound`.
template <SolverScalar Real>
void bound_outcome(Problem<Real> problem, Allocation<Real> allocation, const BoundOptions& options,
                   Outcome& outcome) {
  allocation.proved_infeasible = false;  // the solver's proof may be of an estimate
  prove_infeasible(problem, allocation, options);
  outcome.min_rate_missed = allocation.proved_infeasible ? 1 : 0;
  problem.min_rate_bps.resize(0);
  const auto bound_bps = [&] {
    certify(problem, allocation, options);
    return static_cast<double>(*allocation.upper_bound_bps);
  };
  outcome.objective_bps = bound_bps();
  const bool plain = problem.objective == Objective::sum_rate && problem.handover_price_bps == 0 &&
                     problem.weights.isOnes(0);
  problem.weights.resize(0);
  problem.handover_price_bps = 0;
  problem.objective = Objective::sum_rate;
  outcome.sum_rate_bps = plain ? outcome.objective_bps : bound_bps();
  problem.objective = Objective::max_min;
  outcome.worst_rate_bps = bound_bps();
}

}  // namespace detail

/// Runs a solver through every window of one drop. It is shown the corridor's `estimate` and its own last
/// association. Rates are recomputed from its beams, whatever it reports itself.
template <Solver Method>
DropRecord record_drop(const Corridor& corridor, std::uint64_t seed, Method& solver,
                       Score score = Score::delivered, const BoundOptions& bound = {}) {
  validate(corridor);
  const double share = 1.0 / std::max(1, corridor.windows());
  DropRecord record{.rate_bps = Vector<double>::Zero(corridor.user_count())};
  Outcome& outcome = record.outcome;
  Allocation<> previous;
  for (int window = 0; window <= corridor.windows(); ++window) {
    Problem<> problem = detail::following(corridor.estimate(seed, window), previous);
    Allocation<> allocation = solver.solve(problem);
    if (window > 0 || corridor.windows() == 0) {
      if (score != Score::claimed && !corridor.estimate_is_exact())
        problem = detail::following(corridor.draw(seed, window), previous);
      detail::set_rates(allocation, evaluate(problem, allocation));
      Outcome now = detail::outcome_of(allocation);
      if (score == Score::bound) detail::bound_outcome(std::move(problem), allocation, bound, now);
      record.rate_bps += share * allocation.rate_bps;
      outcome.sum_rate_bps += share * now.sum_rate_bps;
      outcome.worst_rate_bps += share * now.worst_rate_bps;
      outcome.objective_bps += share * now.objective_bps;
      outcome.handovers += now.handovers;
      outcome.min_rate_missed = std::max(outcome.min_rate_missed, now.min_rate_missed);
      if (!allocation.converged) outcome.unconverged = 1;
    }
    previous = std::move(allocation);
  }
  outcome.handovers /= std::max(1, corridor.windows());
  return record;
}

/// The same, for the outcome alone.
template <Solver Method>
Outcome play_drop(const Corridor& corridor, std::uint64_t seed, Method& solver) {
  return record_drop(corridor, seed, solver).outcome;
}

}  // namespace coband
