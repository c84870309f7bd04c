// Programs in physical units must reach the optimum of their scaled forms.
#include <doctest/doctest.h>

#include <cmath>

#include "coband/conic/model.hpp"
#include "support/conic_checks.hpp"
#include "support/conic_programs.hpp"

namespace coband::conic::units_test {

using doctest::Approx;

TEST_CASE("water-filling reaches its closed form in any units of power and gain") {
  for (const double noise : {1.0, 1e-7, 4e-15, 1e-21, 1e12}) {
    for (const double budget : {1e-12, 1.0, 1e6}) {
      CAPTURE(noise);
      CAPTURE(budget);
      Model<> model;
      Expression<> spent, total;
      double optimum = 0;
      for (const double snr : {250.0, 25.0, 0.1}) {
        const auto power = model.variable(), nats = model.variable();
        model.in_cone(ConeKind::nonnegative, {power});
        model.in_cone(ConeKind::exponential, {noise + snr * noise / budget * power, 1.0, nats});
        spent += power;
        total += nats;
        optimum += std::log(noise * std::max(1.0, snr * (1 + 1 / 250.0 + 1 / 25.0) / 2));
      }
      model.in_cone(ConeKind::nonnegative, {budget - spent});
      model.minimise(-1.0 * total);
      const auto solution = solve(model.program());
      CHECK(to_string(solution.status) == "optimal");
      CHECK(std::abs(solution.objective + optimum) < 1e-5);
    }
  }
}

TEST_CASE("the least power for a signal is found when only the answer is tiny") {
  for (const double amplitude : {1.0, 1e-4, 3e-8, 1e6}) {
    CAPTURE(amplitude);
    Model<> model;
    const auto x = model.variable(), y = model.variable(), power = model.variable();
    model.in_cone(ConeKind::nonnegative, {3.0 * x + 4.0 * y - 5 * amplitude});
    model.in_cone(ConeKind::rotated, {power, 0.5, x, y});
    model.minimise(power);
    const auto solution = solve(model.program());
    CHECK(to_string(solution.status) == "optimal");
    CHECK(solution.objective / amplitude / amplitude == Approx(1).epsilon(1e-6));
  }
}

/// The same program, with other units for the first row of each rotated and exponential cone.
Program<> in_other_units(Program<> program, Random random) {
  const std::size_t given = program.entries.size();
  for (Index row = 0; const ConeBlock& cone : program.cones) {
    const Index first = std::exchange(row, row + cone.size);
    const bool rotated = cone.kind == ConeKind::rotated;
    if (cone.size == 0 || (!rotated && cone.kind != ConeKind::exponential)) continue;
    const double factor = std::pow(10, (rotated ? 0.5 : 1) * random.uniform(-16, 4));
    for (std::size_t k = 0; k < given; ++k) {
      const Entry<double> entry = program.entries[k];
      if (entry.row == first) program.entries[k].value *= factor;
      if (entry.row == first + 1 && rotated) program.entries[k].value /= factor;
      if (entry.row == first + 1 && !rotated)
        program.entries.push_back({first + 2, entry.column, std::log(factor) * entry.value});
    }
    program.bound[first] *= factor;
    if (rotated) program.bound[first + 1] /= factor;
    if (!rotated) program.bound[first + 2] += std::log(factor) * program.bound[first + 1];
  }
  return program;
}

TEST_CASE(
    "planted programs keep their optimum, and a true proof of it, when their cones' rows change units") {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    const auto planted = test::plant_program(seed, {});
    const Program<> program = in_other_units(planted.program, Random(seed));
    Solver<> solver;
    solver.setup(program);
    const Solution<double> cold = solver.solve();
    test::check_optimum(program, cold, planted.optimum);
    CHECK(solver.solve_from(cold).iterations < cold.iterations);
  }
}

}  // namespace coband::conic::units_test
