#include <benchmark/benchmark.h>

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <string>
#include <vector>

#include "coband/scenario/corridor.hpp"
#include "coband/solvers/tracker.hpp"

namespace duality_benchmark {

using namespace coband;

Corridor with_more_antennas(Index factor) {
  Corridor corridor;
  for (CorridorBand& band : corridor.bands) band.antennas *= factor;
  return corridor;
}

/// From channels to effective channels, with the argument times the default antennas.
void analog_stage(benchmark::State& state) {
  const auto problem = with_more_antennas(state.range(0)).draw(1);
  for ([[maybe_unused]] auto pass : state)
    benchmark::DoNotOptimize(detail::Reduction<double>(problem, Handover::cost));
}
BENCHMARK(analog_stage)->Arg(1)->Arg(10)->Unit(benchmark::kMicrosecond);

/// The mean over 20 drops, with the argument times the default antennas.
void duality_solve(benchmark::State& state) {
  constexpr std::uint64_t drops = 20;
  std::vector<Problem<>> problems;
  for (std::uint64_t seed = 1; seed <= drops; ++seed)
    problems.push_back(with_more_antennas(state.range(0)).draw(seed));
  const DualitySolver<> solver;
  while (state.KeepRunningBatch(drops)) {
    for (const auto& problem : problems) benchmark::DoNotOptimize(solver.solve(problem));
  }
}
BENCHMARK(duality_solve)->Arg(1)->Arg(10)->Unit(benchmark::kMillisecond);

void report_ms(benchmark::State& state, const std::string& name, std::vector<double>& seconds) {
  std::sort(seconds.begin(), seconds.end());
  state.counters[name + "_mean_ms"] =
      1e3 * std::reduce(seconds.begin(), seconds.end()) / static_cast<double>(seconds.size());
  state.counters[name + "_p99_ms"] = 1e3 * seconds[seconds.size() * 99 / 100];
}

/// 50 trajectories of 10 windows at 40 m/s, with blockage that persists by the argument's percentage. Each
/// window is also solved as if users stood still, for the time, and cold, for the rate.
void tracking(benchmark::State& state) {
  const Corridor corridor{.motion =
                              Motion{.blockage_persistence = static_cast<double>(state.range(0)) / 100}};
  const DualitySolver<> solver;
  std::vector<double> tracked_s, stationary_s;
  double tracked_bps = 0, cold_bps = 0;
  for ([[maybe_unused]] auto pass : state) {
    for (std::uint64_t seed = 1; seed <= 50; ++seed) {
      Tracker<> tracker;
      auto last = tracker.next(corridor.draw(seed));
      for (int window = 1; window <= 10; ++window) {
        auto problem = corridor.draw(seed, window);
        stationary_s.push_back(solver.solve(problem).seconds);
        auto copy = problem;
        for (std::size_t b = 0; b < last.bands.size(); ++b)
          problem.bands[b].previous_association = last.bands[b].association;
        cold_bps += solver.solve(problem).sum_rate_bps;

        const detail::Stopwatch watch;
        last = tracker.next(std::move(copy));
        tracked_s.push_back(watch.seconds());
        tracked_bps += last.sum_rate_bps;
      }
    }
  }
  report_ms(state, "tracked", tracked_s);
  report_ms(state, "stationary", stationary_s);
  state.counters["loss_percent"] = 100 * (1 - tracked_bps / cold_bps);
}
BENCHMARK(tracking)->Arg(0)->Arg(90)->Arg(100)->Iterations(1)->Unit(benchmark::kSecond);

}  // namespace duality_benchmark
