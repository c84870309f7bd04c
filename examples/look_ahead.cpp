// Compares three ways through one drive: each window alone, amortising handovers, and looking ahead.
#include <iostream>

#include "coband/coband.hpp"

int main() {
  coband::Corridor corridor{.users = 6};
  corridor.motion = {.window_count = 20, .blockage_persistence = 0.95};
  for (auto& band : corridor.bands) band.handover_cost = 0.8;

  const coband::Trajectory<> drive{
      .windows = 21, .window = [&](coband::Index t) { return corridor.draw(1, static_cast<int>(t)); }};

  const auto mean_gbps = [&](const coband::TrackerOptions& options, int lookahead) {
    coband::Tracker<> tracker(coband::DualitySolver<>{}, options);
    double total_bps = 0;
    coband::follow(tracker, drive, lookahead, {},
                   [&](auto, const auto&, const auto& allocation) { total_bps += allocation.sum_rate_bps; });
    return total_bps / 21e9;
  };

  std::cout << "each window alone: " << mean_gbps({}, 1) << " Gbit/s\n"
            << "amortised over 4:  " << mean_gbps({.amortise = 4}, 1) << " Gbit/s\n"
            << "looking 8 ahead:   " << mean_gbps({}, 8) << " Gbit/s\n";
}
