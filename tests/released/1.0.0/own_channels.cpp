// Allocates one band from a simulator's own channel matrices.
#include <iostream>

#include "coband/coband.hpp"

/// Stands in for the simulator: one station's channels, a row for each antenna and a column for each user.
Eigen::MatrixXcd simulate_station() {
  return 1e-5 * Eigen::MatrixXcd::Random(64, 8);
}

int main() {
  coband::Band<> band{.name = "mid-band",
                      .bandwidth_hz = 100e6,
                      .noise_w = 4e-13,
                      .power_w = Eigen::VectorXd::Constant(3, 10),
                      .cluster_size = 2};
  for (int station = 0; station < 3; ++station) band.channels.push_back(simulate_station());

  const coband::Problem<> problem{.bands = {band}};
  const auto allocation = coband::DualitySolver<>{}.solve(problem);
  std::cout << allocation.sum_rate_bps / 1e9 << " Gbit/s; stations by users:\n"
            << allocation.bands[0].association << '\n';

  return coband::audit(problem, allocation).empty() ? 0 : 1;
}
