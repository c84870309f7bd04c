#include "cli/solve/input.hpp"

#include <filesystem>
#include <iostream>
#include <utility>

#include "cli/common/input_file.hpp"
#include "cli/formats/problem_reader.hpp"
#include "cli/scenario/scenario.hpp"
#include "coband/network/rates.hpp"

namespace coband::cli {
namespace {

Input drop_of(const std::string& name, Corridor corridor, std::uint64_t seed) {
  Problem<> start = corridor.draw(seed);
  return {name + ", seed " + std::to_string(seed), std::move(start), std::move(corridor), seed};
}

/// No TOML file starts with a brace, so the text decides where the name does not.
bool is_problem(const std::string& extension, std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\n");
  return extension == ".json" ||
         (first != std::string_view::npos && (text[first] == '{' || text[first] == '/'));
}

}  // namespace

Input read_input(const std::string& path, std::uint64_t seed,
                 const std::function<void(const Corridor&)>& before_drawing) {
  if (path.empty()) return drop_of("The default corridor", {}, seed);
  const std::string extension = extension_of(path);
  if (extension == ".npy" || extension == ".npz" || extension == ".mat" || extension == ".h5" ||
      extension == ".hdf5") {
    throw InputError(path, R"(holds only arrays; name it in a problem file, as "channels": {"file": ...})");
  }
  if (extension == ".cbf") throw InputError(path, "is a conic program; use `coband conic`");
  const std::string text =
      read_text_file(path, extension == ".toml" ? limits::settings_bytes : limits::text_bytes);
  const std::filesystem::path file = path;
  return within(path, [&] {
    if (is_problem(extension, text)) {
      ProblemFile read = parse_problem(text, file.parent_path());
      for (const std::string& warning : read.warnings)
        std::cerr << "coband: warning: " << path << ": " << warning << '\n';
      return Input{.name = file.filename(),
                   .start = std::move(read.problem),
                   .array_files = read.array_files,
                   .padded_antennas = read.padded_antennas};
    }
    if (extension != ".toml" && (text.empty() || text.size() > limits::settings_bytes)) {
      throw InputError("line 1", "is neither a problem (JSON) nor a scenario (TOML)");
    }
    Corridor corridor = parse_scenario(text);
    if (before_drawing) before_drawing(corridor);
    return drop_of(file.filename(), std::move(corridor), seed);
  });
}

Problem<> following(const Allocation<>& before, Problem<> problem) {
  for (std::size_t b = 0; b < before.bands.size(); ++b)
    problem.bands.at(b).previous_association = before.bands[b].association;
  return problem;
}

Problem<> window_after(const Input& input, int window, const Allocation<>& before) {
  return following(before, input.corridor->draw(input.seed, window));
}

void drop_beams(Allocation<>& allocation) {
  for (BandAllocation<>& band : allocation.bands) band = {.association = band.association};
}

std::vector<Allocation<>> solve_windows(const Input& input, int last, Method<>& method,
                                        const Control& control, bool keep_beams, const WindowVisitor& visit) {
  std::vector<Allocation<>> windows;
  for (int window = 0; window <= last; ++window) {
    Allocation<> allocation = input.corridor
                                  ? method.next(input.corridor->estimate(input.seed, window), control)
                                  : method.solve(input.start, control);
    if (input.corridor && !input.corridor->estimate_is_exact()) {
      Rates<>& rates = allocation;
      rates = evaluate(window == 0 ? input.start : window_after(input, window, windows.back()), allocation);
      allocation.status = rates.users_short.empty() ? Status::solved : Status::min_rate_unmet;
      allocation.proved_infeasible = false;  // of the estimate
      allocation.users_in_proof.clear();
    }
    if (visit) visit(window == 0 ? input.start : window_after(input, window, windows.back()), allocation);
    if (!keep_beams) drop_beams(allocation);
    windows.push_back(std::move(allocation));
  }
  return windows;
}

}  // namespace coband::cli
