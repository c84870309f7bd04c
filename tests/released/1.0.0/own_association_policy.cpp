// Swaps the penalty that drives Algorithm 1's shares to 0 or 1 for one of our own, and compares the two.
#include <cmath>
#include <cstdint>
#include <iostream>

#include "coband/scenario/corridor.hpp"
#include "coband/solvers/fp_mm.hpp"

/// Penalises the entropy of each share. It is steepest at 0 and 1, so it needs no growing weight.
struct EntropyPenalty {
  double strength = 0.05;
  double smoothing = 1e-3;

  [[nodiscard]] double weight(int step) const { return step < 2 ? 0 : strength; }
  [[nodiscard]] double penalty(double share) const { return term(share) + term(1 - share); }
  [[nodiscard]] double slope(double share) const {
    return std::log((1 - share + smoothing) / (share + smoothing));
  }
  [[nodiscard]] static bool settled(const coband::RelaxationState& state) {
    return state.steps >= 20 || (state.steps > 3 && state.steady_steps >= 2);
  }
  [[nodiscard]] double term(double x) const { return -(x + smoothing) * std::log(x + smoothing); }
};

int main() {
  coband::FpMmSolver<> paper({.tolerance = 1e-4}, coband::MmPenalty{.growth = 1.3});
  coband::FpMmSolver<double, coband::PhaseMatched, coband::QuadraticTransform, EntropyPenalty> own;

  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    const auto problem = coband::Corridor{.users = 8}.draw(seed);
    const auto theirs = paper.solve(problem);
    const auto ours = own.solve(problem);
    std::cout << "drop " << seed << ": a - a^2 gives " << theirs.sum_rate_bps / 1e9 << " Gbit/s in "
              << theirs.iterations << " steps, entropy " << ours.sum_rate_bps / 1e9 << " Gbit/s in "
              << ours.iterations << '\n';
  }
}
