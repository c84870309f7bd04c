// Sets a conic program up once, and solves it for several power budgets without allocating.
#include <iostream>

#include "coband/conic/model.hpp"

int main() {
  namespace conic = coband::conic;

  // Water-filling: maximise Σ log(1 + gain · power) within a budget.
  conic::Model model;
  conic::Expression total_power;
  conic::Expression total_rate;
  for (const double gain : {0.1, 1.0, 1e7}) {
    const auto power = model.variable();
    const auto rate = model.variable();
    model.at_least(power, 0);
    model.log_at_least(1 + gain * power, rate);
    total_power += power;
    total_rate += rate;
  }
  const conic::Constraint budget = model.at_most(total_power, 1);
  model.maximise(total_rate);

  conic::Program program = model.program();
  conic::Solver solver({.tolerance = 1e-9});
  solver.setup(program);
  for (const double budget_w : {0.1, 10.0, 1000.0}) {
    program.bound[budget.first_row] = budget_w;
    solver.update(program);
    const conic::Solution<>& solution = solver.solve();
    if (solution.status != conic::Status::optimal) return 1;
    std::cout << budget_w << " W: " << total_rate.value(solution) << " nat, water level "
              << 1 / solution.z[budget.first_row] << " W\n";
  }
}
