#include "coband/solvers/fp_bnb.hpp"

#include <doctest/doctest.h>

#include "coband/network/audit.hpp"
#include "coband/network/solver.hpp"
#include "coband/solvers/fp_mm.hpp"
#include "support/fractional_steps.hpp"
#include "support/full_stations.hpp"

namespace fp_bnb_test {

using namespace coband;

static_assert(Solver<FpBnbSolver<>>);

Problem<> crowded_problem(std::uint64_t seed) {
  return test::rayleigh_problem(seed, {.stations = 4, .antennas = 2, .power_w = 10, .reradiation = 1});
}

TEST_CASE("fp-bnb closes its gap, is never worse than fp-mm, and is sometimes better") {
  int better = 0;
  for (std::uint64_t seed = 1; seed <= 12; ++seed) {
    CAPTURE(seed);
    const Problem<> problem = seed <= 9 ? crowded_problem(seed) : test::moving_problem(seed);
    const auto searched = FpBnbSolver<>({.max_nodes = 5000}).solve(problem);
    const auto rounded = FpMmSolver<>().solve(problem);
    CHECK(searched.converged);
    CHECK(searched.gap.value() <= 1.01e-4);
    CHECK_FALSE(rounded.gap);
    CHECK(searched.objective_bps >= rounded.objective_bps * (1 - 1e-9));
    better += searched.objective_bps > rounded.objective_bps * 1.002;
  }
  CHECK(better > 0);
}

TEST_CASE("fp-bnb returns its incumbent and the gap at a limit") {
  const Problem<> problem = crowded_problem(1);
  const auto cut = FpBnbSolver<>({.max_nodes = 1}).solve(problem);
  CHECK_FALSE(cut.converged);
  CHECK(cut.gap.value() > 1e-4);
  CHECK(audit(problem, cut).empty());

  const auto unstarted = FpBnbSolver<>().solve(problem, {.time_limit_s = 0});
  CHECK_FALSE(unstarted.converged);
  CHECK_FALSE(unstarted.gap);
  CHECK(audit(problem, unstarted).empty());
}

TEST_CASE("both fractional methods meet every constraint on awkward networks") {
  for (std::uint64_t seed = 0; seed < 240; ++seed) {
    CAPTURE(seed);
    Problem<> problem = test::wild_problem(seed);
    if (seed >= 120) problem = test::with_random_room(problem, seed);
    const FpOptions options{.handover = static_cast<Handover>(seed % 5 % 3),
                            .jensen = static_cast<Jensen>(seed % 2),
                            .start = static_cast<FpStart>(seed % 3),
                            .max_nodes = 5};
    const auto allocation =
        seed % 4 == 0 ? FpBnbSolver<>(options).solve(problem) : FpMmSolver<>(options).solve(problem);
    CHECK(allocation.rate_bps.allFinite());
    CHECK(audit(problem, allocation).size() == allocation.users_short.size());
  }
}

}  // namespace fp_bnb_test
