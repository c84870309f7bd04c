// The steps of docs/tutorial.md, in order.
#include <iostream>

#include "coband/coband.hpp"

int main() {
  const coband::Corridor corridor{.users = 12};
  coband::Problem<> problem = corridor.draw(/*seed=*/7);

  const coband::DualitySolver<> solver;
  const auto best = solver.solve(problem);
  std::cout << best.sum_rate_bps / 1e9 << " Gbit/s in " << best.seconds * 1e3 << " ms\n";

  const coband::BandAllocation<>& thz = best.bands[0];
  const Eigen::MatrixXcd signals = thz.analog[0].lazyProduct(thz.digital[0]);  // antennas × users
  std::cout << "THz station 0 serves " << thz.association.row(0).count() << " users with "
            << signals.squaredNorm() << " W\n";

  problem.min_rate_bps.setConstant(12, 1.1 * best.rate_bps.minCoeff());
  const auto fairer = solver.solve(problem);
  if (fairer.status == coband::Status::min_rate_unmet) {
    for (const auto user : fairer.users_short) std::cout << "user " << user << " falls short\n";
  }
  for (const auto& violation : coband::audit(problem, best)) std::cout << violation.message << '\n';

  const auto print_and_go_on = [](const coband::Progress& step) {
    if (step.iteration % 50 == 0) std::cout << "step " << step.iteration << ": " << step.sum_rate_bps << '\n';
    return true;
  };
  const auto hurried = solver.solve(problem, {.on_iteration = print_and_go_on, .time_limit_s = 2e-3});
  std::cout << (hurried.converged ? "finished" : "cut short") << '\n';

  const coband::Corridor noisy{.estimation_error = 1e-4};
  const auto planned = solver.solve(noisy.estimate(7));
  const auto delivered = coband::evaluate(noisy.draw(7), planned);
  std::cout << "planned " << planned.sum_rate_bps / 1e9 << ", got " << delivered.sum_rate_bps / 1e9 << '\n';

  const coband::Corridor road{.motion = coband::Motion{}};
  coband::Tracker<> tracker;
  for (int window = 0; window <= road.windows(); ++window) {
    const auto now = tracker.next(road.draw(7, window));
    std::cout << now.sum_rate_bps / 1e9 << " Gbit/s after " << now.handovers << " handovers\n";
  }

  coband::Problem<> moved = road.draw(7, 1);
  const auto before = solver.solve(road.draw(7, 0));
  moved.bands[0].previous_association = before.bands[0].association;
  moved.bands[1].previous_association = before.bands[1].association;
  for (const auto& [price_bps, allocation] : coband::handover_front(moved)) {
    std::cout << allocation.handovers << " handovers, " << allocation.sum_rate_bps / 1e9
              << " Gbit/s, at a price of " << price_bps << '\n';
  }
}
