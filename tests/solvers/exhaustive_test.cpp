#include "coband/solvers/exhaustive.hpp"

#include <doctest/doctest.h>

#include "coband/network/audit.hpp"
#include "coband/solvers/duality.hpp"
#include "coband/solvers/strongest.hpp"
#include "support/full_stations.hpp"
#include "support/random_networks.hpp"

namespace coband::exhaustive_test {

/// The best objective that meets the minimum rates, by forbidding all but one association at a time.
double brute_force(Problem<> problem) {
  auto& band = problem.bands[0];
  band.allowed.resize(band.stations(), band.users());
  double best = -1;
  for (unsigned bits = 0; bits < 1U << band.allowed.size(); ++bits) {
    for (Index link = 0; link < band.allowed.size(); ++link) band.allowed(link) = (bits >> link & 1U) != 0;
    if ((band.allowed.colwise().count() > band.cluster_size).any()) continue;
    const auto allocation = StrongestSolver<>({.restarts = 3}).solve(problem);
    if (allocation.status == Status::solved) best = std::max(best, allocation.objective_bps);
  }
  return best;
}

TEST_CASE("on tiny networks, exhaustive and duality match a search of every association") {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    auto problem = test::rayleigh_problem(seed, {.users = 3, .antennas = 3, .reradiation = 0.5});
    if (seed % 2 == 1) {
      problem.bands[0].previous_association = test::random_links(random, 3, 3, 0.4);
      problem.bands[0].handover_cost = 0.3;
      problem.handover_price_bps = seed % 4 == 1 ? 0.2 : 0;
    }
    if (seed % 3 == 2) problem.min_rate_bps.setConstant(3, 1.5);
    const double best = brute_force(problem);
    REQUIRE(best > 0);
    CHECK(ExhaustiveSolver<>().solve(problem).objective_bps == doctest::Approx(best).epsilon(1e-3));
    CHECK(DualitySolver<>().solve(problem).objective_bps == doctest::Approx(best).epsilon(5e-3));
  }
}

TEST_CASE("with full stations, exhaustive matches a search of every association that fits") {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    CAPTURE(seed);
    const Problem<> problem = test::tiny_full_problem(seed);
    Problem<> fixed = problem;
    fixed.bands[0].max_users.resize(0);
    double best = 0;
    for (const LinkMask& links : test::feasible_associations(problem.bands[0])) {
      fixed.bands[0].allowed = links;
      best = std::max(best, StrongestSolver<>({.restarts = 3}).solve(fixed).objective_bps);
    }
    const auto found = ExhaustiveSolver<>().solve(problem);
    CHECK(audit(problem, found).empty());
    CHECK(found.objective_bps >= best * (1 - 1e-3));
    CHECK(found.objective_bps <= best * 1.01);  // its restarts can find better beams
  }
}

TEST_CASE("exhaustive refuses over a million associations, and says how many there are") {
  CHECK_THROWS_WITH_AS(ExhaustiveSolver<>().solve(test::rayleigh_problem(1, {.stations = 5, .users = 7})),
                       doctest::Contains("has 10000000 associations"), InputError);
  Problem<> full = test::rayleigh_problem(1, {.stations = 8, .users = 12});
  full.bands[0].max_users = Vector<int>::Constant(8, 3);
  CHECK_THROWS_WITH_AS(ExhaustiveSolver<>().solve(full), doctest::Contains("has too many associations"),
                       InputError);
}

}  // namespace coband::exhaustive_test
