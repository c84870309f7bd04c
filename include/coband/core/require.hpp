#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <concepts>
#include <string>
#include <string_view>

#include "coband/core/error.hpp"
#include "coband/core/floating_point.hpp"

// Checks on single input values, so that every error about one reads alike.
namespace coband::detail {

/// A number as a message shows it: six significant digits, whatever the locale.
inline std::string to_text(double value) {
  std::array<char, 32> text{};
  return {text.data(),
          std::to_chars(text.data(), text.data() + text.size(), value, std::chars_format::general, 6).ptr};
}

/// `field[index]`.
template <std::integral Integer>
std::string indexed(std::string_view field, Integer index) {
  return std::string(field) + "[" + std::to_string(index) + "]";
}

/// Throws "field: must be <expectation>, but is <value>" unless the condition holds.
template <class Number>
void require(bool holds, std::string_view field, std::string_view expectation, Number value) {
  if (holds) return;
  throw InputError(field,
                   "must be " + std::string(expectation) + ", but is " + to_text(static_cast<double>(value)));
}

template <class Number>
void require_finite(std::string_view field, Number value) {
  require(std::isfinite(value), field, "finite", value);
}

template <class Number>
void require_positive(std::string_view field, Number value) {
  require(std::isfinite(value) && value > 0, field, "finite and above 0", value);
}

template <class Number>
void require_nonnegative(std::string_view field, Number value) {
  require(std::isfinite(value) && value >= 0, field, "finite and at least 0", value);
}

}  // namespace coband::detail
