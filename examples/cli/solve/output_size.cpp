#include "cli/solve/output_size.hpp"

#include "cli/arrays/mat.hpp"
#include "cli/formats/record_file.hpp"

namespace coband::cli {
namespace {

constexpr double complex_bytes = 16;
constexpr double link_bytes = 24;  // up to three tables of a number for each link

void require_format_holds(const Job& job, double bytes) {
  if (record_format(job.out) == RecordFormat::mat) require_mat_holds(job.out, bytes);
}

}  // namespace

void require_room_for_problem(const Job& job, const Corridor& corridor) {
  double bytes = 0;
  for (const CorridorBand& band : corridor.bands) {
    const auto links = static_cast<double>(band.station_count() * corridor.user_count());
    bytes += links * (static_cast<double>(band.antennas) * complex_bytes + link_bytes);
  }
  require_format_holds(job, bytes);
}

void require_room_for_beams(const Job& job, const Problem<>& problem, int results) {
  double entries = 0;
  double bytes = 0;
  for (const Band<>& band : problem.bands) {
    const auto links = static_cast<double>(band.stations() * band.users());
    const Index chains = band.architecture == Architecture::digital ? 0 : band.users();
    entries += links * static_cast<double>(band.antennas());
    bytes += links * (static_cast<double>(band.antennas() + chains) * complex_bytes + link_bytes);
  }
  if (entries * results > limits::channel_entries) {
    throw InputError(job.out, "the beams of so many windows are over the limit of " +
                                  std::to_string(limits::channel_entries) + " entries; add --no-beams");
  }
  require_format_holds(job, bytes * results);
}

}  // namespace coband::cli
