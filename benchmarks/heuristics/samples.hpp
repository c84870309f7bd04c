#pragma once

#include <string>
#include <vector>

#include "../support/networks.hpp"

namespace heuristics {

/// The first drops of a family. Slow families get fewer.
struct Sample {
  std::string name;
  networks::Family family;
  int drops;
};

inline std::vector<Sample> samples() {
  using namespace networks;
  const Rayleigh crowded{.users = 16,
                         .stations = 4,
                         .antennas = 3,
                         .cluster_size = 2,
                         .highest_snr_db = 40,
                         .snr_spread_db = 25,
                         .highest_weight = 3};
  const Rayleigh crowded_evenly{.users = 10,
                                .stations = 3,
                                .antennas = 2,
                                .cluster_size = 2,
                                .highest_snr_db = 25,
                                .snr_spread_db = 20};
  const CellFree large_arrays{.users = 16, .stations = 4, .antennas = 32, .cluster_size = 2};
  const CellFree small_cells{.users = 6, .stations = 4, .cluster_size = 2};
  return {
      {"corridor", drops_of(corridor(12)), 20},
      {"partially connected corridor", drops_of(partially_connected(corridor(12))), 10},
      {"corridor with floors", with_min_rate(drops_of(corridor(12)), 4e9), 6},
      {"4-user corridor", drops_of(corridor(4, 3)), 10},
      {"cell-free, 40 users", CellFree{.users = 40, .cluster_size = 4}, 1},
      {"16 on 16", Rayleigh{.users = 16, .antennas = 16, .highest_snr_db = 30}, 4},
      {"32 on 8", Rayleigh{.users = 32, .antennas = 8}, 2},
      {"300 on 16", Rayleigh{.users = 300, .antennas = 16}, 1},
      {"crowded stations", crowded, 2},
      {"20 links", interference(20), 4},
      {"crowded with floors", with_min_rate(crowded_evenly, 0.7), 2},
      {"corridor with room for 2", with_room(drops_of(corridor(12)), 2), 4},
      {"6 chains", with_chains(large_arrays, 6), 4},
      {"6 chains, 2-bit phases", with_chains(large_arrays, 6, 2), 4},
      {"2 streams, max-min", with_objective(with_subcarriers(small_cells, 2, 2), coband::Objective::max_min),
       2},
  };
}

}  // namespace heuristics
