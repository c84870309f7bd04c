#pragma once

#include <algorithm>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "../support/networks.hpp"

namespace speed {

/// Besides these, every answer must pass the audit.
struct Target {
  std::optional<double> speedup{};  ///< The least ratio of the release's time to the present one.
  std::optional<double> share{};    ///< The least rate for each user, as a share of the release's.
  std::optional<double> wall_s{};   ///< For the slowest drop.
  std::optional<double> megabytes{};
  bool converged = false;
  bool before_limit = false;  ///< The solve ends by itself.
};

struct Row {
  std::string name;
  std::string description;
  networks::Family family;
  networks::Family release_family{};  ///< What the first release solves, if anything.
  int drops = 1;
  int repeats = 1;  ///< A drop's time is the least of these.
  double time_limit_s = std::numeric_limits<double>::infinity();
  bool minimums_reachable = true;
  Target target{};
};

/// The large networks have their users and stations divided by `shrink`.
inline std::vector<Row> rows(int shrink) {
  using networks::CellFree, networks::Edges, networks::Index;
  const auto sized = [shrink](Index users) { return std::max<Index>(4, users / shrink); };
  const auto users = [&](Index count) { return std::to_string(sized(count)) + " users"; };
  const auto corridor = networks::drops_of(coband::Corridor{});
  const auto large_corridor = networks::drops_of(networks::corridor(sized(120)));
  const auto growth = [&](const std::string& name, const std::string& square, Edges edges) {
    return Row{.name = name,
               .description =
                   "Cell-free on a " + square + ", " + users(800) + " against the release's " + users(100),
               .family = CellFree{.users = sized(800), .edges = edges},
               .release_family = CellFree{.users = sized(100), .edges = edges},
               .drops = 3,
               .target = {.speedup = 1.0 / 3, .share = 0.93, .megabytes = 2000, .converged = true}};
  };
  return {
      {.name = "corridor",
       .description = "Default corridor",
       .family = corridor,
       .release_family = corridor,
       .drops = 100,
       .repeats = 3,
       .target = {.speedup = 2, .share = 0.998}},
      {.name = "large_corridor",
       .description = "Corridor, " + users(120),
       .family = large_corridor,
       .release_family = large_corridor,
       .target = {.speedup = 5}},
      {.name = "cell_free",
       .description = "Cell-free, " + users(100),
       .family = CellFree{.users = sized(100)},
       .release_family = CellFree{.users = sized(100)},
       .drops = 3,
       .target = {.speedup = 10, .share = 0.995}},
      growth("growth_plain", "plain square", Edges::plain),
      growth("growth_wrapped", "wrapped square", Edges::wrapped),
      {.name = "time_limit",
       .description = "Cell-free, " + users(500) + ", limit of 1 s",
       .family = CellFree{.users = sized(500)},
       .drops = 3,
       .time_limit_s = 1,
       .target = {.wall_s = 1.5}},
      {.name = "out_of_reach",
       .description = "Corridor, " + users(120) + ", each asking for 10 Gbit/s",
       .family = networks::with_min_rate(large_corridor, 10e9),
       .time_limit_s = 600,
       .minimums_reachable = false,
       .target = {.before_limit = true}},
  };
}

}  // namespace speed
