#pragma once

#include <string>
#include <vector>

#include "coband/network/allocation.hpp"
#include "coband/scenario/corridor.hpp"

// Pictures of who serves whom, as scripts for `render_svg`. Stations and users count from 0, as in files.
namespace coband::cli {

/// One band's association in each window, in order.
struct BandHistory {
  std::string name{};
  std::vector<LinkMask> windows{};
  std::string radios{};       ///< In a few words.
  std::vector<Index> room{};  ///< The most users that each station may serve. Empty if nothing limits that.
  Vector<double> rate_bps{};  ///< Each user's in the last window, over all bands.
};

/// Adds one window's associations to the history, which may start empty.
void record_window(std::vector<BandHistory>& history, const Problem<>& problem,
                   const Allocation<>& allocation);

/// A map for each band: stations, users, and the links that serve in the history's last window.
std::string map_script(const std::string& title, const Layout& layout,
                       const std::vector<BandHistory>& history);

/// A chart for each band: which stations serve each user in each window, with the handovers marked. Of too
/// many users to number it shows only the handovers, or for a single window the `overview_script`.
std::string timeline_script(const std::string& title, const std::vector<BandHistory>& history);

/// The last window of a large network: each band's serving links and stations' loads, and the users' rates.
std::string overview_script(const std::string& title, const std::vector<BandHistory>& history);

}  // namespace coband::cli
