#include <doctest/doctest.h>

#include "coband/solvers/mmse.hpp"
#include "coband/solvers/rzf.hpp"
#include "coband/solvers/strongest.hpp"
#include "coband/solvers/tracker.hpp"
#include "coband/solvers/wmmse.hpp"
#include "support/random_radios.hpp"

namespace coband::real_radios_test {

bool keeps_limits(const Problem<>& problem, const Allocation<>& allocation) {
  return audit(problem, allocation).size() == allocation.users_short.size() &&
         std::isfinite(allocation.objective_bps);
}

Problem<> everything(std::uint64_t seed) {
  auto problem = test::rayleigh_problem(
      seed, {.users = 5, .antennas = 8, .architecture = Architecture::fully_connected});
  Band<>& band = problem.bands[0];
  test::widen(band, seed, 4, 2, 2);
  band.channels[1] = band.channels[1].topRows(6).eval();
  band.rf_chains = Eigen::Vector3i(4, 2, 3);
  band.phase_bits = 4;
  band.error_variance.setConstant(3, 5, 1e-3);
  band.max_spectral_efficiency = 5;
  band.handover_cost = 0.3;
  band.keep = 1;
  problem.min_rate_bps.setConstant(5, 1);
  problem.objective = Objective::proportional_fair;
  return problem;
}

TEST_CASE("every method keeps every limit under any mix of keys") {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    const auto problem = test::wild_radio_problem(seed);
    const auto stage = static_cast<AnalogStage>(seed % 3);
    const auto best = DualitySolver<>({.analog = stage}).solve(problem),
               plain = StrongestSolver<>({.analog = stage}).solve(problem);
    CHECK((keeps_limits(problem, best) && keeps_limits(problem, plain)));
    CHECK(keeps_limits(problem, MmseSolver<>({}, stage).solve(problem)));
    CHECK(keeps_limits(problem, RzfSolver<>({}, stage).solve(problem)));
    if (problem.objective != Objective::max_min)
      CHECK(keeps_limits(problem, WmmseSolver<>({.max_steps = 10, .analog = stage}).solve(problem)));
    if (plain.status != Status::solved) continue;
    CHECK(best.status == Status::solved);
    CHECK(best.objective_bps >= plain.objective_bps - 0.02 * std::abs(plain.objective_bps));
  }
}

TEST_CASE("with little room, the search finds what trying every association does") {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    CAPTURE(seed);
    auto problem = test::rayleigh_problem(seed, {.users = 4, .antennas = 3, .power_w = 30});
    problem.objective = static_cast<Objective>(seed % 3);
    double best_bps = 0;
    for (unsigned links = 0; links < 1U << 12; ++links) {
      auto fixed = problem;
      LinkMask& allowed = fixed.bands[0].allowed =
          LinkMask::NullaryExpr(3, 4, [&](Index n, Index k) { return (links >> (3 * k + n) & 1U) != 0; });
      if ((allowed.rowwise().count() != 2).any() || (allowed.colwise().count() > 2).any()) continue;
      best_bps = std::max(best_bps, evaluate(problem, StrongestSolver<>().solve(fixed)).objective_bps);
    }
    problem.bands[0].max_users.setConstant(3, 2);
    CHECK(DualitySolver<>().solve(problem).objective_bps >= 0.995 * best_bps);
  }
}

TEST_CASE("all keys together are tracked through windows, even as the subcarriers change") {
  Tracker<> tracker;
  LinkMask previous;
  for (std::uint64_t window = 0; window < 4; ++window) {
    auto problem = everything(window);
    if (window == 3) {
      problem.bands[0].subcarriers = 2;
      for (auto& channels : problem.bands[0].channels) channels = channels.leftCols(20).eval();
    }
    const auto found = tracker.next(problem);
    problem.bands[0].previous_association = std::exchange(previous, found.bands[0].association);
    CHECK(audit(problem, found).empty());
    CHECK(found.objective_bps > 0.9 * DualitySolver<>().solve(problem).objective_bps);
  }
}

TEST_CASE("a solve that is stopped at any stage leaves radios that the stations can have") {
  const auto problem = everything(1);
  const int steps = DualitySolver<>().solve(problem).iterations;
  for (int last = 1; last < steps; last += 1 + last / 2) {
    CAPTURE(last);
    const Control control{.on_iteration = [&](const Progress& step) { return step.iteration < last; }};
    const auto found = DualitySolver<>().solve(problem, control);
    CHECK((keeps_limits(problem, found) && !found.converged && found.iterations == last &&
           found.objective_bps > 0));
    if (last < 50) CHECK(keeps_limits(problem, WmmseSolver<>().solve(problem, control)));
  }
  const std::atomic<bool> cancelled = true;
  const auto at_once = DualitySolver<>().solve(problem, {.cancel = &cancelled});
  CHECK((keeps_limits(problem, at_once) && at_once.objective_bps > 0));
}

TEST_CASE("threads across subcarriers change nothing") {
  auto problem =
      test::rayleigh_problem(1, {.users = 16, .antennas = 16, .architecture = Architecture::fully_connected});
  test::widen(problem.bands[0], 1, 12);
  problem.bands[0].rf_chains.setConstant(3, 10);
  CHECK(DualitySolver<>({.threads = 3}).solve(problem).rate_bps == DualitySolver<>().solve(problem).rate_bps);
}

TEST_CASE("WMMSE refuses max-min, and names a method that has it") {
  auto problem = test::rayleigh_problem(1);
  problem.objective = Objective::max_min;
  CHECK_THROWS_WITH(WmmseSolver<>().solve(problem), doctest::Contains("use duality"));
}

}  // namespace coband::real_radios_test
