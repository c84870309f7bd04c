#include "cli/solve/input.hpp"

#include <algorithm>
#include <filesystem>
#include <iostream>
#include <set>
#include <utility>
#include <variant>

#include "cli/common/checks.hpp"
#include "cli/common/input_file.hpp"
#include "cli/formats/problem_reader.hpp"
#include "cli/scenario/scenario.hpp"

namespace coband::cli {
namespace {

using InputFile = std::variant<ProblemFile, Corridor>;

/// No TOML file starts with a brace, so the text decides where the name does not.
bool is_problem(const std::string& extension, std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\n");
  return extension == ".json" ||
         (first != std::string_view::npos && (text[first] == '{' || text[first] == '/'));
}

InputFile read_input_file(const std::string& path) {
  const std::string extension = extension_of(path);
  if (extension == ".npy" || extension == ".npz" || extension == ".mat" || extension == ".h5" ||
      extension == ".hdf5") {
    throw InputError(path, R"(holds only arrays; name it in a problem file, as "channels": {"file": ...})");
  }
  if (extension == ".cbf") throw InputError(path, "is a conic program; use `coband conic`");
  const std::string text =
      read_text_file(path, extension == ".toml" ? limits::settings_bytes : limits::text_bytes);
  return within(path, [&]() -> InputFile {
    if (is_problem(extension, text)) return parse_problem(text, std::filesystem::path(path).parent_path());
    if (extension != ".toml" && (text.empty() || text.size() > limits::settings_bytes)) {
      throw InputError("line 1", "is neither a problem (JSON) nor a scenario (TOML)");
    }
    return parse_scenario(text);
  });
}

ProblemFile as_problem(const std::string& path, InputFile file) {
  if (auto* problem = std::get_if<ProblemFile>(&file)) return std::move(*problem);
  throw InputError(path, "is a scenario, but the windows of a trajectory must be problems (JSON)");
}

/// The files of a trajectory are alike, so the first to earn a warning speaks for the rest.
class FileWarnings {
 public:
  void give(const std::string& path, const std::vector<std::string>& warnings) {
    for (const std::string& warning : warnings) {
      if (given_.insert(warning).second) std::cerr << "coband: warning: " << path << ": " << warning << '\n';
    }
  }

 private:
  std::set<std::string> given_;
};

void append_file(const std::string& path, ProblemFile file, ProblemSequence& sequence, Input& input) {
  within(path, [&] { require_same_network(file.problem, *input.start, input.path); });
  input.files.emplace_back(path);
  input.files.insert(input.files.end(), file.array_files.begin(), file.array_files.end());
  const auto read_again = [path] { return as_problem(path, read_input_file(path)); };
  const bool is_pipe = !std::filesystem::is_regular_file(path);
  sequence.add(path, std::move(file), is_pipe ? ProblemSequence::FileReader{} : read_again);
}

/// Reads the first window of each file, so that most mistakes show before the work starts.
Input read_problems(const std::vector<std::string>& paths, ProblemFile first) {
  FileWarnings warnings;
  warnings.give(paths.front(), first.warnings);
  Input input{.name = std::filesystem::path(paths.front()).filename(),
              .path = paths.front(),
              .padded_antennas = first.padded_antennas};
  note_handover_rules(first.problem, input);
  if (paths.size() == 1 && first.windows == 1) {
    input.start = std::make_shared<const Problem<>>(std::move(first.problem));
    input.files = std::move(first.array_files);
    return input;
  }
  if (paths.size() > 1) input.name += " to " + std::filesystem::path(paths.back()).filename().string();
  input.start = std::make_shared<const Problem<>>(first.problem);
  input.sequence = std::make_shared<ProblemSequence>();
  append_file(paths.front(), std::move(first), *input.sequence, input);
  for (auto path = paths.begin() + 1; path != paths.end(); ++path) {
    ProblemFile file = as_problem(*path, read_input_file(*path));
    if (has_previous_association(file.problem)) {
      file.warnings.emplace_back(
          "previous_association: is replaced by the answer to the window before, here and in any later file");
    }
    warnings.give(*path, file.warnings);
    note_handover_rules(file.problem, input);
    const std::vector<Index> padded_antennas = file.padded_antennas;
    append_file(*path, std::move(file), *input.sequence, input);
    within(*path, [&] { require_same_padding(padded_antennas, input); });
  }
  return input;
}

}  // namespace

Input read_input(const std::vector<std::string>& paths, std::uint64_t seed,
                 const std::function<void(const Corridor&)>& before_drawing) {
  if (paths.empty() || (paths.size() == 1 && paths.front().empty()))
    return drop_of("The default corridor", {}, seed);
  const std::string& path = paths.front();
  InputFile file = read_input_file(path);
  Corridor* corridor = std::get_if<Corridor>(&file);
  if (corridor == nullptr || paths.size() > 1) return read_problems(paths, as_problem(path, std::move(file)));
  Input input = within(path, [&] {
    if (before_drawing) before_drawing(*corridor);
    return drop_of(std::filesystem::path(path).filename(), std::move(*corridor), seed);
  });
  input.path = path;
  return input;
}

void read_predictions(const std::vector<std::string>& paths, Input& input) {
  FileWarnings warnings;
  input.predicted = std::make_shared<ProblemSequence>();
  for (const std::string& path : paths) {
    ProblemFile file = as_problem(path, read_input_file(path));
    warnings.give(path, file.warnings);
    append_file(path, std::move(file), *input.predicted, input);
  }
  if (input.predicted->windows() == input.last_window() + 1) return;
  throw InputError("--predicted", "has " + counted(input.predicted->windows(), "window") +
                                      " up to the end of " + paths.back() + ", but the input has " +
                                      std::to_string(input.last_window() + 1));
}

}  // namespace coband::cli
