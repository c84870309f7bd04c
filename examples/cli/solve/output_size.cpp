#include "cli/solve/output_size.hpp"

#include <algorithm>

#include "cli/arrays/mat.hpp"
#include "cli/common/indexing.hpp"
#include "cli/formats/record_file.hpp"

namespace coband::cli {
namespace {

constexpr double complex_bytes = 16;
constexpr double link_bytes = 32;  // up to four tables of a number for each link

void require_format_holds(const Job& job, double bytes) {
  if (record_format(job.out) == RecordFormat::mat) require_mat_holds(job.out, bytes);
}

}  // namespace

void require_room_for_problem(const Job& job, const Corridor& corridor) {
  double entries = 0;
  double links = 0;
  for (const CorridorBand& band : corridor.bands) {
    Index antennas = 0;  // to which the stations are padded
    for (Index n = 0; n < band.station_count(); ++n) antennas = std::max(antennas, band.antennas_at(n));
    const auto own_links = static_cast<double>(band.station_count() * corridor.user_count());
    entries += own_links * static_cast<double>(antennas) * band.subcarriers.value_or(1) *
               band.receive_antennas.value_or(1);
    links += own_links;
  }
  if (entries > limits::channel_entries) {
    throw InputError(job.out, "the channels, padded to each band's largest station, are over the limit of " +
                                  std::to_string(limits::channel_entries) + " entries");
  }
  require_format_holds(job, entries * complex_bytes + links * link_bytes);
}

void require_room_for_beams(const Job& job, const Input& input, int results) {
  double entries = 0;
  double bytes = 0;
  for (Index b = 0; b < std::ssize(input.start->bands); ++b) {
    const Band<>& band = at(input.start->bands, b);
    const Index antennas = input.padded_antennas.empty() ? band.antennas() : at(input.padded_antennas, b);
    const bool hybrid = band.architecture != Architecture::digital;
    Index chains = hybrid ? 0 : antennas;
    for (Index n = 0; n < band.stations(); ++n) chains = std::max(chains, band.chains(n));
    const auto streams = static_cast<double>(band.subcarrier_count() * band.users() * band.streams);
    const double analog = hybrid ? static_cast<double>(band.stations() * antennas * chains) : 0;
    const double digital = streams * static_cast<double>(band.stations() * chains);
    // A stream's combiner, and one more entry for its SINR.
    const double receivers =
        band.is_wide() ? streams * static_cast<double>(band.receive_antenna_count() + 1) : 0;
    entries += hybrid && !band.is_wide() ? analog : analog + digital;
    bytes += (analog + digital + receivers) * complex_bytes +
             static_cast<double>(band.stations() * band.users()) * link_bytes;
  }
  if (record_format(job.out) == RecordFormat::json) results = 1;
  if (entries * results > limits::channel_entries) {
    throw InputError(job.out, std::string(results == 1 ? "the beams" : "the beams of so many windows") +
                                  " are over the limit of " + std::to_string(limits::channel_entries) +
                                  " entries; add --no-beams" + (results == 1 ? "" : ", or write JSON"));
  }
  require_format_holds(job, bytes * results);
}

}  // namespace coband::cli
