#include <benchmark/benchmark.h>

#include <Eigen/Cholesky>
#include <string>

#include "coband/core/lane_cholesky.hpp"
#include "coband/solvers/duality.hpp"
#include "support/networks.hpp"

namespace kernel_benchmark {

using namespace coband;

/// A band on its strongest stations, at the prices that a solve starts from.
struct BandAtStart {
  Problem<> problem;
  detail::Reduction<double> reduction{problem, Handover::cost};
  const detail::NetworkBand<double>& band;
  detail::BandState<double> point{band};
  detail::WorkerPool pool{1};

  BandAtStart(const networks::Family& family, Index index)
      : problem(family(1)), band(detail::at(reduction.network().bands, index)) {
    point.clusters = detail::Clusters(detail::strongest_stations(band), band.cluster_size);
    point.reset_prices(band, reduction.network().utility.weights);
    point.restart(band);
  }
};

/// A whole step, in the space that `SolveCost` picks.
void price_step(benchmark::State& state, const networks::Family& family, Index band) {
  BandAtStart start(family, band);
  const detail::Tuning tuning{.dormancy = false};  // so that every pass does the same work
  detail::BandIteration<double> iteration(start.band, start.pool, tuning);
  for ([[maybe_unused]] auto pass : state) {
    iteration.steer(start.point);
    iteration.update(start.point, {&start.reduction.network().utility.weights});
    benchmark::DoNotOptimize(start.point.budget_gap);
  }
}

/// The part of a step that depends on the space. The label says which one `SolveCost` picks.
void steering(benchmark::State& state, const networks::Family& family, Index band, detail::Space space) {
  BandAtStart start(family, band);
  detail::Steering<double> kernel(start.band, start.pool, space);
  auto& point = start.point;
  for ([[maybe_unused]] auto pass : state) {
    kernel.steer(point.clusters, point.prices.interference, point.prices.power, point.dormant,
                 point.directions);
    benchmark::ClobberMemory();
  }
  const detail::SolveCost cost(start.band);
  state.counters["predicted_work"] = cost.of(space, static_cast<double>(start.band.streams()));
  if (cost.cheaper_space() == space) state.SetLabel("picked");
}

void briefly(benchmark::internal::Benchmark* benchmark) {
  benchmark->MinTime(0.1)->Unit(benchmark::kMicrosecond);
}

void register_steps(const std::string& name, const networks::Family& family, Index band) {
  const auto add = [&](const std::string& part, auto function, auto... space) {
    benchmark::RegisterBenchmark(("step/" + name + part).c_str(), function, family, band, space...)
        ->Apply(briefly);
  };
  add("/antenna_space", steering, detail::Space::antenna);
  add("/user_space", steering, detail::Space::user);
  add("/whole", price_step);
}

[[maybe_unused]] const bool steps_registered = [] {
  for (const Index users : {12, 48}) {
    const auto corridor = networks::drops_of(networks::corridor(users));
    register_steps("thz_" + std::to_string(users), corridor, 0);
    register_steps("mid_band_" + std::to_string(users), corridor, 1);
  }
  for (const Index users : {16, 100})
    register_steps("cell_free_" + std::to_string(users), networks::CellFree{.users = users}, 0);
  return true;
}();

Eigen::MatrixXcd gram_matrix(Index order) {
  const auto problem = networks::Rayleigh{.users = order, .antennas = order, .highest_snr_db = 0}(1);
  const Eigen::MatrixXcd& channels = problem.bands.front().channels.front();
  return channels * channels.adjoint();
}

/// Loads, factors and solves four systems (G + I) x = 1 of the argument's order.
void cholesky_lanes(benchmark::State& state) {
  const Index order = state.range(0);
  const Eigen::MatrixXcd gram = gram_matrix(order);
  detail::LaneCholesky<double> cholesky;
  for ([[maybe_unused]] auto pass : state) {
    cholesky.reset(order);
    for (Index i = 0; i < order; ++i) {
      for (Index j = 0; j <= i; ++j) cholesky.row(i)[j] = detail::in_all_lanes(gram(i, j));
      cholesky.solution()[i] = detail::in_all_lanes<double>(1);
    }
    cholesky.factor();
    cholesky.forward(0);
    cholesky.backward();
    benchmark::DoNotOptimize(cholesky.solution());
    benchmark::ClobberMemory();
  }
  state.SetItemsProcessed(state.iterations() * detail::pack_lanes);
}
BENCHMARK(cholesky_lanes)->RangeMultiplier(2)->Range(8, 128)->Apply(briefly);

/// The same four systems, one after another.
void cholesky_eigen(benchmark::State& state) {
  const Index order = state.range(0);
  const Eigen::MatrixXcd matrix = gram_matrix(order) + Eigen::MatrixXcd::Identity(order, order);
  Eigen::LLT<Eigen::MatrixXcd> cholesky(order);
  Eigen::VectorXcd solution(order);
  for ([[maybe_unused]] auto pass : state) {
    for (int lane = 0; lane < detail::pack_lanes; ++lane) {
      solution.setOnes();
      cholesky.compute(matrix).solveInPlace(solution);
      benchmark::DoNotOptimize(solution.data());
      benchmark::ClobberMemory();
    }
  }
  state.SetItemsProcessed(state.iterations() * detail::pack_lanes);
}
BENCHMARK(cholesky_eigen)->RangeMultiplier(2)->Range(8, 128)->Apply(briefly);

}  // namespace kernel_benchmark
