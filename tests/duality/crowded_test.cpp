#include <doctest/doctest.h>

#include <bit>

#include "coband/network/audit.hpp"
#include "coband/solvers/duality.hpp"
#include "coband/solvers/exhaustive.hpp"
#include "coband/solvers/rzf.hpp"
#include "coband/solvers/strongest.hpp"
#include "support/random_networks.hpp"

namespace coband::crowded_test {

using doctest::Approx;

/// The sum rate of zero-forcing with equal powers on these users of a lone station.
double zero_forcing_rate(const Band<>& band, unsigned users) {
  double total = 0;
  for (Index k = 0; k < band.users(); ++k) {
    if ((users >> k & 1U) == 0) continue;
    std::vector<ComplexVector<double>> basis;
    const auto rest_of = [&](Index user) {
      ComplexVector<double> rest = band.channels[0].col(user);
      for (const auto& unit : basis) rest -= unit.dot(rest) * unit;
      return rest;
    };
    for (Index j = 0; j < band.users(); ++j) {
      if (j != k && (users >> j & 1U) != 0) basis.emplace_back(rest_of(j).normalized());
    }
    total += std::log2(1 + band.power_w(0) / std::popcount(users) * rest_of(k).squaredNorm());
  }
  return total;
}

TEST_CASE("on a crowded station, the answer is at least zero-forcing on the best set of users") {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    CAPTURE(seed);
    const Index antennas = seed % 2 == 0 ? 4 : 9;
    const auto problem =
        test::rayleigh_problem(seed, {.stations = 1, .users = 9, .antennas = antennas, .power_w = 1e4});
    double best = 0;
    for (unsigned users = 1; users < 1U << 9U; ++users) {
      if (std::popcount(users) <= antennas) best = std::max(best, zero_forcing_rate(problem.bands[0], users));
    }
    CHECK(DualitySolver<>().solve(problem).sum_rate_bps >= best * (1 - 1e-4));
    CHECK(ExhaustiveSolver<>().solve(problem).sum_rate_bps >= best * (1 - 1e-4));
  }
}

/// Users on one antenna, with a noise of 1.
Problem<> one_antenna(const Vector<double>& amplitudes, double power_w) {
  auto problem = test::rayleigh_problem(
      1, {.stations = 1, .users = amplitudes.size(), .antennas = 1, .power_w = power_w});
  problem.bands[0].channels[0] = amplitudes.transpose().cast<std::complex<double>>();
  return problem;
}

TEST_CASE("a floor in the dent of the rate region is held exactly, and the other user takes the rest") {
  auto problem = one_antenna(Eigen::Vector2d(1, 0.5), 100);
  problem.min_rate_bps = Eigen::Vector2d(0.5, 0.5);
  // p g = Γ (1 + (P - p) g) for the weak user.
  const double target = std::sqrt(2.0) - 1, weak_w = target * (4 + 100) / (1 + target);
  const auto allocation = DualitySolver<>().solve(problem);
  CHECK(allocation.status == Status::solved);
  CHECK(allocation.sum_rate_bps == Approx(0.5 + std::log2(1 + (100 - weak_w) / (1 + weak_w))).epsilon(2e-4));
}

TEST_CASE("a common floor is met just below the closed-form limit, and reported just above it") {
  const Eigen::Vector4d amplitudes(1, 0.7, 0.4, 0.1);
  auto problem = one_antenna(amplitudes, 1000);
  const double share = 1000 / (4 * 1000 + amplitudes.cwiseAbs2().cwiseInverse().sum());  // Γ / (1 + Γ)
  problem.min_rate_bps.setConstant(4, -std::log2(1 - share) * (1 - 1e-5));
  CHECK(DualitySolver<>().solve(problem).status == Status::solved);
  problem.min_rate_bps *= 1.001;
  const auto attempt = DualitySolver<>().solve(problem);
  CHECK(attempt.status == Status::min_rate_unmet);
  CHECK(attempt.rate_bps.sum() > 0.99 * problem.min_rate_bps.sum());
}

TEST_CASE("a floor is split between two bands by water-filling") {
  // User 1 has no weight, so it should take the least that user 0 loses by. The two do not interfere.
  Problem<> problem{.weights = Eigen::Vector2d(1, 0)};
  for (const double gain : {1.0, 0.25}) {
    auto& band =
        problem.bands.emplace_back(test::rayleigh_band(1, {.stations = 1, .users = 2, .antennas = 2}));
    band.channels[0] = Eigen::Vector2cd(1, std::sqrt(gain)).asDiagonal();
  }
  problem.min_rate_bps = Eigen::Vector2d(0, 9);
  double best = 0;
  for (int point = 0; point < 9000; ++point) {
    const double first_w = std::exp2(point / 1000.0) - 1, second_w = 4 * (std::exp2(9 - point / 1000.0) - 1);
    if (std::max(first_w, second_w) < 100)
      best = std::max(best, std::log2((101 - first_w) * (101 - second_w)));
  }
  const auto allocation = DualitySolver<>().solve(problem);
  CHECK(allocation.status == Status::solved);
  CHECK(allocation.objective_bps == Approx(best).epsilon(5e-4));
}

TEST_CASE("minimum rates that some allocation meets are met, however crowded the network") {
  for (std::uint64_t seed = 0; seed < 150; ++seed) {
    CAPTURE(seed);
    auto problem = test::wild_problem(seed + 1000);
    Random random(seed);
    auto witness = problem;
    witness.min_rate_bps.resize(0);
    witness.weights = Vector<double>::NullaryExpr(problem.users(), [&] { return random.uniform(0.1, 1); });
    const auto known = seed % 2 == 0 ? RzfSolver<>().solve(witness) : StrongestSolver<>().solve(witness);
    problem.min_rate_bps = random.uniform(0.5, 0.98) * known.rate_bps;
    CHECK(audit(problem, DualitySolver<>().solve(problem)).empty());
  }
}

TEST_CASE("of floors that cannot all be met, most still are") {
  auto problem = test::rayleigh_problem(1, {.stations = 2, .users = 12, .antennas = 4, .power_w = 1e4});
  problem.min_rate_bps.setConstant(12, 4);
  const auto attempt = DualitySolver<>().solve(problem);
  CHECK(attempt.status == Status::min_rate_unmet);
  CHECK(attempt.users_short.size() <= 5);
  CHECK(audit(problem, attempt).size() == attempt.users_short.size());
}

TEST_CASE("a band that has long served nobody finds the rates of a fresh start") {
  const auto problem = test::rayleigh_problem(1, {.users = 2, .cluster_size = 3, .power_w = 1});
  const auto network = detail::Reduction<double>(problem, Handover::cost).network();
  const auto& band = network.bands[0];
  const Vector<double> weights = Vector<double>::Ones(2);
  const detail::Tuning tuning;
  detail::WorkerPool pool(1);
  detail::BandIteration<double> iteration(band, pool, tuning);
  const auto rates_after = [&](int idle_steps) {
    detail::BandState<double> state(band);
    state.reset_prices(band, weights);
    for (int step = -idle_steps; step < 200; ++step) {
      if (step == 0) state.clusters.assign(LinkMask::Constant(3, 2, true));
      if (step == 0 || step == -idle_steps) state.restart(band);
      iteration.steer(state);
      iteration.update(state, {&weights});
    }
    return state.rate_bps;
  };
  CHECK(rates_after(0).minCoeff() > 0);
  CHECK(rates_after(100).isApprox(rates_after(0), 1e-6));
}

}  // namespace coband::crowded_test
