#pragma once

#include <concepts>
#include <string>
#include <string_view>

#include "coband/core/error.hpp"

// Checks on the command's own inputs, worded like the library's.
namespace coband::cli {

/// Six significant digits.
std::string number_text(double value);

/// `field[index]`.
template <std::integral Integer>
std::string indexed(std::string_view field, Integer index) {
  return std::string(field) + "[" + std::to_string(index) + "]";
}

/// Throws "field: must be <expectation>, but is <value>" unless the condition holds.
template <class Number>
void require(bool holds, std::string_view field, const std::string& expectation, Number value) {
  if (!holds)
    throw InputError(field, "must be " + expectation + ", but is " + number_text(static_cast<double>(value)));
}

}  // namespace coband::cli
