#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "cli/common/limits.hpp"
#include "coband/core/error.hpp"

namespace coband::cli {

/// An array's length along each axis. Empty for a single value.
using Shape = std::vector<std::ptrdiff_t>;

enum class Order {
  row_major,     ///< The last axis varies fastest, as in C, JSON and by default numpy.
  column_major,  ///< The first does, as in Fortran and MATLAB.
};

/// The entries that have one index on one axis.
struct Slice {
  std::size_t axis = 0;
  std::ptrdiff_t index = 0;

  [[nodiscard]] Shape shape_in(Shape whole) const {
    whole.at(axis) = 1;
    return whole;
  }
};

/// "5 by 12 by 504".
inline std::string describe(const Shape& shape) {
  if (shape.empty()) return "a single number";
  if (shape.size() == 1) return "a list of " + std::to_string(shape[0]);
  std::string text;
  for (const std::ptrdiff_t length : shape) text += (text.empty() ? "" : " by ") + std::to_string(length);
  return text;
}

/// The number of entries that a file's header claims. Throws if there are none, or more than the limit.
inline std::size_t checked_entries(const Shape& shape) {
  std::ptrdiff_t entries = 1;
  for (const std::ptrdiff_t length : shape) {
    if (length == 0) throw InputError("shape", "is " + describe(shape) + ", so the array is empty");
    if (length < 0 || length > limits::channel_entries / entries) {
      throw InputError("shape", "is " + describe(shape) + ", which is over the limit of " +
                                    std::to_string(limits::channel_entries) + " entries");
    }
    entries *= length;
  }
  return static_cast<std::size_t>(entries);
}

/// How far apart the neighbours along each axis lie.
inline Shape strides_of(const Shape& shape, Order order) {
  Shape strides(shape.size());
  std::ptrdiff_t stride = 1;
  for (std::size_t i = 0; i < shape.size(); ++i) {
    const std::size_t axis = order == Order::column_major ? i : shape.size() - 1 - i;
    strides[axis] = stride;
    stride *= shape[axis];
  }
  return strides;
}

}  // namespace coband::cli
