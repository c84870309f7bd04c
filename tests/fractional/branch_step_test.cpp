#include <doctest/doctest.h>

#include <algorithm>
#include <limits>
#include <vector>

#include "coband/association/branch_and_bound.hpp"
#include "support/fractional_steps.hpp"
#include "support/full_stations.hpp"

namespace branch_step_test {

using namespace coband;
using Links = std::vector<detail::LinkStates>;

/// A step around the strongest stations of three users and three stations.
struct BinaryStep : test::FirstStep {
  Links incumbent;

  explicit BinaryStep(const Problem<>& problem)
      : FirstStep(problem), incumbent{detail::LinkStates::decided(detail::strongest_stations(network, 0))} {
    move_to(detail::fp::starting_point(network, incumbent, FpStart::joint_zero_forcing));
  }

  [[nodiscard]] detail::BranchResult<double> search(int max_nodes) const {
    const auto relax = [&](const Links& states) {
      const auto result = solve(states);
      return detail::Relaxation<double>{result.value_bps, result.bound_bps,
                                        result.point ? result.point->shares : std::vector<Matrix<double>>{}};
    };
    return detail::BranchAndBound<double, decltype(relax)>(network, relax)
        .search(incumbent, 1e-6, [&](int nodes) { return nodes < max_nodes; });
  }

  [[nodiscard]] double enumerate() const {
    const Band<>& band = network.bands[0];
    double best = -std::numeric_limits<double>::infinity();
    for (unsigned bits = 0; bits < 1U << 9U; ++bits) {
      LinkMask association(3, 3);
      for (unsigned i = 0; i < 9; ++i) association(i) = (bits >> i & 1U) != 0;
      bool feasible = association.colwise().count().maxCoeff() <= band.cluster_size;
      if (band.keep > 0)
        feasible = feasible && (association && band.previous_association).colwise().any().all();
      if (feasible) best = std::max(best, solve({detail::LinkStates::decided(association)}).value_bps);
    }
    return best;
  }
};

Problem<> tiny_problem(std::uint64_t seed, int cluster_size) {
  return test::rayleigh_problem(
      seed, {.users = 3, .antennas = 2, .cluster_size = cluster_size, .power_w = 3, .reradiation = 0.5});
}

TEST_CASE("a branch-and-bound step equals enumeration") {
  int moved = 0;
  for (std::uint64_t seed = 1; seed <= 9; ++seed) {
    CAPTURE(seed);
    Problem<> problem = tiny_problem(seed, seed % 3 == 1 ? 1 : 2);
    if (seed % 3 == 0) {
      problem.bands[0].previous_association = Matrix<double>::Identity(3, 3).array() > 0;
      problem.bands[0].keep = 1;
      problem.bands[0].handover_cost = seed == 3 ? 0 : 0.2;
      problem.handover_price_bps = 0.1;
    }
    BinaryStep step(problem);
    if (problem.bands[0].handover_cost > 0) step.surrogate.objective_jensen = Jensen::tight;
    const auto found = step.search(10000);
    CHECK(found.finished);
    CHECK(found.value == doctest::Approx(step.enumerate()).epsilon(1e-5));
    CHECK(found.bound == doctest::Approx(found.value).epsilon(1e-5));
    moved += found.best != step.incumbent;
  }
  CHECK(moved >= 3);
}

TEST_CASE("a branch-and-bound step equals enumeration with full stations") {
  int moved = 0;
  for (std::uint64_t seed = 1; seed <= 12; ++seed) {
    CAPTURE(seed);
    Problem<> problem = test::tiny_full_problem(seed);
    problem.bands[0].handover_cost = 0;
    const BinaryStep step(problem);
    double best = -std::numeric_limits<double>::infinity();
    for (const LinkMask& links : test::feasible_associations(problem.bands[0]))
      best = std::max(best, step.solve({detail::LinkStates::decided(links)}).value_bps);
    const auto found = step.search(10000);
    CHECK(found.finished);
    CHECK(found.value == doctest::Approx(best).epsilon(1e-5));
    moved += found.best != step.incumbent;
  }
  CHECK(moved > 0);
}

TEST_CASE("a search that is cut short brackets the optimum") {
  const BinaryStep step(tiny_problem(4, 1));
  const double optimum = step.enumerate();
  const auto found = step.search(1);
  CHECK(found.nodes == 1);
  CHECK_FALSE(found.finished);
  CHECK(found.value >= step.solve(step.incumbent).value_bps);
  CHECK(found.value <= optimum + 1e-6);
  CHECK(found.bound >= optimum);
}

}  // namespace branch_step_test
