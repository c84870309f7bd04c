#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "cli/arrays/array_file.hpp"

namespace coband::cli {

/// A JSON value that knows its place in the file. Nested lists of numbers are held flat, as one value, which
/// takes a sixth of the memory of a general tree.
struct JsonValue {
  enum class Kind { null, numbers, text, list, object };

  Kind kind = Kind::null;
  std::string field{};  ///< Its place, such as `bands[1].power_w`.
  std::string key{};    ///< As typed, for a member of an object.

  Shape shape{};                  ///< Empty for one number.
  std::vector<double> numbers{};  ///< In row-major order; true and false are 1 and 0.
  bool has_truths = false;        ///< Whether any was written as true or false.
  /// Of inline channels whose lists of pairs differ in length: the length of each. `shape` has the longest.
  Shape ragged_lengths{};

  std::shared_ptr<const StoredArray> array{};  ///< Numbers that a binding holds, in place of a file's name.

  std::string text{};
  std::vector<JsonValue> items{};  ///< Of an object, or of a list that holds more than numbers.
};

/// Parses UTF-8 JSON, with comments. Refuses input over the limits, and ragged lists of numbers other than
/// the antennas of channels.
JsonValue parse_json(std::string_view text);

}  // namespace coband::cli
