#include <benchmark/benchmark.h>

#include "coband/solvers/duality.hpp"
#include "support/networks.hpp"
#include "support/resources.hpp"

namespace growth_benchmark {

using namespace coband;
using networks::CellFree;

/// Reports the steps, and the peak memory of the process with the problem's channels.
void solve(benchmark::State& state, const Problem<>& problem, Index threads = 1) {
  const DualitySolver<> solver({.threads = static_cast<int>(threads)});
  resources::reset_peak_memory();
  for ([[maybe_unused]] auto pass : state) state.counters["steps"] = solver.solve(problem).iterations;
  state.counters["peak_MB"] = resources::peak_megabytes();
}

void on_the_wall_clock(benchmark::internal::Benchmark* benchmark) {
  benchmark->MinTime(0.1)->UseRealTime()->Unit(benchmark::kMillisecond);
}

void growth_in_users(benchmark::State& state) {
  solve(state, CellFree{.users = state.range(0), .stations = 250}(1));
}
BENCHMARK(growth_in_users)->Arg(25)->Arg(50)->Arg(100)->Arg(200)->Apply(on_the_wall_clock);

/// The area grows with the stations.
void growth_in_stations(benchmark::State& state) {
  solve(state, CellFree{.users = 50, .stations = state.range(0)}(1));
}
BENCHMARK(growth_in_stations)->Arg(125)->Arg(250)->Arg(500)->Arg(1000)->Apply(on_the_wall_clock);

void growth_in_antennas(benchmark::State& state) {
  solve(state, CellFree{.users = 50, .antennas = state.range(0)}(1));
}
BENCHMARK(growth_in_antennas)->RangeMultiplier(2)->Range(2, 32)->Apply(on_the_wall_clock);

/// Users and stations grow together.
void growth_of_corridor(benchmark::State& state) {
  solve(state, networks::corridor(state.range(0)).draw(1));
}
BENCHMARK(growth_of_corridor)->Arg(24)->Arg(48)->Arg(120)->Apply(on_the_wall_clock);

/// The second argument is the threads.
void growth_in_subcarriers(benchmark::State& state, bool hybrid) {
  const CellFree flat{.users = 40, .stations = 8, .antennas = 16, .cluster_size = 2};
  const auto wide = networks::with_subcarriers(flat, static_cast<int>(state.range(0)));
  solve(state, (hybrid ? networks::with_chains(wide, 10) : wide)(1), state.range(1));
}
BENCHMARK_CAPTURE(growth_in_subcarriers, digital, false)
    ->ArgsProduct({{16, 160}, {1, 2}})
    ->Apply(on_the_wall_clock);
BENCHMARK_CAPTURE(growth_in_subcarriers, hybrid, true)
    ->ArgsProduct({{16, 160}, {1, 2}})
    ->Apply(on_the_wall_clock);

void threads_cell_free_200(benchmark::State& state) {
  solve(state, CellFree{.users = 200}(1), state.range(0));
}
BENCHMARK(threads_cell_free_200)->Arg(1)->Arg(2)->Apply(on_the_wall_clock);

void threads_corridor_48(benchmark::State& state) {
  solve(state, networks::corridor(48).draw(1), state.range(0));
}
BENCHMARK(threads_corridor_48)->Arg(1)->Arg(2)->Apply(on_the_wall_clock);

}  // namespace growth_benchmark
