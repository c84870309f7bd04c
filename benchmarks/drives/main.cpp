// What looking beyond one window gains, and what it costs. The argument is the number of drives.
#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <string>

#include "../support/drives.hpp"

namespace {

using drives::Drive;
using drives::Index;

void compare(const std::string& name, const std::function<Drive(std::uint64_t)>& draw, int count) {
  std::array<double, 3> gains{}, seconds{};
  std::array<int, 3> short_windows{};
  double worst = 2;
  for (int seed = 1; seed <= count; ++seed) {
    const Drive drive = draw(static_cast<std::uint64_t>(seed));
    const std::array found{drives::track(drive, {}), drives::track(drive, {.amortise = 4}),
                           drives::track(drive, {}, 8)};
    for (std::size_t i = 0; i < found.size(); ++i) {
      gains[i] += 100 * (found[i].objective_bps / found[0].objective_bps - 1) / count;
      seconds[i] += found[i].seconds / count;
      short_windows[i] += found[i].short_windows;
    }
    worst = std::min(worst, found[2].objective_bps / found[1].objective_bps);
  }
  std::printf("| %s | %+.1f %% | %+.1f %% | %+.1f %% | %.2g ms | %.2f | %.1f |", name.c_str(), gains[1],
              gains[2], 100 * (worst - 1), 1e3 * seconds[0], seconds[1] / seconds[0],
              seconds[2] / seconds[0]);
  if (short_windows != std::array<int, 3>{})
    std::printf(" windows short: %d, %d, %d", short_windows[0], short_windows[1], short_windows[2]);
  std::puts("");
}

void compare_all(int count) {
  std::puts(
      "| Drives | `--amortise 4` | `--lookahead 8` | Its worst against amortising | A window alone | "
      "Amortised, over that | Looking ahead |");
  std::puts("|---|--:|--:|--:|--:|--:|--:|");
  const auto on_corridor = [&](const std::string& name, const coband::Corridor& moving) {
    compare(
        name, [&](std::uint64_t seed) { return drives::of_corridor(moving, seed); }, count);
  };
  for (const auto& [name, persistence] :
       {std::pair("Lasting blockage", 0.95), {"Blockage drawn anew", 0.0}}) {
    for (const char* cost : {"0.4", "0.8", "1"})
      on_corridor(std::string(name) + ", cost " + cost, drives::corridor(std::atof(cost), persistence));
  }
  on_corridor("Lasting, cost 0.4, driving off the end", drives::corridor(0.4, 0.95, false));
  coband::Corridor needy = drives::corridor(0.8, 0.95);
  needy.min_rate_bps = {1e9};
  on_corridor("Lasting, cost 0.8, 1 Gbit/s each", needy);

  const networks::CellFree cell_free{.users = 20, .cluster_size = 4},
      four{.users = 16, .stations = 4, .antennas = 8, .cluster_size = 2};
  const auto shadowed = [&](const std::string& name, const networks::Family& family) {
    compare(
        name + ", cost 0.4", [&](std::uint64_t seed) { return drives::with_shadows(family, seed, 20, 0.4); },
        1 + count / 10);
  };
  shadowed("Cell-free, 20 users", cell_free);
  shadowed("The same, fair", networks::with_objective(cell_free, coband::Objective::proportional_fair));
  shadowed("32 users on 8 antennas",
           networks::Rayleigh{.users = 32, .stations = 4, .antennas = 2, .cluster_size = 2});
  shadowed("16 users, 4 stations of 3 chains", networks::with_chains(four, 3));
}

/// The true window, in which each link is wrongly blocked or open with this chance.
coband::Problem<> with_wrong_blockage(coband::Problem<> window, const coband::Problem<>& open, double chance,
                                      coband::Random& random) {
  for (Index b = 0; b < std::ssize(window.bands); ++b) {
    auto& band = coband::detail::at(window.bands, b);
    const auto& clear = coband::detail::at(open.bands, b);
    if (band.reradiation.size() == 0) continue;  // the mid-band, which is never blocked
    band.reradiation = clear.reradiation;
    for (Index link = 0; link < band.stations() * band.users(); ++link) {
      const Index n = link / band.users(), k = link % band.users();
      auto channel = coband::detail::at(band.channels, n).col(k);
      if (random.uniform() < chance)
        channel = (channel.isZero(0) ? 1 : 0) * coband::detail::at(clear.channels, n).col(k);
    }
  }
  return window;
}

void worsen_prediction(int count) {
  std::puts("\n| Links whose blockage is mispredicted | Lasting blockage | Drawn anew |\n|---|--:|--:|");
  for (const double chance : {0.0, 0.02, 0.05, 0.1, 0.2, 0.5}) {
    std::printf("| %.0f %% |", 100 * chance);
    for (const double persistence : {0.95, 0.0}) {
      const coband::Corridor moving = drives::corridor(0.8, persistence);
      coband::Corridor unblocked = moving;
      for (coband::CorridorBand& band : unblocked.bands) band.blocker_density_per_m = 0;
      double gain = 0;
      for (std::uint64_t seed = 1; seed <= static_cast<std::uint64_t>(count); ++seed) {
        const Drive drive = drives::of_corridor(moving, seed), open = drives::of_corridor(unblocked, seed);
        coband::Random random(seed);
        const auto predict = [&](Index /*now*/, Index t) {
          return with_wrong_blockage(coband::detail::at(drive, t), coband::detail::at(open, t), chance,
                                     random);
        };
        gain +=
            drives::track(drive, {}, 8, predict).objective_bps / drives::track(drive, {}).objective_bps - 1;
      }
      std::printf(" %+.1f %% |", 100 * gain / count);
    }
    std::puts("");
  }
}

}  // namespace

int main(int count, char** arguments) {
  const int drives = count > 1 ? std::atoi(arguments[1]) : 20;
  if (count > 2 || drives < 1) {
    std::fputs("usage: benchmarks/run drives [NUMBER]\n", stderr);
    return 2;
  }
  compare_all(drives);
  worsen_prediction(1 + drives / 4);
}
