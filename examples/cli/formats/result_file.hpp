#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/arrays/array_file.hpp"
#include "cli/formats/json_value.hpp"
#include "cli/formats/record_file.hpp"

namespace coband::cli {

/// One array of a result.
struct ResultArray {
  std::string field{};  ///< For messages.
  Shape shape{};
  Shape strides{};
  ArrayValues values{};
};

/// Looks up the keys of one result in a .json, .npz or .mat file. Keys that are not asked for may hold
/// anything, as other programs add their own. Errors name the file.
class ResultFile {
 public:
  /// Throws unless the file has a result for one window, with so many bands.
  ResultFile(std::filesystem::path path, std::ptrdiff_t bands);

  /// A number or a list at the top level.
  [[nodiscard]] std::optional<std::vector<double>> numbers(std::string_view key) const;

  /// An array of a band, which must have `axes` axes. In JSON, `pairs` says that its entries are [re, im].
  [[nodiscard]] ResultArray band_array(std::ptrdiff_t band, std::string_view key, std::size_t axes,
                                       bool pairs) const;

 private:
  [[nodiscard]] bool has(std::string_view key) const;
  [[nodiscard]] bool has_band(std::ptrdiff_t band) const;
  [[nodiscard]] std::string variable_of(std::ptrdiff_t band, std::string_view key) const;
  [[nodiscard]] ResultArray stored_array(const std::string& variable, std::size_t axes) const;

  std::filesystem::path path_;
  RecordFormat format_;
  JsonValue root_;
  std::vector<std::string> variables_;  ///< At the top level of a .npz or .mat file.
};

}  // namespace coband::cli
