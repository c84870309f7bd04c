#pragma once

#include <filesystem>
#include <memory>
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
  explicit ResultFile(std::filesystem::path path);

  [[nodiscard]] bool has_windows() const { return has_list("windows"); }

  /// Throws unless this is a result for one window, with so many bands.
  void require_single(std::ptrdiff_t bands) const;

  /// Throws unless it is a trajectory's, with so many windows.
  void require_windows(std::ptrdiff_t count) const;

  /// The result for one of those.
  [[nodiscard]] ResultFile window(std::ptrdiff_t index) const;

  /// A number or a list at the top level.
  [[nodiscard]] std::optional<std::vector<double>> numbers(std::string_view key) const;

  /// An array of a band, which must have `axes` axes. In JSON, `pairs` says that its entries are [re, im].
  [[nodiscard]] ResultArray band_array(std::ptrdiff_t band, std::string_view key, std::size_t axes,
                                       bool pairs) const;

 private:
  [[nodiscard]] bool has(std::string_view key) const;
  [[nodiscard]] bool has_list(const std::string& key) const;
  [[nodiscard]] bool has_window(std::ptrdiff_t index) const;
  [[nodiscard]] bool has_band(std::ptrdiff_t band) const;
  [[nodiscard]] std::string variable_of(std::ptrdiff_t band, std::string_view key) const;
  [[nodiscard]] ResultArray stored_array(const std::string& variable, std::size_t axes) const;

  std::filesystem::path path_;
  RecordFormat format_;
  std::shared_ptr<const JsonValue> root_;                      ///< Of a JSON file, or of one window in it.
  std::shared_ptr<const std::vector<std::string>> variables_;  ///< At the top level of a .npz or .mat file.
  std::shared_ptr<const ArrayFinder> find_;
  std::string prefix_;  ///< Of a window's variables.
};

}  // namespace coband::cli
