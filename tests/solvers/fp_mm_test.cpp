#include "coband/solvers/fp_mm.hpp"

#include <doctest/doctest.h>

#include <atomic>
#include <cmath>
#include <limits>
#include <vector>

#include "coband/network/audit.hpp"
#include "coband/network/solver.hpp"
#include "coband/scenario/corridor.hpp"
#include "coband/solvers/duality.hpp"
#include "coband/solvers/rzf.hpp"
#include "coband/solvers/strongest.hpp"
#include "support/fractional_steps.hpp"
#include "support/full_stations.hpp"

namespace fp_mm_test {

using namespace coband;
using doctest::Approx;

static_assert(Solver<FpMmSolver<>>);

TEST_CASE("fp-mm gives one user the closed-form rate at any power") {
  for (const double power_w : {1e-9, 1e-3, 1.0, 1e5, 1e9}) {
    CAPTURE(power_w);
    const Problem<> problem = test::rayleigh_problem(1, {.stations = 4, .users = 1, .power_w = power_w});
    std::vector<double> amplitudes;
    for (const auto& channel : problem.bands[0].channels)
      amplitudes.push_back(channel.norm() * std::sqrt(power_w));
    std::sort(amplitudes.rbegin(), amplitudes.rend());
    const double best = std::log1p(std::pow(amplitudes[0] + amplitudes[1], 2)) / std::log(2);
    CHECK(FpMmSolver<>().solve(problem).sum_rate_bps / best == Approx(1).epsilon(1e-4));
  }
}

TEST_CASE("fp-mm's penalised objective never falls at a fixed penalty") {
  const MmPenalty constant{.free_steps = 6, .first_weight = 0.1, .growth = 1, .patience = 8};
  const FpOptions options{.start = FpStart::zero_forcing};
  for (const Problem<>& problem : {Corridor{.users = 8}.draw(1), test::moving_problem(2)}) {
    const auto trace = FpMmSolver<>(options, constant).solve(problem).trace;
    int penalised = 0;
    for (std::size_t i = 1; i < trace.size(); ++i) {
      if (trace[i].penalty != trace[i - 1].penalty) continue;
      CHECK(trace[i].objective_bps >= trace[i - 1].objective_bps * (1 - 1e-12));
      penalised += trace[i].penalty > 0;
    }
    CHECK(penalised >= 3);
    CHECK(trace[5].objective_bps > trace[0].objective_bps * 1.001);
  }
}

TEST_CASE("fp-mm and duality agree on a fixed association") {
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    Corridor corridor{.users = 6};
    if (seed > 2) corridor.band("thz").reradiation_model = Reradiation::incoherent;
    Problem<> problem = corridor.draw(seed);
    problem.weights = Vector<double>::LinSpaced(6, 1, 2);
    const auto conic = FpMmSolver<>({.fixed_association = true, .tolerance = 1e-6}).solve(problem);
    const auto priced = StrongestSolver<>().solve(problem);
    CHECK((conic.bands[0].association == priced.bands[0].association).all());
    CHECK(conic.objective_bps == Approx(priced.objective_bps).epsilon(1e-3));
  }
}

TEST_CASE("fp-mm comes near duality on the corridor, and no step fails") {
  FpMmSolver<> solver;
  for (std::uint64_t seed = 1; seed <= 6; ++seed) {
    Corridor corridor;
    if (seed == 5) corridor.band("thz").reradiation_model = Reradiation::incoherent;
    if (seed == 6) corridor.band("thz").architecture = Architecture::partially_connected;
    const Problem<> problem = corridor.draw(seed);
    const auto allocation = solver.solve(problem);
    CHECK(audit(problem, allocation).empty());
    CHECK(allocation.converged);
    CHECK(solver.statistics().failures == 0);
    CHECK(allocation.sum_rate_bps > 0.97 * DualitySolver<>().solve(problem).sum_rate_bps);
  }
}

TEST_CASE("fp-mm's options change the way, and hardly the answer") {
  const Problem<> problem = Corridor{.users = 4}.draw(2);
  const double usual = FpMmSolver<>().solve(problem).sum_rate_bps;
  for (const FpOptions& options :
       {FpOptions{.start = FpStart::zero_forcing}, FpOptions{.start = FpStart::matched_filter},
        FpOptions{.power_model = PowerModel::approximate}, FpOptions{.step_tolerance = 1e-7},
        FpOptions{.vanished_share = 0}, FpOptions{.warm_start = false}}) {
    const auto allocation = FpMmSolver<>(options).solve(problem);
    CHECK(audit(problem, allocation).empty());
    CHECK(allocation.sum_rate_bps == Approx(usual).epsilon(0.03));
  }
  FpMmSolver<double, PhaseMatched, QuadraticTransform, MmPenalty, conic::SparseNewton<double>> general;
  CHECK(general.solve(problem).sum_rate_bps == Approx(usual).epsilon(1e-3));
}

TEST_CASE("fp-mm meets minimum rates that the start violates, and names those that it cannot") {
  Problem<> problem = Corridor{.users = 6}.draw(3);
  FpMmSolver<> solver;
  const auto free = solver.solve(problem);
  problem.min_rate_bps = Vector<double>::Constant(6, 1.08 * free.rate_bps.minCoeff());
  const auto met = solver.solve(problem);
  CHECK(met.status == Status::solved);
  CHECK(audit(problem, met).empty());
  CHECK(met.rate_bps.minCoeff() == Approx(problem.min_rate_bps(0)).epsilon(0.01));

  problem.min_rate_bps.setZero();
  problem.min_rate_bps(2) = 1e15;
  const auto unmet = solver.solve(problem);
  CHECK(unmet.status == Status::min_rate_unmet);
  CHECK(unmet.users_short == std::vector<Index>{2});
  CHECK(unmet.rate_bps(2) > free.rate_bps(2));
}

/// Six users on four antennas, who each need nearly the rate that equal SINRs give them.
Problem<> tight_problem(std::uint64_t seed) {
  Problem<> problem =
      test::rayleigh_problem(seed, {.stations = 2, .users = 6, .antennas = 2, .cluster_size = 1});
  double low = 0, high = 4;
  for (int halving = 0; halving < 8; ++halving) {
    problem.min_rate_bps = Vector<double>::Constant(6, (low + high) / 2);
    (DualitySolver<>().solve(problem).status == Status::solved ? low : high) = problem.min_rate_bps(0);
  }
  problem.min_rate_bps.setConstant(0.97 * low);
  return problem;
}

TEST_CASE("fp-mm meets tight minimum rates, and reports only its own steps") {
  for (std::uint64_t seed = 1; seed <= 6; ++seed) {
    CAPTURE(seed);
    const Problem<> problem = tight_problem(seed);
    std::size_t calls = 0;
    const auto met =
        FpMmSolver<>().solve(problem, {.on_iteration = [&](const Progress&) { return ++calls > 0; }});
    CHECK(audit(problem, met).empty());
    CHECK(met.trace.size() == calls);
    CHECK(static_cast<std::size_t>(met.iterations) == calls);

    // Two steps of its own are far too few, so this is the dual iteration's start.
    const auto started = FpMmSolver<>({.max_iterations = 2}).solve(problem);
    CHECK(audit(problem, started).empty());
    CHECK(started.iterations == 2);
  }
}

TEST_CASE("the start for minimum rates keeps a fixed association, and stops when it is told to") {
  const Problem<> problem = tight_problem(1);
  const auto fixed = FpMmSolver<>({.fixed_association = true, .max_iterations = 2}).solve(problem);
  CHECK((fixed.bands[0].association == RzfSolver<>().solve(problem).bands[0].association).all());

  const detail::Reduction<double> reduction(problem, Handover::cost);
  const std::atomic<bool> cancel = true;
  for (const Control& control : {Control{.time_limit_s = 0}, Control{.cancel = &cancel}}) {
    detail::Supervisor supervisor(control);
    CHECK_FALSE(detail::fp::min_rate_start(reduction.network(), false, control, supervisor));
    CHECK_FALSE(supervisor.converged());
  }
}

TEST_CASE("fp-mm stops after the step in which it is cancelled") {
  const Problem<> problem = Corridor{.users = 6}.draw(4);
  std::atomic<bool> cancel = false;
  const auto cancel_at_two = [&](const Progress& step) {
    cancel = step.iteration == 2;
    return true;
  };
  const auto cut = FpMmSolver<>().solve(problem, {.on_iteration = cancel_at_two, .cancel = &cancel});
  CHECK(cut.iterations == 2);
  CHECK_FALSE(cut.converged);
  CHECK(audit(problem, cut).empty());
}

TEST_CASE("fp-mm gives the same rates in other units") {
  Problem<> problem = test::moving_problem(4);
  problem.handover_price_bps = 0.1;
  const auto plain = FpMmSolver<>().solve(problem);
  for (auto& band : problem.bands) {
    for (auto& channels : band.channels) channels *= 1e-7;
    band.power_w *= 1e-3;
    band.noise_w *= 1e-17;
    band.bandwidth_hz *= 1e9;
  }
  problem.weights = Vector<double>::Constant(4, 1e-4);
  problem.handover_price_bps *= 1e5;
  CHECK(FpMmSolver<>().solve(problem).rate_bps.isApprox(1e9 * plain.rate_bps, 1e-5));
}

TEST_CASE("fp-mm reports each step, and returns a feasible point when it is cut short") {
  const Problem<> problem = Corridor{.users = 6}.draw(4);
  std::vector<double> seen;
  const auto stopped = FpMmSolver<>().solve(problem, {.on_iteration = [&](const Progress& step) {
                                              seen.push_back(step.sum_rate_bps);
                                              return step.iteration < 2;
                                            }});
  REQUIRE(stopped.trace.size() == 2);
  CHECK(seen == std::vector{stopped.trace[0].sum_rate_bps, stopped.trace[1].sum_rate_bps});
  CHECK(stopped.trace[0].largest_fractional_share > 0);

  const double benchmark = RzfSolver<>().solve(problem).sum_rate_bps;
  for (const auto& cut : {stopped, FpMmSolver<>().solve(problem, {.time_limit_s = 0}),
                          FpMmSolver<>({.max_iterations = 3}).solve(problem)}) {
    CHECK_FALSE(cut.converged);
    CHECK(audit(problem, cut).empty());
    CHECK(cut.sum_rate_bps >= benchmark * (1 - 1e-9));
  }
  const auto whole = FpMmSolver<>().solve(problem);
  CHECK(whole.trace.back().sum_rate_bps == Approx(whole.sum_rate_bps));
  CHECK(whole.trace.back().largest_fractional_share == 0);
}

TEST_CASE("with full stations, fp-mm comes near the best of all associations that fit") {
  constexpr int networks = 12;
  double mean = 0;
  for (std::uint64_t seed = 0; seed < networks; ++seed) {
    CAPTURE(seed);
    const Problem<> problem = test::tiny_full_problem(seed);
    Problem<> fixed = problem;
    fixed.bands[0].max_users.resize(0);
    double best = 0;
    for (const LinkMask& links : test::feasible_associations(problem.bands[0])) {
      fixed.bands[0].allowed = links;
      best = std::max(best, StrongestSolver<>().solve(fixed).objective_bps);
    }
    FpMmSolver<> solver;
    const auto found = solver.solve(problem);
    CHECK(audit(problem, found).empty());
    CHECK(solver.statistics().failures == 0);
    CHECK(found.objective_bps >= 0.8 * best);  // whom to leave out is a local choice
    mean += (best > 0 ? found.objective_bps / best : 1) / networks;
  }
  CHECK(mean > 0.97);
}

TEST_CASE("fp-mm gives scarce room to users with minimum rates, on either band") {
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    CAPTURE(seed);
    Problem<> problem{.bands = {test::rayleigh_band(seed), test::rayleigh_band(seed + 100)}};
    for (auto& band : problem.bands) {
      band.max_users = Eigen::Vector3i(1, 0, 1);
      for (auto& channels : band.channels) channels.col(3) *= 0.1;
    }
    CHECK(FpMmSolver<>().solve(problem).rate_bps(3) == 0);
    problem.min_rate_bps = Vector<double>::Constant(4, 0.02);
    const auto met = FpMmSolver<>().solve(problem);
    CHECK(met.status == Status::solved);
    CHECK(audit(problem, met).empty());
  }
}

TEST_CASE("fp-mm stays within the stations' room when it is cut short, or its association is fixed") {
  const Problem<> problem = test::full_moving_problem(2);
  for (const auto& cut : {FpMmSolver<>().solve(problem, {.time_limit_s = 0}),
                          FpMmSolver<>({.max_iterations = 2}).solve(problem),
                          FpMmSolver<>({.fixed_association = true}).solve(problem)}) {
    CHECK(audit(problem, cut).empty());
    CHECK(cut.objective_bps > 0);
  }
}

TEST_CASE("fp-mm serves nobody where no station has room") {
  Problem<> problem = test::rayleigh_problem(1);
  problem.bands[0].max_users = Vector<int>::Zero(3);
  const auto idle = FpMmSolver<>().solve(problem);
  CHECK(audit(problem, idle).empty());
  CHECK_FALSE(idle.bands[0].association.any());
}

TEST_CASE("fp-mm names a bad option") {
  const auto refuses = [](const FpOptions& options, const MmPenalty& schedule, const char* field) {
    CHECK_THROWS_WITH_AS(FpMmSolver<>(options, schedule), doctest::Contains(field), InputError);
  };
  refuses({.tolerance = 0}, {}, "tolerance");
  refuses({.step_tolerance = std::numeric_limits<double>::quiet_NaN()}, {}, "step_tolerance");
  refuses({.vanished_share = 0.5}, {}, "vanished_share");
  refuses({.gap = -1}, {}, "gap");
  refuses({.max_nodes = 0}, {}, "max_nodes");
  refuses({}, {.growth = 0.5}, "growth");
  refuses({}, {.first_weight = -1}, "first_weight");
}

}  // namespace fp_mm_test
