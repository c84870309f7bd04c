#include <doctest/doctest.h>

#include <vector>

#include "coband/scenario/corridor.hpp"
#include "support/allocations.hpp"
#include "support/fractional_steps.hpp"

namespace structured_newton_test {

using namespace coband;

/// Steps with every kind of row: both re-radiation models, a lane left empty, links that are blocked or
/// forbidden, handovers, minimum rates, full stations, and a band whose SINRs are too low for a logarithm.
std::vector<test::FirstStep> varied_steps() {
  std::vector<test::FirstStep> steps;
  for (const auto model : {Reradiation::coherent, Reradiation::incoherent}) {
    Problem<> problem =
        test::rayleigh_problem(1, {.users = 6, .antennas = 4, .reradiation = 1, .model = model});
    problem.bands[0].channels[1].col(2).setZero();
    problem.bands[0].allowed = LinkMask::Constant(3, 6, true);
    problem.bands[0].allowed(0, 4) = false;
    steps.emplace_back(problem);
  }
  steps.emplace_back(test::rayleigh_problem(2, {.power_w = 1e-7}));
  Problem<> moving = test::moving_problem(3);
  moving.min_rate_bps = Vector<double>::LinSpaced(4, 0, 12);
  moving.handover_price_bps = 0.2;
  auto& surrogate = steps.emplace_back(moving).surrogate;
  surrogate.objective_jensen = surrogate.min_rate_jensen = Jensen::tight;
  surrogate.shortfall_penalty = 3;
  steps.emplace_back(test::full_moving_problem(4));
  return steps;
}

Vector<double> noise(Random& random, Index size) {
  return Vector<double>::NullaryExpr(size, [&] { return random.normal(); });
}

TEST_CASE("the structured policy multiplies by, and solves with, the matrix that its layouts spell out") {
  Random random(5);
  for (const test::FirstStep& step : varied_steps()) {
    detail::fp::StepProgram<double> built(step.network, step.links, step.surrogate);
    conic::Program<> spelt = built.program();
    for (const auto& layout : built.layouts()) append_entries(layout, spelt.entries);
    const Index rows = spelt.bound.size();
    const Index columns = spelt.cost.size();
    Matrix<double> a = Matrix<double>::Zero(rows, columns);
    for (const auto& entry : spelt.entries) a(entry.row, entry.column) += entry.value;

    conic::Solver<double, StructuredNewton<>> solver({.equilibrate = false});
    StructuredNewton<>& newton = solver.newton();
    newton.describe(built.layouts());
    solver.setup(built.program());

    // Points some way from the centre of the cones, so that no scaling is the identity.
    conic::ProductCone<double> cones(spelt.cones);
    Vector<double> centre(rows);
    cones.centre(centre);
    conic::Iterate<double> point{.s = noise(random, rows), .z = noise(random, rows)};
    point.s = centre + 0.9 * cones.primal_step(centre, point.s, 1) * point.s;
    point.z = centre + 0.9 * cones.dual_step(centre, point.z, 1) * point.z;
    REQUIRE(cones.update_scaling(point.s, point.z));

    conic::NewtonEquations<double> equations{.rhs_x = noise(random, columns), .rhs_z = noise(random, rows)};
    equations.x.resize(columns);
    equations.z.resize(rows);
    equations.scaled_z.resize(rows);
    Vector<double> a_x(rows);
    Vector<double> at_z(columns);
    CHECK(test::allocations_in([&] {
            newton.factor(cones, point);
            newton.solve(equations);
            newton.multiply(equations.x, equations.z, a_x, at_z);
          }) == 0);
    Vector<double> scaled_z(rows);
    cones.multiply_scaling(equations.z, scaled_z);
    CHECK((a_x - a * equations.x).norm() < 1e-10 * a_x.norm());
    CHECK((at_z - a.transpose() * equations.z).norm() < 1e-10 * at_z.norm());
    CHECK((at_z - equations.rhs_x).norm() < 1e-6 * equations.rhs_x.norm());
    CHECK((a_x - scaled_z - equations.rhs_z).norm() < 1e-6 * equations.rhs_z.norm());
    CHECK((equations.scaled_z - scaled_z).norm() < 1e-6 * scaled_z.norm());
  }
}

TEST_CASE("both Newton policies reach the same optimum") {
  std::vector<test::FirstStep> steps = varied_steps();
  steps.emplace_back(Corridor{.users = 5}.draw(1));  // the mid-band runs at 70 dB
  for (const test::FirstStep& step : steps) {
    const auto structured = step.solve(step.links);
    const auto general = step.solve<conic::SparseNewton<double>>(step.links);
    REQUIRE(structured.point);
    REQUIRE(general.point);
    CHECK(structured.value_bps / general.value_bps == doctest::Approx(1).epsilon(1e-6));
  }
}

}  // namespace structured_newton_test
