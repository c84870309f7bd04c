#pragma once

#include <CLI/CLI.hpp>
#include <charconv>
#include <cstdint>
#include <functional>
#include <string>

#include "cli/common/enum_names.hpp"
#include "cli/common/exit.hpp"

namespace coband::cli {

/// One subcommand: its parser, and what to run if the user chose it. Bad input throws `InputError`.
struct Command {
  CLI::App* parser = nullptr;
  std::function<Exit()> run{};
};

/// For `Option::transform`: a decimal whole number in a range. CLI11 alone wraps -1 around.
inline CLI::Validator whole_number(std::uint64_t lowest, std::uint64_t highest) {
  const auto check = [=](std::string& text) -> std::string {
    std::uint64_t number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    const std::string_view rest = end;
    const bool whole =
        rest.empty() || (rest[0] == '.' && rest.find_first_not_of('0', 1) == std::string::npos);
    if (error != std::errc() || !whole || number < lowest || number > highest) {
      return "must be a whole number from " + std::to_string(lowest) + " to " + std::to_string(highest) +
             ", but is " + in_quotes(text);
    }
    text = std::to_string(number);
    return "";
  };
  return {check, ""};
}

/// A flag that takes one of an enumeration's names. The value that it has now is the default.
template <NamedEnum Enum>
CLI::Option* add_choice(CLI::App& parser, const std::string& flag, Enum& value,
                        const std::string& description) {
  const auto store = [flag, &value](const std::string& name) { value = parse_name<Enum>(flag, name); };
  return parser
      .add_option_function<std::string>(flag, store, description + ": " + comma_separated(enum_names<Enum>))
      ->type_name("NAME")
      ->default_str(std::string(name_of(value)));
}

}  // namespace coband::cli
