#pragma once

#include <complex>
#include <cstddef>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/arrays/shape.hpp"

namespace coband::cli {

using ArrayValues = std::vector<std::complex<double>>;

/// An array in a file, known by its header alone. It keeps no file open.
struct StoredArray {
  Shape shape{};
  Order order = Order::row_major;
  bool complex = false;
  bool from_matlab = false;             ///< MATLAB and Octave store no trailing axes of length one.
  std::function<ArrayValues()> load{};  ///< Reads every entry, widened to complex doubles.
  /// Reads one slice, in the same order, and holds no more than that in memory if the format allows.
  std::function<ArrayValues(Slice)> load_slice{};
  std::string place{};  ///< Its file and name, for messages.
};

/// What a variable's path leads to.
struct FoundArrays {
  std::vector<StoredArray> arrays{};  ///< One, or those of a cell.
  bool cell = false;
  std::string warning{};  ///< If no path was given, and another variable may have been meant.
};

/// Looks into a .npy, .npz, .mat or HDF5 file, whatever its name, and loads no data. `variable` is a path
/// such as `run.H`, or empty for the only array. Errors name the file, as do those of `load`.
FoundArrays find_arrays(const std::filesystem::path& path, std::string_view variable);

/// `find_arrays` for many variables of a file, which is listed only once.
using ArrayFinder = std::function<FoundArrays(std::string_view variable)>;
ArrayFinder array_finder(const std::filesystem::path& path);

/// The names at the top level of such a file.
std::vector<std::string> variable_names(const std::filesystem::path& path);

/// Throws unless `stored_bytes`, deflated or not, can hold `claimed_bytes`.
void require_room(const Shape& shape, std::size_t claimed_bytes, std::size_t stored_bytes, bool deflated);

/// Throws unless a file's data is as its header says.
void require_data(bool holds);

}  // namespace coband::cli
