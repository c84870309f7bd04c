#include <doctest/doctest.h>

#include <Eigen/Eigenvalues>
#include <cstdlib>

#include "coband/coband.hpp"
#include "support/random_radios.hpp"

namespace coband::bound_test {

double bound_bps(const Problem<>& problem, const BoundOptions& options = {}) {
  return upper_bound(problem, options).upper_bound_bps;
}

void check_just_above(double bound, double optimum, double slack = 1e-3) {
  CHECK(bound >= optimum);
  CHECK(bound <= optimum * (1 + slack));
}

/// The capacity of parallel channels with these gains, at a total power of 1.
double water_filling(const Eigen::VectorXd& gains) {
  double low = 0, high = 1 + 1 / gains.maxCoeff();
  for (int halving = 0; halving < 60; ++halving) {
    const double level = (low + high) / 2;
    ((level - gains.array().inverse()).max(0.0).sum() < 1 ? low : high) = level;
  }
  return (low * gains.array()).max(1).log().sum() / std::log(2);
}

/// One station, with an antenna for each user that reaches that user alone.
Problem<> parallel_channels(const Eigen::VectorXd& gains) {
  auto problem = test::rayleigh_problem(1, {.stations = 1, .users = gains.size(), .power_w = 1});
  problem.bands[0].channels[0] = gains.cwiseSqrt().cast<std::complex<double>>().asDiagonal();
  return problem;
}

TEST_CASE("a lone user's bound is the rate of its strongest stations in phase") {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    const auto problem = test::rayleigh_problem(seed, {.stations = 3, .users = 1, .cluster_size = 3});
    double amplitude = 0;
    for (const auto& channels : problem.bands[0].channels) amplitude += 10 * channels.norm();
    check_just_above(bound_bps(problem), std::log2(1 + amplitude * amplitude));
  }
}

TEST_CASE("re-radiation, channel error, a ceiling and a handover enter a single link's bound exactly") {
  auto problem = parallel_channels(Eigen::VectorXd::Constant(1, 50));
  Band<>& band = problem.bands[0];
  band.reradiation.setConstant(0.3);
  band.error_variance.setConstant(1, 1, 2);
  const double rate = std::log2(1 + 50 / (1 + 0.09 * 50 + 2));
  for (const Reradiation model : {Reradiation::coherent, Reradiation::incoherent}) {
    band.reradiation_model = model;
    check_just_above(bound_bps(problem), rate);
  }
  band.previous_association = LinkMask::Constant(1, 1, false);
  band.handover_cost = 0.25;
  problem.handover_price_bps = 0.5;
  check_just_above(bound_bps(problem), 0.75 * rate - 0.5);
  band.max_spectral_efficiency = 2;
  check_just_above(bound_bps(problem), 0.75 * 2 - 0.5);
}

TEST_CASE("parallel channels are bounded by their closed forms under each objective") {
  const Eigen::Vector4d gains(400, 30, 8, 0.5);
  auto problem = parallel_channels(gains);
  check_just_above(bound_bps(problem), water_filling(gains));
  const double common = std::log2(1 + 1 / gains.cwiseInverse().sum());
  problem.objective = Objective::max_min;
  check_just_above(bound_bps(problem), common, 5e-3);
  problem = parallel_channels(Eigen::Vector3d::Constant(30));
  problem.objective = Objective::proportional_fair;
  check_just_above(bound_bps(problem), 3 * std::log2(11));
}

TEST_CASE("a minimum rate and a full station tighten the bound") {
  auto problem = parallel_channels(Eigen::Vector2d(100, 2));
  problem.min_rate_bps = Eigen::Vector2d(0, std::log2(2.8));
  check_just_above(bound_bps(problem), std::log2(11) + std::log2(2.8), 3e-3);
  problem = parallel_channels(Eigen::Vector3d(100, 90, 80));
  problem.bands[0].max_users.setConstant(1, 1);
  check_just_above(bound_bps(problem), std::log2(101), 1e-2);
}

TEST_CASE("a user with several antennas is bounded by water-filling over its modes and subcarriers") {
  for (std::uint64_t seed = 0; seed < 5; ++seed) {
    auto problem = test::rayleigh_problem(seed, {.stations = 1, .users = 1, .antennas = 4});
    test::widen(problem.bands[0], seed, 2, 3, 3);
    Eigen::VectorXd gains(6);
    for (Index s = 0; s < 2; ++s) {
      const Eigen::Matrix<std::complex<double>, 4, 3> channels =
          problem.bands[0].channels[0].middleCols(3 * s, 3);
      const Eigen::Matrix3cd gram = channels.adjoint() * channels;
      gains.segment(3 * s, 3) = 200 * Eigen::SelfAdjointEigenSolver<Eigen::Matrix3cd>(gram).eigenvalues();
    }
    check_just_above(bound_bps(problem), water_filling(gains) / 2, 3e-3);
  }
}

TEST_CASE("users of one antenna at one station are bounded by the degraded broadcast channel") {
  auto problem = test::rayleigh_problem(1, {.stations = 1, .users = 2, .antennas = 1, .power_w = 1});
  problem.bands[0].channels[0] << 10, 3;
  check_just_above(bound_bps(problem), std::log2(101));
  problem.weights = Eigen::Vector2d(1, 1.3);
  double best = 0;
  for (int i = 0; i <= 1000; ++i) {
    const double share = i / 1000.0;
    best = std::max(best, std::log2(1 + 100 * share) + 1.3 * std::log2(10 / (1 + 9 * share)));
  }
  CHECK(bound_bps(problem) <= best * 1.001);
  CHECK(bound_bps(problem) >= std::log2(101));
}

TEST_CASE("no association of a tiny network beats the bound, and the best comes close") {
  double mean_share = 0;
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    CAPTURE(seed);
    const auto problem = test::rayleigh_problem(
        seed, {.users = 3, .antennas = 4, .reradiation = 0.3, .model = static_cast<Reradiation>(seed % 2)});
    const double share = ExhaustiveSolver<>().solve(problem).objective_bps / bound_bps(problem);
    CHECK(share <= 1);
    mean_share += share / 12;
  }
  CHECK(mean_share > 0.9);
}

/// COBAND_BOUND_NETWORKS sets their number, for a long run.
TEST_CASE("the bound is never below an answer, and minimums that it meets are never disproved") {
  const char* asked = std::getenv("COBAND_BOUND_NETWORKS");
  const std::uint64_t networks = asked == nullptr ? 150 : std::strtoull(asked, nullptr, 10);
  const Control brief{.on_iteration = [](const Progress& step) { return step.iteration < 200; }};
  for (std::uint64_t seed = 0; seed < networks; ++seed) {
    CAPTURE(seed);
    auto problem = seed % 4 == 0 ? test::wild_problem(seed) : test::wild_radio_problem(seed);
    const auto stage = static_cast<AnalogStage>(seed % 3);
    auto found = DualitySolver<>({.analog = stage}).solve(problem, brief);
    CHECK_FALSE((found.proved_infeasible && found.status == Status::solved));
    if (seed % 2 == 0 && found.status == Status::solved) problem.min_rate_bps = found.rate_bps;
    if (found.status != Status::solved) problem.min_rate_bps.resize(0);
    const Bound<> bound = upper_bound(problem, {.analog = stage});
    CHECK(std::isfinite(bound.upper_bound_bps));
    CHECK(bound.upper_bound_bps >= found.objective_bps);
    CHECK_FALSE(bound.proved_infeasible);
  }
}

TEST_CASE("the default method is within 2 % of the bound on the corridor, where users line up too") {
  for (const std::uint64_t seed : {1U, 2U, 142U, 156U, 659U, 1249U, 2002U}) {
    CAPTURE(seed);
    const auto problem = Corridor{}.draw(seed);
    auto found = DualitySolver<>().solve(problem);
    certify(problem, found);
    check_just_above(found.upper_bound_bps.value_or(0), found.objective_bps, 0.02);
  }
}

TEST_CASE("the bound for matched subarrays is below the bound for all") {
  Corridor corridor{.users = 4};
  for (auto& band : corridor.bands) band.architecture = Architecture::partially_connected;
  const auto problem = corridor.draw(1);
  const double any_stage = bound_bps(problem, {.analog = AnalogStage::optimised});
  CHECK(bound_bps(problem) < 0.95 * any_stage);
  CHECK(DualitySolver<>({.analog = AnalogStage::optimised}).solve(problem).objective_bps <= any_stage);
}

TEST_CASE("stopping early only loosens the bound, and threads do not change it") {
  auto problem = test::rayleigh_problem(3, {.users = 8, .antennas = 2});
  test::widen(problem.bands[0], 3, 3);
  const double full = bound_bps(problem);
  double last = upper_bound(problem, {}, {.time_limit_s = 0}).upper_bound_bps;
  CHECK(std::isfinite(last));
  for (const int steps : {3, 20, 55, 1000}) {
    const Control control{.on_iteration = [=](const Progress& step) { return step.iteration < steps; }};
    const double stopped = upper_bound(problem, {}, control).upper_bound_bps;
    CHECK(stopped <= last);
    last = stopped;
  }
  CHECK(last == full);
  CHECK(bound_bps(problem, {.threads = 2}) == full);
}

TEST_CASE("a proof names the users whose minimums clash, and no others") {
  auto problem = parallel_channels(Eigen::Vector4d::Constant(30));
  // Two users can each have log2(16) = 4.
  problem.min_rate_bps = Eigen::Vector4d(1e-3, 4.05, 1e-3, 4.05);
  CHECK(upper_bound(problem).users_in_proof == std::vector<Index>{1, 3});
  const auto found = DualitySolver<>().solve(problem);
  CHECK(found.proved_infeasible);
  CHECK(found.users_in_proof == std::vector<Index>{1, 3});
  CHECK(bound_bps(problem) >= found.objective_bps);

  problem.min_rate_bps = Eigen::Vector4d(0, 3.99, 0, 3.99);
  CHECK_FALSE(upper_bound(problem).proved_infeasible);
  problem.min_rate_bps = Eigen::Vector4d(9, 1, 9, 0);
  CHECK(upper_bound(problem).users_in_proof == std::vector<Index>{0, 2});
}

TEST_CASE("too few seats disprove minimums, and make a fair objective zero") {
  auto problem = test::rayleigh_problem(1, {.stations = 2, .users = 4});
  problem.bands[0].max_users = Eigen::Vector2i(1, 4);
  problem.bands[0].allowed = LinkMask::Constant(2, 4, true);
  problem.bands[0].allowed(1, 0) = problem.bands[0].allowed(1, 2) = false;
  problem.min_rate_bps.setConstant(4, 1e-3);
  CHECK(upper_bound(problem).users_in_proof == std::vector<Index>{0, 2});
  problem.objective = Objective::proportional_fair;
  CHECK(bound_bps(problem) == 0);
}

TEST_CASE("interference alone can disprove minimums") {
  auto problem = test::rayleigh_problem(1, {.stations = 1, .users = 4, .antennas = 1, .power_w = 1});
  problem.bands[0].channels[0].setConstant(std::sqrt(255));
  // Four users on one antenna each reach the SINR 255 / (4 + 3 · 255), just under a third.
  const double common = std::log2(1 + 255.0 / (4 + 3 * 255));
  problem.min_rate_bps.setConstant(4, 1.01 * common);
  CHECK(upper_bound(problem).proved_infeasible);
  problem.min_rate_bps.setConstant(4, common);
  CHECK_FALSE(upper_bound(problem).proved_infeasible);

  test::widen(problem.bands[0], 1, 4);
  problem.bands[0].channels[0].setConstant(std::sqrt(255));
  problem.min_rate_bps.setConstant(4, 2.1);  // the capacity is 8
  CHECK(upper_bound(problem).proved_infeasible);
}

TEST_CASE("10 Gbit/s for every user of the corridor is proved out of reach, and the search ends early") {
  auto problem = Corridor{}.draw(1);
  problem.min_rate_bps.setConstant(12, 10e9);
  const auto found = DualitySolver<>().solve(problem);
  CHECK(found.proved_infeasible);
  CHECK(found.converged);
  CHECK(audit(problem, found).size() == found.users_short.size());
  auto plain = RzfSolver<>().solve(problem);
  certify(problem, plain);
  CHECK(plain.proved_infeasible);
  CHECK(plain.upper_bound_bps >= found.objective_bps);
}

}  // namespace coband::bound_test
