#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>
#include <vector>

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

}  // namespace detail

/// Runs a solver through every window of one drop. It is shown the corridor's `estimate` and its own last
/// association. Rates are recomputed from its beams, whatever it reports itself.
template <Solver Method>
DropRecord record_drop(const Corridor& corridor, std::uint64_t seed, Method& solver,
                       Score score = Score::delivered) {
  validate(corridor);
  const double share = 1.0 / std::max(1, corridor.windows());
  DropRecord record{.rate_bps = Vector<double>::Zero(corridor.user_count())};
  Outcome& outcome = record.outcome;
  Allocation<> previous;
  for (int window = 0; window <= corridor.windows(); ++window) {
    Problem<> problem = detail::following(corridor.estimate(seed, window), previous);
    Allocation<> allocation = solver.solve(problem);
    if (window > 0 || corridor.windows() == 0) {
      if (score == Score::delivered && !corridor.estimate_is_exact())
        problem = detail::following(corridor.draw(seed, window), previous);
      const Rates<> rates = evaluate(problem, allocation);
      record.rate_bps += share * rates.rate_bps;
      outcome.sum_rate_bps += share * rates.sum_rate_bps;
      outcome.worst_rate_bps += share * rates.rate_bps.minCoeff();
      outcome.objective_bps += share * rates.objective_bps;
      outcome.handovers += rates.handovers;
      if (!rates.users_short.empty()) outcome.min_rate_missed = 1;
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
