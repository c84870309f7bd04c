#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "cli/common/enum_names.hpp"

namespace coband::cli {

/// One value of a TOML file, which remembers where it stands so that every error can give the key and line.
struct Setting {
  enum class Kind { table, list, number, text, flag };

  Kind kind = Kind::table;
  std::string name{};            ///< Its own key. Empty in a list.
  std::string path{};            ///< Every key down to it, such as `thz.antennas`.
  int line = 0;                  ///< 0 if it comes from the command line, and -1 from a binding.
  int name_line = 0;             ///< Where its key stands, which for a swept key is not where its value does.
  double number = 0;             ///< For a flag, 0 or 1.
  std::string text{};            ///< For a number or a flag, how to write it.
  std::vector<Setting> items{};  ///< A list's or a table's, in the file's order.

  /// Throws an `InputError` that reads "line 3: thz.antennas: cause".
  [[noreturn]] void reject(std::string_view cause) const;

  // Each of these rejects a value of another kind.
  [[nodiscard]] double as_number() const;
  [[nodiscard]] std::int64_t as_integer(std::int64_t lowest, std::int64_t highest) const;  ///< 2.0 is 2.
  [[nodiscard]] bool as_flag() const;
  [[nodiscard]] const std::string& as_text() const;
  [[nodiscard]] const std::vector<Setting>& as_list() const;
  [[nodiscard]] const std::vector<Setting>& as_table() const;

  /// Where this text stands among the choices.
  [[nodiscard]] std::size_t as_choice(Names choices) const;

  template <NamedEnum Enum>
  [[nodiscard]] Enum as() const {
    return static_cast<Enum>(as_choice(enum_names<Enum>));
  }

  /// This table's entry for a key, by `same_name`, or null.
  [[nodiscard]] const Setting* find(std::string_view key) const;

  /// The same, for a key that must be there.
  [[nodiscard]] const Setting& at(std::string_view key) const;

  /// Rejects any other key of this table, and suggests the nearest.
  void allow_only(const std::vector<std::string_view>& keys) const;

  /// Checks a table's optional `format` key.
  void require_format(std::string_view format) const;

  /// The value as TOML, on one line.
  [[nodiscard]] std::string to_toml() const;
};

/// Parses a file's decoded text into a table. Syntax errors give the line.
Setting parse_settings(std::string_view text);

/// Parses the KEY=VALUE pairs of `--set` into a table. A value that is one word needs no quotes.
Setting parse_assignments(const std::vector<std::string>& assignments);

/// TOML for a string, for a key, and for a number, in the fewest digits that read back the same.
std::string toml_string(std::string_view text);
std::string toml_key(std::string_view name);
std::string shortest_text(double number);

inline std::string toml_flag(bool flag) {
  return flag ? "true" : "false";
}

inline std::string toml_line(std::string_view key, const std::string& value) {
  return std::string(key) + " = " + value + "\n";
}

}  // namespace coband::cli
