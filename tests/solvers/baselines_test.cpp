#include <doctest/doctest.h>

#include "coband/network/audit.hpp"
#include "coband/solvers/mmse.hpp"
#include "coband/solvers/strongest.hpp"
#include "coband/solvers/wmmse.hpp"
#include "support/random_networks.hpp"

namespace coband::baselines_test {

using doctest::Approx;

TEST_CASE("the MMSE precoder inverts the regularised covariance of both stations together") {
  const auto problem = test::rayleigh_problem(1, {.stations = 2, .users = 5, .antennas = 3, .power_w = 8});
  const auto served = MmseSolver<>().solve(problem).bands[0];
  ComplexMatrix<double> h(6, 5), w(6, 5);
  h << problem.bands[0].channels[0], problem.bands[0].channels[1];
  w << served.digital[0], served.digital[1];
  const ComplexMatrix<double> back = 16.0 / 5 * h.lazyProduct(h.adjoint().lazyProduct(w).eval()) + w;
  for (Index k = 0; k < 5; ++k) {
    CHECK(back.col(k).normalized().isApprox(h.col(k).normalized(), 1e-9));
    CHECK(w.col(k).norm() == Approx(w.col(0).norm()));
  }
  CHECK(std::max(served.digital[0].squaredNorm(), served.digital[1].squaredNorm()) == Approx(8));
}

TEST_CASE("WMMSE water-fills orthogonal channels") {
  auto problem = test::rayleigh_problem(1, {.stations = 1, .users = 3, .antennas = 3, .power_w = 2});
  problem.bands[0].channels[0] = Eigen::Vector3cd(2, 1, 0.1).asDiagonal();
  problem.weights = Eigen::Vector3d(1, 2, 1);
  const double level = (2 + 0.25 + 1) / 3;
  CHECK(WmmseSolver<>({.tolerance = 1e-7}).solve(problem).objective_bps ==
        Approx(std::log2(4 * level) + 2 * std::log2(2 * level)).epsilon(1e-3));
}

TEST_CASE("WMMSE climbs from the MMSE precoder to the dual iteration's optimum") {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    const auto problem = test::rayleigh_problem(
        seed, {.power_w = 10, .reradiation = 0.3, .model = static_cast<Reradiation>(seed % 2)});
    double last_bps = MmseSolver<>().solve(problem).sum_rate_bps;
    const auto found = WmmseSolver<>().solve(
        problem, {.on_iteration = [&](const Progress& progress) {
          CHECK(progress.sum_rate_bps >= std::exchange(last_bps, progress.sum_rate_bps) * (1 - 1e-3));
          return true;
        }});
    CHECK(found.converged);
    CHECK(found.sum_rate_bps == Approx(StrongestSolver<>().solve(problem).sum_rate_bps).epsilon(3e-3));
  }
}

TEST_CASE("both baselines keep every limit on wild networks, and WMMSE is never the worse") {
  for (std::uint64_t seed = 0; seed < 120; ++seed) {
    CAPTURE(seed);
    const auto problem = test::wild_problem(seed);
    const auto plain = MmseSolver<>().solve(problem),
               iterated = WmmseSolver<>({.max_steps = 30}).solve(problem);
    for (const auto& allocation : {plain, iterated})
      CHECK(audit(problem, allocation).size() == allocation.users_short.size());
    CHECK(iterated.objective_bps >= plain.objective_bps - 1e-6 * std::abs(plain.objective_bps));
  }
  CHECK_THROWS_WITH(WmmseSolver<>({.restarts = 1}), doctest::Contains("restarts: wmmse has none"));
}

}  // namespace coband::baselines_test
