#include <doctest/doctest.h>

#include "coband/solvers/duality.hpp"
#include "coband/solvers/strongest.hpp"
#include "support/random_radios.hpp"

namespace coband::analog_stage_test {

using doctest::Approx;

Problem<> few_chains(std::uint64_t seed, Architecture architecture, int chains) {
  auto problem =
      test::rayleigh_problem(seed, {.users = 6, .antennas = 12, .architecture = architecture, .power_w = 30});
  problem.bands[0].rf_chains.setConstant(3, chains);
  return problem;
}

TEST_CASE("one chain gives one user the gain of equal amplitudes") {
  auto problem =
      test::rayleigh_problem(1, {.stations = 1, .users = 1, .architecture = Architecture::fully_connected});
  problem.bands[0].rf_chains.setOnes(1);
  const double gain = std::pow(problem.bands[0].channels[0].cwiseAbs().sum(), 2) / 6;
  CHECK(DualitySolver<>().solve(problem).sum_rate_bps == Approx(std::log2(1 + 100 * gain)));
}

TEST_CASE("two chains for each user do as well as a digital station") {
  auto problem = test::rayleigh_problem(2, {.stations = 2, .users = 3, .antennas = 16, .power_w = 30});
  const double digital_bps = DualitySolver<>().solve(problem).sum_rate_bps;
  problem.bands[0].architecture = Architecture::fully_connected;
  problem.bands[0].rf_chains.setConstant(2, 6);
  CHECK(DualitySolver<>().solve(problem).sum_rate_bps == Approx(digital_bps).epsilon(2e-3));
}

TEST_CASE("coarse phases come close to the best of all settings") {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    auto problem = test::rayleigh_problem(
        seed, {.stations = 1, .users = 1, .architecture = Architecture::fully_connected});
    problem.bands[0].rf_chains.setOnes(1);
    problem.bands[0].phase_bits = 2;
    double best = 0;
    for (int setting = 0; setting < 1 << 12; ++setting) {
      std::complex<double> total;
      for (Index m = 0; m < 6; ++m)
        total += problem.bands[0].channels[0](m, 0) *
                 std::polar(1.0, (setting >> 2 * m & 3) * std::numbers::pi / 2);
      best = std::max(best, std::norm(total) / 6);
    }
    CHECK(DualitySolver<>().solve(problem).sum_rate_bps >= std::log2(1 + 100 * 0.9 * best));
  }
}

TEST_CASE("the optimised stage beats the matched one on both architectures") {
  for (const Architecture architecture : {Architecture::fully_connected, Architecture::partially_connected}) {
    const auto problem = few_chains(3, architecture, 3);
    const auto optimised = DualitySolver<>().solve(problem),
               matched = DualitySolver<>({.analog = AnalogStage::matched}).solve(problem);
    CHECK((audit(problem, optimised).empty() && audit(problem, matched).empty()));
    CHECK(optimised.sum_rate_bps > 1.05 * matched.sum_rate_bps);
  }
}

TEST_CASE("the slope in each phase matches finite differences, with the beams solved anew") {
  for (int kind = 0; kind < 6; ++kind) {
    CAPTURE(kind);
    auto problem = test::rayleigh_problem(4, {.users = 3,
                                              .architecture = static_cast<Architecture>(kind % 2),
                                              .power_w = 30,
                                              .reradiation = 0.2,
                                              .model = static_cast<Reradiation>(kind / 3)});
    test::widen(problem.bands[0], 4, 2, 2);
    problem.bands[0].error_variance.setConstant(3, 3, 0.003);
    problem.objective = static_cast<Objective>(kind % 3);
    const Control control;
    const detail::Tuning tuning;
    detail::Pipeline<double> pipeline(problem, control, Handover::cost, 1,
                                      detail::AnalogPolicy<double>({}, AnalogStage::matched));
    const detail::Plan<double> radios = pipeline.reduction.radios();
    const detail::Phases<double> phases(problem, {0});
    const auto solved = [&](const Vector<double>& angles) {
      detail::Plan<double> turned = radios;
      phases.turn(turned, angles);
      pipeline.reduction.equip(turned, pipeline.pool);
      detail::Optimiser<double> optimiser(pipeline.network(), pipeline.supervisor, pipeline.pool,
                                          {.tolerance = 1e-11}, tuning);
      optimiser.start_from(optimiser.strongest());
      optimiser.finish_beams();
      return optimiser.iteration().state();
    };
    const auto state = solved(Vector<double>::Zero(54));
    const auto slopes = phases.slopes(pipeline.reduction.realise(detail::plan_of(pipeline.network(), state)),
                                      state, pipeline.pool);
    Random random(5);
    const Vector<double> turn = 1e-3 * test::gaussian_matrix(random, 54, 1).real();
    const double change = (solved(turn).lagrangian_bps - solved(-turn).lagrangian_bps) / 2;
    CHECK(slopes.gradient.dot(turn) / change == Approx(1).epsilon(1e-2));
  }
}

/// Gives each chain the beam of a Fourier codebook that carries most of what is wanted.
struct Codebook {
  ComplexMatrix<double> operator()(const AnalogContext<>& station) const {
    const Index antennas = station.beams.rows();
    const ComplexMatrix<double> codebook =
        ComplexMatrix<double>::NullaryExpr(antennas, antennas, [&](Index m, Index c) {
          return std::polar(
              1.0, 2 * std::numbers::pi * static_cast<double>(m * c) / static_cast<double>(antennas));
        });
    Vector<double> power = codebook.adjoint().lazyProduct(station.beams).rowwise().squaredNorm();
    ComplexMatrix<double> analog(antennas, station.chains);
    for (Index c = 0, best = 0; c < station.chains; ++c) {
      power.maxCoeff(&best);
      power(best) = -1;
      analog.col(c) = codebook.col(best);
    }
    return analog;
  }
};

TEST_CASE("a joint design of one's own is given the beams, and its weights are kept") {
  const auto problem = few_chains(6, Architecture::fully_connected, 4);
  const auto found = DualitySolver<double, Codebook>().solve(problem);
  CHECK(audit(problem, found).empty());
  for (const auto& analog : found.bands[0].analog)
    CHECK(analog.adjoint().lazyProduct(analog).isApprox(12 * ComplexMatrix<double>::Identity(4, 4)));
  CHECK(found.sum_rate_bps > 0.6 * DualitySolver<>().solve(problem).sum_rate_bps);
  CHECK_THROWS_AS((DualitySolver<double, Codebook>({.analog = AnalogStage::matched}).solve(problem)),
                  InputError);
}

}  // namespace coband::analog_stage_test
