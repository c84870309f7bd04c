// Compares a solver of one's own with the library's, on the same drops. The idea on trial: spare the
// backhaul by letting only a user's strong links serve it. What does that cost?
#include <iostream>

#include "coband/coband.hpp"
#include "coband/scenario/monte_carlo.hpp"

/// Forbids the links that are far weaker than a user's best, and optimises over the rest.
struct StrongLinksOnly {
  double within_db = 6;
  coband::DualitySolver<> inner{};

  [[nodiscard]] coband::Allocation<> solve(coband::Problem<> problem) const {
    for (auto& band : problem.bands) {
      Eigen::ArrayXXd gain(band.stations(), band.users());
      coband::Index station = 0;
      for (const auto& channels : band.channels) gain.row(station++) = channels.colwise().squaredNorm();
      const Eigen::ArrayXXd best = gain.colwise().maxCoeff().replicate(band.stations(), 1);
      band.allowed = gain * coband::db_to_ratio(within_db) >= best;
    }
    return inner.solve(problem);
  }
};

int main() {
  const coband::Corridor corridor{.users = 8};
  const auto comparison = coband::compare({coband::contender(corridor, coband::DualitySolver<>{}),
                                           coband::contender(corridor, StrongLinksOnly{})},
                                          {.drops = 20, .threads = 2});

  const auto change = comparison.difference(1, 0);
  std::cout << "duality: " << comparison.mean(0).mean() / 1e9 << " Gbit/s\n"
            << "mine:    " << change.mean() / 1e9 << " ± " << change.half_width() / 1e9
            << " Gbit/s beside it\n";
}
