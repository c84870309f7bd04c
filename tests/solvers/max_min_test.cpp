#include <doctest/doctest.h>

#include "coband/conic/model.hpp"
#include "coband/solvers/duality.hpp"
#include "support/random_networks.hpp"

namespace coband::max_min_test {

/// The least share of every budget that gives all users this SINR: a second-order cone program (Wiesel, Eldar
/// and Shamai, 2006). Budgets and noise are 1.
double least_load(const Band<>& band, const LinkMask& association, double sinr) {
  conic::Model model;
  const auto amplitude = model.variable();
  std::vector<std::vector<conic::ComplexExpression<double>>> arrivals(
      static_cast<std::size_t>(band.users()),
      std::vector<conic::ComplexExpression<double>>(static_cast<std::size_t>(band.users())));
  for (Index n = 0; n < band.stations(); ++n) {
    conic::Expressions<double> sent{0};
    for (Index j = 0; j < band.users(); ++j) {
      if (!association(n, j)) continue;
      const auto beam = model.complex_variables(band.antennas(n));
      for (const auto& entry : beam) sent.insert(sent.end(), {entry.real, entry.imag});
      for (Index k = 0; k < band.users(); ++k) {
        const auto part = conic::dot(detail::at(band.channels, n).col(k), beam);
        auto& total = detail::at(detail::at(arrivals, k), j);
        total = {total.real + part.real, total.imag + part.imag};
      }
    }
    model.norm_at_most(sent, amplitude);
  }
  for (Index k = 0; k < band.users(); ++k) {
    conic::Expressions<double> disturbance{1};
    const auto& received = detail::at(arrivals, k);
    for (Index j = 0; j < band.users(); ++j) {
      if (j != k)
        disturbance.insert(disturbance.end(), {detail::at(received, j).real, detail::at(received, j).imag});
    }
    model.norm_at_most(disturbance, detail::at(received, k).real / std::sqrt(sinr));
  }
  model.minimise(amplitude);
  const auto solution = model.solve();
  return solution.status == conic::Status::optimal ? solution.objective * solution.objective : 1e9;
}

TEST_CASE("max-min matches bisection on the conic solver, for its own association") {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    CAPTURE(seed);
    auto problem = test::rayleigh_problem(
        seed, {.users = 4 + 2 * static_cast<Index>(seed), .antennas = 3, .power_w = 1});
    for (auto& channels : problem.bands[0].channels) channels *= seed % 2 == 0 ? 3 : 30;
    problem.objective = Objective::max_min;
    const auto found = DualitySolver<>().solve(problem);
    double low = 0, high = 2 * found.objective_bps;
    while (high - low > 1e-4 * high) {
      const double middle = (low + 2 * high) / 3;
      (least_load(problem.bands[0], found.bands[0].association, std::exp2(middle) - 1) <= 1 ? low : high) =
          middle;
    }
    CHECK(found.objective_bps / low == doctest::Approx(1).epsilon(3e-4));
  }
}

}  // namespace coband::max_min_test
