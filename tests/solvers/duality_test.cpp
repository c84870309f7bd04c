#include "coband/solvers/duality.hpp"

#include <doctest/doctest.h>

#include <thread>

#include "coband/scenario/corridor.hpp"
#include "coband/solvers/exhaustive.hpp"
#include "coband/solvers/rzf.hpp"
#include "coband/solvers/strongest.hpp"
#include "support/allocations.hpp"
#include "support/random_networks.hpp"

namespace coband::duality_test {

using doctest::Approx;
using test::rayleigh_band;
using test::rayleigh_problem;

/// The audit may find only the minimum rates that the status admits to.
void check_verified(const Problem<>& problem, const Allocation<>& allocation) {
  const auto faults = audit(problem, allocation);
  for (const auto& fault : faults) CHECK_MESSAGE(fault.constraint == Constraint::min_rate, fault.message);
  CHECK(faults.size() == allocation.users_short.size());
  CHECK((allocation.status == Status::solved) == faults.empty());
  CHECK(std::isfinite(allocation.objective_bps));
}

TEST_CASE("wild networks get verified answers, and duality is never worse than strongest") {
  for (std::uint64_t seed = 0; seed < 120; ++seed) {
    CAPTURE(seed);
    const auto problem = test::wild_problem(seed);
    const auto found = DualitySolver<>().solve(problem);
    const auto baseline = StrongestSolver<>().solve(problem);
    for (const auto& allocation : {found, baseline, RzfSolver<>().solve(problem)})
      check_verified(problem, allocation);
    if (baseline.status != Status::solved) continue;
    CHECK(found.status == Status::solved);
    CHECK(found.objective_bps >= baseline.objective_bps - 1e-9 * std::abs(baseline.objective_bps));
  }
}

TEST_CASE("a large network meets minimum rates that its strongest stations miss, without dwelling on those") {
  Corridor corridor{.users = 24, .min_rate_bps = {4e9}};
  for (auto& band : corridor.bands) band.stations = 10;
  const auto problem = corridor.draw(1);
  const auto found = DualitySolver<>().solve(problem);
  const auto baseline = StrongestSolver<>().solve(problem);
  CHECK(audit(problem, found).empty());
  CHECK(baseline.status == Status::min_rate_unmet);
  CHECK(found.iterations < baseline.iterations);
}

TEST_CASE("a network with no channels at all gets no rate and no links") {
  auto problem = rayleigh_problem(1, {.architecture = Architecture::fully_connected});
  for (auto& channels : problem.bands[0].channels) channels.setZero();
  const auto allocation = DualitySolver<>().solve(problem);
  check_verified(problem, allocation);
  CHECK(allocation.sum_rate_bps == 0);
  CHECK_FALSE(allocation.bands[0].association.any());
  CHECK(allocation.converged);
}

TEST_CASE("the same network in other units gets the same rates") {
  const auto problem = Corridor{}.draw(3);
  auto other = problem;
  other.weights.setConstant(12, 1e-7);
  for (auto& band : other.bands) {
    for (auto& channels : band.channels) channels *= 1e9;
    band.power_w *= 1e3;
    band.noise_w *= 1e21;
    band.bandwidth_hz *= 1e-6;
  }
  CHECK(DualitySolver<>().solve(problem).rate_bps.isApprox(1e6 * DualitySolver<>().solve(other).rate_bps,
                                                           1e-6));
}

TEST_CASE("minimum rates are met across bands, from a start that misses them") {
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    Problem<> problem{.bands = {rayleigh_band(seed, {.antennas = 2, .reradiation = 0.5}),
                                rayleigh_band(seed + 50, {.antennas = 1})}};
    // What zero-forcing gives its worst user is feasible, whatever the best sum rate would leave.
    const Vector<double> fair = RzfSolver<>().solve(problem).rate_bps;
    problem.weights = Eigen::Vector4d(1, 1, 0.01, 0.01);
    REQUIRE((DualitySolver<>().solve(problem).rate_bps.array() < fair.array()).any());
    problem.min_rate_bps = fair;
    CHECK(DualitySolver<>().solve(problem).status == Status::solved);
  }
}

TEST_CASE("minimum rates are met far below the noise too") {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    auto problem = rayleigh_problem(seed, {.users = 8, .power_w = 1e-6});
    problem.min_rate_bps = RzfSolver<>().solve(problem).rate_bps;
    const auto allocation = DualitySolver<>().solve(problem);
    CHECK(allocation.status == Status::solved);
    CHECK(allocation.converged);
  }
}

TEST_CASE("an impossible minimum rate is reported, and does not cost the others theirs") {
  auto problem = rayleigh_problem(2);
  problem.min_rate_bps = Eigen::Vector4d(2, 500, 2, 2);
  const auto allocation = DualitySolver<>().solve(problem);
  check_verified(problem, allocation);
  CHECK(allocation.status == Status::min_rate_unmet);
  CHECK(allocation.users_short == std::vector<Index>{1});
}

TEST_CASE("a solve that is cut short still meets the cluster sizes and budgets") {
  const auto problem = Corridor{}.draw(1);
  const auto rushed = DualitySolver<>().solve(problem, {.time_limit_s = 0});
  check_verified(problem, rushed);
  CHECK_FALSE(rushed.converged);
  CHECK((rushed.sinr.rowwise().sum().array() > 0).all());

  double best_seen = 0;
  const auto stopped = DualitySolver<>().solve(problem, {.on_iteration = [&](const Progress& progress) {
                                                 best_seen = std::max(best_seen, progress.sum_rate_bps);
                                                 return progress.iteration < 12;
                                               }});
  check_verified(problem, stopped);
  CHECK(stopped.iterations == 12);
  CHECK_FALSE(stopped.converged);
  CHECK(stopped.sum_rate_bps == Approx(best_seen));
  CHECK_FALSE(DualitySolver<>({.max_steps = 2}).solve(problem).converged);
}

TEST_CASE("a solve that is cancelled before its first step sends along the channels") {
  const std::atomic<bool> cancelled = true;
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    const auto problem = test::wild_problem(seed);
    const auto allocation = DualitySolver<>().solve(problem, {.cancel = &cancelled});
    check_verified(problem, allocation);
    CHECK(allocation.iterations == 0);
    CHECK_FALSE(allocation.converged);
    CHECK((allocation.sum_rate_bps > 0) == (RzfSolver<>().solve(problem).sum_rate_bps > 0));
  }
}

TEST_CASE("cancelling from another thread, at any moment, leaves the best point so far") {
  const auto problem = rayleigh_problem(1, {.stations = 12, .users = 40, .antennas = 4, .cluster_size = 6});
  for (int steps = 1; steps < 30; steps += 4) {
    std::atomic<bool> cancelled = false;
    std::thread canceller;
    double best_seen = 0;
    const auto watch = [&](const Progress& progress) {
      best_seen = std::max(best_seen, progress.sum_rate_bps);
      if (progress.iteration == steps) canceller = std::thread([&] { cancelled = true; });
      if (progress.iteration == steps + 1) canceller.join();
      return true;
    };
    const auto allocation =
        DualitySolver<>({.threads = 2}).solve(problem, {.on_iteration = watch, .cancel = &cancelled});
    if (canceller.joinable()) canceller.join();
    check_verified(problem, allocation);
    CHECK(allocation.iterations <= steps + 1);
    CHECK(allocation.sum_rate_bps == Approx(best_seen));
  }
}

TEST_CASE("steps and trials allocate nothing") {
  for (const auto model : {Reradiation::coherent, Reradiation::incoherent}) {
    auto problem = rayleigh_problem(1, {.stations = 5, .users = 7, .reradiation = 0.5, .model = model});
    problem.min_rate_bps.setConstant(7, 2);
    std::size_t last = 0;
    int allocating_steps = 0;
    const auto allocation = DualitySolver<>().solve(problem, {.on_iteration = [&](const Progress&) {
                                                      const std::size_t now = test::allocations_so_far();
                                                      if (std::exchange(last, now) != now) ++allocating_steps;
                                                      return true;
                                                    }});
    CHECK(allocation.iterations > 50);
    CHECK(allocating_steps == 2);  // those after setting up the beams, and the search
  }
}

TEST_CASE("threads change nothing, within a solve or across solves") {
  const auto problem = rayleigh_problem(1, {.stations = 8, .users = 30, .antennas = 12, .cluster_size = 3});
  const auto alone = DualitySolver<>().solve(problem);
  Allocation<> beside;
  std::thread other([&] { beside = DualitySolver<>({.threads = 2}).solve(problem); });
  const auto shared = DualitySolver<>({.threads = 3}).solve(problem);
  other.join();
  CHECK(shared.rate_bps == alone.rate_bps);
  CHECK(beside.rate_bps == alone.rate_bps);
}

TEST_CASE("an analog design of one's own replaces phase matching") {
  const auto one_bit = [](const ComplexMatrix<double>& channels, Architecture) -> ComplexMatrix<double> {
    return channels.unaryExpr([](std::complex<double> h) { return std::complex(h.real() < 0 ? -1.0 : 1.0); });
  };
  const auto problem = rayleigh_problem(1, {.antennas = 32, .architecture = Architecture::fully_connected});
  const auto coarse = DualitySolver<double, decltype(one_bit)>().solve(problem);
  check_verified(problem, coarse);
  CHECK(coarse.bands[0].analog[0].imag().isZero());
  CHECK(coarse.sum_rate_bps < DualitySolver<>().solve(problem).sum_rate_bps);
}

TEST_CASE("refining improves a poor answer, keeps a better one, and repairs a broken one") {
  const auto problem = rayleigh_problem(4, {.reradiation = 0.5});
  const auto best = ExhaustiveSolver<>({.tolerance = 1e-9}).solve(problem);
  CHECK(DualitySolver<>().refine(problem, RzfSolver<>().solve(problem)).sum_rate_bps >
        0.995 * best.sum_rate_bps);
  CHECK(DualitySolver<>().refine(problem, best).sum_rate_bps >= best.sum_rate_bps);
  auto overspent = best;
  for (auto& beams : overspent.bands[0].digital) beams *= 10;
  check_verified(problem, DualitySolver<>().refine(problem, overspent));
}

TEST_CASE("zero-forcing gives the regularised inverse's direction and equal power") {
  const auto problem = rayleigh_problem(1, {.stations = 1, .power_w = 8});
  const ComplexMatrix<double> h = problem.bands[0].channels[0];
  const ComplexMatrix<double> w = RzfSolver<>().solve(problem).bands[0].digital[0];
  const ComplexMatrix<double> back = 8 * h.lazyProduct(h.adjoint().lazyProduct(w).eval()) + 4 * w;
  for (Index k = 0; k < 4; ++k) {
    CHECK(w.col(k).squaredNorm() == Approx(2));
    CHECK(back.col(k).normalized().isApprox(h.col(k).normalized(), 1e-9));
  }
}

TEST_CASE("bad options are refused by name") {
  CHECK_THROWS_WITH_AS(DualitySolver<>({.restarts = -1}), "restarts: must be at least 0, but is -1",
                       InputError);
  CHECK_THROWS_AS(DualitySolver<>({.threads = 0}), InputError);
  CHECK_THROWS_AS(DualitySolver<>({.tolerance = 0}), InputError);
  CHECK_THROWS_AS(DualitySolver<>().solve(rayleigh_problem(1), {.time_limit_s = -1}), InputError);
}

}  // namespace coband::duality_test
