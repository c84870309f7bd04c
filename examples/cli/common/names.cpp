#include "cli/common/names.hpp"

#include <algorithm>
#include <numeric>
#include <optional>
#include <vector>

#include "coband/core/error.hpp"

namespace coband::cli {
namespace {

constexpr std::size_t longest_shown = 80;

std::string letters_of(std::string_view name) {
  std::string letters = lower_case(name);
  std::erase_if(letters, [](char letter) { return letter == ' ' || letter == '-' || letter == '_'; });
  return letters;
}

/// The fewest insertions, deletions and replacements that turn one word into the other.
std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == to[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

std::optional<std::string_view> nearest_name(std::string_view name, Names known) {
  const std::string typed = letters_of(name.substr(0, longest_shown));
  std::optional<std::string_view> nearest;
  std::size_t least = std::max<std::size_t>(2, typed.size() / 2) + 1;
  for (const std::string_view candidate : known) {
    const std::string letters = letters_of(candidate);
    std::size_t distance = edit_distance(typed, letters);
    // A name without its unit, or an abbreviation, is near however much is missing.
    if (typed.size() >= 3 && letters.starts_with(typed)) distance = std::min<std::size_t>(distance, 2);
    if (distance < least) {
      least = distance;
      nearest = candidate;
    }
  }
  return nearest;
}

}  // namespace

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

bool same_name(std::string_view left, std::string_view right) {
  return letters_of(left) == letters_of(right);
}

std::size_t find_name(std::string_view field, std::string_view name, Names known, std::string_view kind) {
  for (std::size_t i = 0; i < known.size(); ++i) {
    if (same_name(name, known[i])) return i;
  }
  const auto nearest = nearest_name(name, known);
  const std::string advice =
      nearest ? "did you mean " + in_quotes(*nearest) + "?" : "expected one of " + comma_separated(known);
  throw InputError(field, "unknown " + std::string(kind) + " " + in_quotes(name) + "; " + advice);
}

std::string printable(std::string_view text) {
  std::size_t length = std::min(text.size(), longest_shown);
  const auto inside_character = [](unsigned char byte) { return (byte & 0xC0) == 0x80; };
  while (length > 0 && length < text.size() && inside_character(static_cast<unsigned char>(text[length])))
    --length;
  std::string shown(text.substr(0, length));
  std::replace_if(
      shown.begin(), shown.end(), [](unsigned char byte) { return byte < 0x20 || byte == 0x7F; }, '?');
  return length < text.size() ? shown + "..." : shown;
}

std::string in_quotes(std::string_view text) {
  return '"' + printable(text) + '"';
}

std::string counted(std::ptrdiff_t count, const std::string& noun) {
  return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

std::string comma_separated(Names names) {
  std::string list;
  for (const std::string_view name : names) list += (list.empty() ? "" : ", ") + printable(name);
  return list;
}

}  // namespace coband::cli
