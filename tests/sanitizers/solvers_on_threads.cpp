// For the sanitizers: every solver runs on several threads at once, on shared problems, and must give the
// same valid answer on each. .ci/run builds it.

#include <algorithm>
#include <functional>
#include <future>
#include <iostream>
#include <vector>

#include "../support/random_radios.hpp"
#include "coband/coband.hpp"
#include "coband/solvers/fp_bnb.hpp"
#include "coband/solvers/fp_mm.hpp"

namespace {

coband::Corridor corridor_of(coband::Index users) {
  coband::Corridor corridor{.users = users, .motion = coband::Motion{}};
  for (auto& band : corridor.bands) {
    band.stations = 2;
    band.cluster_size = 1;
    band.antennas = 5;
  }
  return corridor;
}

/// A wide band with enough work for a thread on each subcarrier, and radios to tune.
coband::Problem<> wide_problem() {
  coband::Problem<> problem =
      coband::test::rayleigh_problem(1, {.users = 12, .architecture = coband::Architecture::fully_connected});
  coband::test::widen(problem.bands[0], 1, 12, 2, 2);
  problem.bands[0].rf_chains.setConstant(3, 5);
  problem.bands[0].phase_bits = 4;
  problem.objective = coband::Objective::max_min;
  return problem;
}

/// The sum rate of each method, or 0 where it breaks a constraint.
std::vector<double> solve_with_each(const coband::Problem<>& small, const coband::Problem<>& large) {
  std::vector<double> rates_bps;
  const auto note = [&](const coband::Problem<>& problem, const coband::Allocation<>& allocation) {
    rates_bps.push_back(coband::audit(problem, allocation).empty() ? allocation.sum_rate_bps : 0);
  };
  // Unoptimised and instrumented code is slow, so the long searches are cut short.
  const coband::Control briefly{
      .on_iteration = [](const coband::Progress& step) { return step.iteration < 4; }};
  note(large, coband::DualitySolver<>({.threads = 2}).solve(large, briefly));
  note(large, coband::WmmseSolver<>({.threads = 2, .max_steps = 1}).solve(large));
  const coband::Problem<> wide = wide_problem();
  const coband::Control into_the_analog_stage{
      .on_iteration = [](const coband::Progress& step) { return step.iteration < 14; }};
  note(wide, coband::StrongestSolver<>({.threads = 2}).solve(wide, into_the_analog_stage));
  note(small, coband::StrongestSolver<>().solve(small));
  note(small, coband::ExhaustiveSolver<>().solve(small));
  note(small, coband::DualitySolver<>().refine(small, coband::RzfSolver<>().solve(small)));
  note(small, coband::FpBnbSolver<>({.max_nodes = 3}).solve(small));  // which starts with all of fp-mm
  coband::Tracker tracker;
  for (int window = 0; window < 3; ++window)
    rates_bps.push_back(tracker.next(corridor_of(2).draw(1, window)).sum_rate_bps);
  return rates_bps;
}

}  // namespace

int main() {
  const coband::Problem<> small = corridor_of(2).draw(/*seed=*/1);
  const coband::Problem<> large = corridor_of(128).draw(/*seed=*/1);  // enough work for threads
  auto other_thread = std::async(std::launch::async, solve_with_each, std::cref(small), std::cref(large));
  const std::vector<double> rates_bps = solve_with_each(small, large);
  const bool good =
      rates_bps == other_thread.get() && *std::min_element(rates_bps.begin(), rates_bps.end()) > 0;
  std::cout << (good ? "the threads agree\n" : "the threads disagree, or a constraint is broken\n");
  return good ? 0 : 1;
}
