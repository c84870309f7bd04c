#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/formats/json_value.hpp"
#include "coband/network/problem.hpp"

namespace coband::cli {

inline constexpr std::string_view problem_format = "coband-problem/1";

struct ProblemFile {
  Problem<> problem{};                               ///< Its first window.
  std::vector<std::filesystem::path> array_files{};  ///< Those that its channels came from.
  std::vector<std::string> warnings{};   ///< What was read as asked, but may not be what was meant.
  std::vector<Index> padded_antennas{};  ///< For each band, the length of that axis in its channels.
  Index windows = 1;
  std::function<Problem<>(Index)>
      read_window{};  ///< Only if there are several. It reads the array files again.
};

/// Reads and validates a problem. Array files are looked for from `folder`.
ProblemFile read_problem_keys(JsonValue keys, const std::filesystem::path& folder);

/// The same from decoded JSON text.
inline ProblemFile parse_problem(std::string_view text, const std::filesystem::path& folder) {
  return read_problem_keys(parse_json(text), folder);
}

}  // namespace coband::cli
