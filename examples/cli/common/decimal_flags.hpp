#pragma once

#include <CLI/CLI.hpp>
#include <algorithm>
#include <string>

#include "cli/common/names.hpp"

// CLI11 reads numbers as C does, so that 010 is 8 and 0x10 is 16.
namespace coband::cli {

/// Rewrites a whole number without leading zeros or a fraction of zeros. Returns the complaint, if any.
inline std::string make_decimal(std::string& text) {
  const std::size_t first = text.starts_with('-') || text.starts_with('+') ? 1 : 0;
  const std::size_t end = std::min(text.find_first_not_of("0123456789", first), text.size());
  const bool whole =
      end == text.size() || (text[end] == '.' && text.find_first_not_of('0', end + 1) == std::string::npos);
  if (end == first || !whole) return "must be a whole number in decimal digits, but is " + in_quotes(text);
  const std::size_t start = std::min(text.find_first_not_of('0', first), end - 1);
  text = (text.starts_with('-') ? "-" : "") + text.substr(start, end - start);
  return "";
}

inline std::string refuse_hexadecimal(const std::string& text) {
  return text.find_first_of("xX") == std::string::npos
             ? ""
             : "must be a decimal number, but is " + in_quotes(text);
}

/// Makes every numeric flag of a subcommand decimal, so that a new flag cannot forget to be.
inline void read_numbers_as_decimal(CLI::App& parser) {
  for (CLI::Option* option : parser.get_options()) {
    const std::string type = option->get_type_name();
    if (type == "INT" || type == "UINT") option->transform(CLI::Validator(make_decimal, ""));
    if (type == "FLOAT" || type == "SECONDS") option->check(refuse_hexadecimal);
  }
}

}  // namespace coband::cli
