#include <doctest/doctest.h>

#include "coband/solvers/duality.hpp"
#include "coband/solvers/strongest.hpp"
#include "coband/solvers/wmmse.hpp"
#include "support/random_radios.hpp"

namespace coband::wide_band_test {

using doctest::Approx;

/// Σ min(log2(1 + p g), ceiling) at the best powers that add up to the budget, by bisection on the water
/// level.
double water_filled(const std::vector<double>& gains, double budget, double ceiling = 100) {
  const auto power = [&](double level, double gain) {
    return std::clamp(level - 1 / gain, 0.0, (std::exp2(ceiling) - 1) / gain);
  };
  double low = 0, high = 1e6, total = 0;
  for (int round = 0; round < 100; ++round) {
    double spent = 0;
    for (const double gain : gains) spent += power((low + high) / 2, gain);
    (spent > budget ? high : low) = (low + high) / 2;
  }
  for (const double gain : gains) total += std::log2(1 + power(low, gain) * gain);
  return total;
}

Problem<> one_link(double power_w) {
  return test::rayleigh_problem(1, {.stations = 1, .users = 1, .antennas = 4, .power_w = power_w});
}

TEST_CASE("one user water-fills its subcarriers, up to the highest modulation") {
  auto problem = one_link(3);
  Band<>& band = problem.bands[0];
  test::widen(band, 1, 8);
  std::vector<double> gains;
  for (Index s = 0; s < 8; ++s)
    gains.push_back(8 * (band.channels[0].col(s) *= 0.5 * static_cast<double>(s + 1)).squaredNorm());
  const double free = water_filled(gains, 3) / 8;
  CHECK(DualitySolver<>({.tolerance = 1e-7}).solve(problem).sum_rate_bps == Approx(free).epsilon(1e-5));
  for (const double ceiling : {0.5 * free, 1.1 * free, 1.3 * free}) {
    band.max_spectral_efficiency = ceiling;
    CHECK(DualitySolver<>({.tolerance = 1e-7}).solve(problem).sum_rate_bps ==
          Approx(water_filled(gains, 3, ceiling) / 8).epsilon(1e-5));
  }
}

TEST_CASE("one user with several antennas gets the capacity of its strongest modes") {
  Random random(2);
  const Eigen::Vector3d singular(3, 2, 1);
  // Householder reflections hide the modes.
  const auto reflection = [&](Index size) {
    const ComplexMatrix<double> v = test::gaussian_matrix(random, size, 1).normalized();
    return (ComplexMatrix<double>::Identity(size, size) - 2 * v.lazyProduct(v.adjoint())).eval();
  };
  auto problem = one_link(10);
  Band<>& band = problem.bands[0];
  band.channels[0] = (reflection(4).leftCols(3) * singular.asDiagonal()).eval().lazyProduct(reflection(3));
  band.receive_antennas = 3;
  std::vector<double> gains;
  for (band.streams = 1; band.streams <= 3; ++band.streams) {
    gains.push_back(std::pow(singular(band.streams - 1), 2));
    CHECK(DualitySolver<>().solve(problem).sum_rate_bps == Approx(water_filled(gains, 10)).epsilon(1e-4));
    CHECK(WmmseSolver<>().solve(problem).sum_rate_bps == Approx(water_filled(gains, 10)).epsilon(1e-3));
  }
}

TEST_CASE("subcarriers that are all alike carry what the flat band does") {
  const auto flat = test::rayleigh_problem(3, {.power_w = 10, .reradiation = 0.2});
  auto wide = flat;
  wide.bands[0].subcarriers = 5;
  for (auto& channels : wide.bands[0].channels) channels = channels.replicate(1, 5).eval();
  CHECK(StrongestSolver<>().solve(wide).sum_rate_bps ==
        Approx(StrongestSolver<>().solve(flat).sum_rate_bps).epsilon(1e-6));
}

TEST_CASE("the rate claimed under channel error is delivered on average, and beats ignoring the error") {
  Random random(4);
  for (const int receivers : {1, 2}) {
    auto naive = test::rayleigh_problem(4, {.users = 6, .power_w = 1000});
    test::widen(naive.bands[0], 4, 2, receivers);
    auto told = naive;
    constexpr double variance = 0.005;
    told.bands[0].error_variance.setConstant(3, 6, variance);
    const auto robust = DualitySolver<>().solve(told), trusting = DualitySolver<>().solve(naive);
    constexpr int draws = 400;
    Vector<double> delivered_bps = Vector<double>::Zero(6);
    double trusting_bps = 0;
    for (int draw = 0; draw < draws; ++draw) {
      auto truth = naive;
      for (auto& channels : truth.bands[0].channels)
        channels += std::sqrt(variance) * test::gaussian_matrix(random, channels.rows(), channels.cols());
      delivered_bps += evaluate(truth, robust).rate_bps / draws;
      trusting_bps += evaluate(truth, trusting).sum_rate_bps / draws;
    }
    CHECK((delivered_bps.array() >= 0.99 * robust.rate_bps.array()).all());
    CHECK(delivered_bps.sum() < 1.25 * robust.sum_rate_bps);
    CHECK(delivered_bps.sum() > trusting_bps);
    CHECK(trusting_bps < 0.8 * trusting.sum_rate_bps);
  }
}

TEST_CASE("a crowded band shares out its subcarriers to meet minimum rates that no flat band could") {
  // Eight users on two antennas have a common SINR below 2 / (8 - 2) if all are on every subcarrier.
  auto problem = test::rayleigh_problem(5, {.stations = 1, .users = 8, .antennas = 2, .power_w = 1e4});
  test::widen(problem.bands[0], 5, 8);
  problem.min_rate_bps.setConstant(8, 3 * std::log2(1 + 2.0 / 6));
  CHECK(DualitySolver<>().solve(problem).status == Status::solved);
}

}  // namespace coband::wide_band_test
