#include <doctest/doctest.h>

#include "coband/solvers/duality.hpp"
#include "coband/solvers/wmmse.hpp"
#include "support/random_radios.hpp"

namespace coband::fairness_test {

using doctest::Approx;

const Eigen::Array3d gains(9, 1, 0.04), weights(1, 2, 0.5);

Problem<> orthogonal_users(Objective objective) {
  auto problem = test::rayleigh_problem(1, {.stations = 1, .users = 3, .antennas = 3, .power_w = 20});
  problem.bands[0].channels[0] = gains.sqrt().cast<std::complex<double>>().matrix().asDiagonal();
  problem.weights = weights;
  problem.objective = objective;
  return problem;
}

Eigen::Array3d powers_for(const Eigen::Array3d& rates) {
  return ((rates * std::numbers::ln2).exp() - 1) / gains;
}

TEST_CASE("proportional fairness makes a watt worth the same to every user") {
  const auto problem = orthogonal_users(Objective::proportional_fair);
  for (const auto& found : {DualitySolver<>({.tolerance = 1e-9}).solve(problem),
                            WmmseSolver<>({.tolerance = 1e-9}).solve(problem)}) {
    const Eigen::Array3d rates = found.rate_bps, powers = powers_for(rates);
    const Eigen::Array3d worth = weights / rates * gains / (1 + powers * gains);
    CHECK(powers.sum() == Approx(20).epsilon(2e-3));
    CHECK(worth.maxCoeff() / worth.minCoeff() == Approx(1).epsilon(2e-2));
  }
}

TEST_CASE("max-min gives rates in proportion to the weights, above any minimum") {
  auto problem = orthogonal_users(Objective::max_min);
  for (const double minimum : {0.0, 6.0}) {
    problem.min_rate_bps = Eigen::Vector3d(minimum, 0, 0);
    const auto found = DualitySolver<>().solve(problem);
    const Eigen::Array3d due = (weights * found.objective_bps).max(problem.min_rate_bps.array());
    CHECK(found.status == Status::solved);
    CHECK(powers_for(due).sum() == Approx(20).epsilon(2e-3));
  }
}

TEST_CASE("each objective's answer is the best of the three by its own measure") {
  constexpr std::array objectives{Objective::sum_rate, Objective::proportional_fair, Objective::max_min};
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    Problem<> problem{.bands = {test::rayleigh_band(seed, {.users = 9, .antennas = 2}),
                                test::rayleigh_band(seed + 9, {.users = 9, .antennas = 1})}};
    test::widen(problem.bands[0], seed, 3);
    std::vector<Allocation<>> answers;
    for (const Objective objective : objectives) {
      problem.objective = objective;
      answers.push_back(DualitySolver<>().solve(problem));
    }
    for (std::size_t own = 0; own < 3; ++own) {
      problem.objective = objectives.at(own);
      for (const auto& other : answers)
        CHECK(answers[own].objective_bps >= evaluate(problem, other).objective_bps * (1 - 1e-9));
    }
  }
}

TEST_CASE("a fair objective serves as many as there is room for, over all bands") {
  for (const Objective objective : {Objective::proportional_fair, Objective::max_min}) {
    for (const Index users : {7, 10}) {
      Problem<> problem{.bands = {test::rayleigh_band(1, {.users = users}),
                                  test::rayleigh_band(2, {.stations = 2, .users = users})},
                        .objective = objective};
      problem.bands[0].max_users = Eigen::Vector3i(2, 0, 1);
      problem.bands[1].max_users = Eigen::Vector2i(3, 1);
      const auto found = DualitySolver<>().solve(problem);
      CHECK(audit(problem, found).empty());
      CHECK(std::ssize(found.users_left_out) == users - 7);
      CHECK((found.rate_bps.array() > 1).count() == 7);
      CHECK((found.objective_bps > 0) == (users == 7));
    }
  }
}

}  // namespace coband::fairness_test
