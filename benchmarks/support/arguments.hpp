#pragma once

#include <algorithm>
#include <charconv>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

// Reading a command line. Mistakes throw std::invalid_argument.
namespace arguments {

template <class Number>
Number parse(const std::string& what, const std::string& text) {
  Number value{};
  const char* end = text.data() + text.size();
  const auto parsed = std::from_chars(text.data(), end, value);
  if (parsed.ec != std::errc{} || parsed.ptr != end || !(value >= 0))
    throw std::invalid_argument(what + " cannot be \"" + text + "\"");
  return value;
}

/// Removes a flag and the positive count after it from the words.
inline std::optional<int> take_count(std::vector<std::string>& words, const std::string& flag) {
  const auto found = std::find(words.begin(), words.end(), flag);
  if (found == words.end()) return std::nullopt;
  const int count = found + 1 == words.end() ? 0 : parse<int>(flag, found[1]);
  if (count == 0) throw std::invalid_argument(flag + " needs a positive count");
  words.erase(found, found + 2);
  return count;
}

template <class Item>
const Item& named(const std::vector<Item>& items, const std::string& name) {
  std::string names;
  for (const Item& item : items) {
    if (item.name == name) return item;
    names += " " + item.name;
  }
  throw std::invalid_argument("\"" + name + "\" is not one of:" + names);
}

}  // namespace arguments
