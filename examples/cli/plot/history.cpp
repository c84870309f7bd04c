#include <algorithm>

#include "cli/plot/network_pictures.hpp"

namespace coband::cli {
namespace {

/// "1 chain", "4 chains" or "2 to 4 chains".
std::string amount(Index least, Index most, const std::string& noun) {
  const std::string start = least == most ? "" : std::to_string(least) + " to ";
  return start + std::to_string(most) + " " + noun + (most == 1 ? "" : "s");
}

std::string describe_radios(const Band<>& band) {
  Index fewest_antennas = band.antennas();
  for (Index n = 0; n < band.stations(); ++n) fewest_antennas = std::min(fewest_antennas, band.antennas(n));
  std::string text = amount(band.stations(), band.stations(), "station") + " of " +
                     amount(fewest_antennas, band.antennas(), "antenna");
  if (band.rf_chains.size() != 0)
    text += ", " + amount(band.rf_chains.minCoeff(), band.rf_chains.maxCoeff(), "chain");
  if (band.subcarriers) text += ", " + amount(*band.subcarriers, *band.subcarriers, "subcarrier");
  if (band.streams > 1) text += ", " + amount(band.streams, band.streams, "stream");
  return text;
}

std::vector<Index> room_of(const Band<>& band) {
  std::vector<Index> room;
  for (Index n = 0; n < std::max(band.rf_chains.size(), band.max_users.size()); ++n) {
    room.push_back(std::min<Index>(band.rf_chains.size() != 0 ? band.rf_chains(n) : band.users(),
                                   band.max_users.size() != 0 ? band.max_users(n) : band.users()));
  }
  return room;
}

}  // namespace

void record_window(std::vector<BandHistory>& history, const Problem<>& problem,
                   const Allocation<>& allocation) {
  history.resize(problem.bands.size());
  for (std::size_t b = 0; b < history.size(); ++b) {
    history[b].name = problem.bands[b].name;
    history[b].windows.push_back(allocation.bands[b].association);
    history[b].radios = describe_radios(problem.bands[b]);
    history[b].room = room_of(problem.bands[b]);
    history[b].rate_bps = allocation.rate_bps;
  }
}

}  // namespace coband::cli
