#include "cli/solve/problem_sequence.hpp"

#include <algorithm>
#include <utility>

#include "cli/common/checks.hpp"
#include "cli/common/enum_names.hpp"
#include "cli/common/input_file.hpp"

namespace coband::cli {
namespace {

/// Fields, each with what a problem has there. A count comes before the fields that it counts.
std::vector<std::pair<std::string, std::string>> lasting_traits(const Problem<>& problem) {
  std::vector<std::pair<std::string, std::string>> traits{
      {"bands", counted(std::ssize(problem.bands), "band")},
      {"bands[0].channels", counted(problem.users(), "user")},
      {"objective", in_quotes(name_of(problem.objective))}};
  for (std::size_t b = 0; b < problem.bands.size(); ++b) {
    const Band<>& band = problem.bands[b];
    const auto add = [&](const char* key, const std::string& trait) {
      traits.emplace_back(indexed("bands", b) + "." + key, trait);
    };
    add("name", in_quotes(band.name));
    add("architecture", in_quotes(name_of(band.architecture)));
    add("channels", counted(band.stations(), "station"));
    add("channels", counted(band.subcarrier_count(), "subcarrier"));
    add("channels", counted(band.receive_antenna_count(), "receive antenna"));
    add("channels", band.is_wide() ? "the axes of a wide band" : "the axes of a plain band");
    add("streams", counted(band.streams, "stream"));
    for (Index n = 0; n < band.stations(); ++n)
      add("channels", counted(band.antennas(n), "antenna") + " at station " + std::to_string(n));
  }
  return traits;
}

}  // namespace

void require_same_network(const Problem<>& problem, const Problem<>& first, const std::string& first_name) {
  const auto own = lasting_traits(problem), wanted = lasting_traits(first);
  const auto [found, expected] = std::mismatch(own.begin(), own.end(), wanted.begin(), wanted.end());
  if (found == own.end()) return;
  throw InputError(found->first, "has " + found->second + ", but " + first_name + " has " + expected->second +
                                     ". The windows of a trajectory must agree in this");
}

void ProblemSequence::add(const std::string& path, ProblemFile file, FileReader read_again) {
  parts_.push_back({path, windows_, file.windows, std::move(read_again), {}});
  windows_ += file.windows;
  hold(parts_.size() - 1, std::move(file));
}

std::string ProblemSequence::place_of(Index window) const {
  const Part& part = parts_[part_of(window)];
  return part.windows == 1 ? part.path : part.path + ": window " + std::to_string(window - part.first_window);
}

Problem<> ProblemSequence::read(Index window) {
  const std::size_t index = part_of(window);
  const Part& part = parts_[index];
  if (!part.read) {
    ProblemFile file = part.read_again();
    if (file.windows != part.windows) throw InputError(part.path, "has changed since the work began");
    hold(index, std::move(file));
  }
  return within(place_of(window), [&] { return part.read(window - part.first_window); });
}

std::size_t ProblemSequence::part_of(Index window) const {
  const auto after = std::partition_point(parts_.begin(), parts_.end(),
                                          [&](const Part& part) { return part.first_window <= window; });
  return static_cast<std::size_t>(after - parts_.begin()) - 1;
}

void ProblemSequence::hold(std::size_t part, ProblemFile file) {
  if (parts_[held_].read_again) parts_[held_].read = nullptr;
  held_ = part;
  parts_[part].read = std::move(file.read_window);
  if (file.windows == 1)
    parts_[part].read = [problem = std::move(file.problem)](Index /*window*/) { return problem; };
}

}  // namespace coband::cli
