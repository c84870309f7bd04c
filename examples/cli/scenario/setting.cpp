#include "cli/scenario/setting.hpp"

#include <array>
#include <charconv>
#include <cmath>

#include "coband/core/error.hpp"

namespace coband::cli {
namespace {

const Setting& expect(const Setting& setting, Setting::Kind kind, std::string_view description) {
  if (setting.kind == kind) return setting;
  setting.reject("must be " + std::string(description) + ", but is " + printable(setting.to_toml()));
}

std::size_t find_for(const Setting& setting, std::string_view name, Names known, std::string_view kind) {
  try {
    return find_name("", name, known, kind);
  } catch (const InputError& error) {
    setting.reject(error.cause());
  }
}

}  // namespace

void Setting::reject(std::string_view cause) const {
  if (path.empty()) throw InputError("top level", cause);
  if (line < 0) throw InputError(printable(path), cause);
  throw InputError((line == 0 ? "--set " : "line " + std::to_string(line) + ": ") + printable(path), cause);
}

double Setting::as_number() const {
  if (std::isnan(number)) reject("must be a number, but is nan");
  return expect(*this, Kind::number, kind == Kind::text ? "a number, without quotes or a unit" : "a number")
      .number;
}

std::int64_t Setting::as_integer(std::int64_t lowest, std::int64_t highest) const {
  const double value = as_number();
  if (value != std::floor(value) || value < static_cast<double>(lowest) ||
      value > static_cast<double>(highest)) {
    reject("must be a whole number from " + std::to_string(lowest) + " to " + std::to_string(highest) +
           ", but is " + text);
  }
  return static_cast<std::int64_t>(value);
}

bool Setting::as_flag() const {
  if (kind == Kind::number && (number == 0 || number == 1)) return number == 1;
  return expect(*this, Kind::flag, "true or false").number == 1;
}

const std::string& Setting::as_text() const {
  return expect(*this, Kind::text, "text in quotes").text;
}

const std::vector<Setting>& Setting::as_list() const {
  return expect(*this, Kind::list, "a list in square brackets").items;
}

const std::vector<Setting>& Setting::as_table() const {
  return expect(*this, Kind::table, "a table of keys").items;
}

std::size_t Setting::as_choice(Names choices) const {
  return find_for(*this, as_text(), choices, "name");
}

const Setting* Setting::find(std::string_view key) const {
  const Setting* found = nullptr;
  for (const Setting& entry : as_table()) {
    if (!same_name(entry.name, key)) continue;
    if (found != nullptr) entry.reject("is already given on line " + std::to_string(found->line));
    found = &entry;
  }
  return found;
}

const Setting& Setting::at(std::string_view key) const {
  const Setting* found = find(key);
  if (found == nullptr) reject("needs the key " + in_quotes(key));
  return *found;
}

void Setting::allow_only(const std::vector<std::string_view>& keys) const {
  for (const Setting& entry : as_table()) {
    find_for({.path = entry.path, .line = entry.name_line}, entry.name, keys, "key");
  }
}

void Setting::require_format(std::string_view format) const {
  const Setting* given = find("format");
  if (given != nullptr && !same_name(given->as_text(), format)) {
    given->reject("must be " + in_quotes(format) + ", but is " + in_quotes(given->text));
  }
}

std::string Setting::to_toml() const {
  if (kind == Kind::text) return toml_string(text);
  if (kind == Kind::number || kind == Kind::flag) return text;
  std::string entries;
  for (const Setting& item : items) {
    if (!entries.empty()) entries += ", ";
    entries += (kind == Kind::table ? toml_key(item.name) + " = " : "") + item.to_toml();
  }
  return kind == Kind::table ? "{" + entries + "}" : "[" + entries + "]";
}

std::string toml_string(std::string_view text) {
  constexpr std::string_view hex = "0123456789ABCDEF";
  std::string quoted = "\"";
  for (const char letter : text) {
    const auto byte = static_cast<unsigned char>(letter);
    if (byte < 0x20 || byte == 0x7F) {
      quoted += std::string("\\u00") + hex[byte / 16] + hex[byte % 16];
      continue;
    }
    if (letter == '"' || letter == '\\') quoted += '\\';
    quoted += letter;
  }
  return quoted + '"';
}

std::string toml_key(std::string_view name) {
  const bool bare = !name.empty() && lower_case(name).find_first_not_of(
                                         "abcdefghijklmnopqrstuvwxyz0123456789_-") == std::string::npos;
  return bare ? std::string(name) : toml_string(name);
}

std::string shortest_text(double number) {
  std::array<char, 32> text{};
  // Written out in full, a larger whole number would overflow TOML's integers.
  const bool large = std::abs(number) >= 1e16;
  char* const last = text.data() + text.size();
  const auto end = large ? std::to_chars(text.data(), last, number, std::chars_format::scientific)
                         : std::to_chars(text.data(), last, number);
  return {text.data(), end.ptr};
}

}  // namespace coband::cli
