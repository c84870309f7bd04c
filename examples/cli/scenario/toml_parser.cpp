#include <toml++/toml.h>

#include <algorithm>
#include <cctype>

#include "cli/common/input_file.hpp"
#include "cli/scenario/setting.hpp"

namespace coband::cli {
namespace {

/// Just past the string whose opening quote is at `start`.
std::size_t end_of_string(std::string_view text, std::size_t start) {
  const char quote = text[start];
  const std::string triple(3, quote);
  const bool multiline = text.substr(start).starts_with(triple);
  const std::size_t width = multiline ? 3 : 1;
  for (std::size_t at = start + width; at < text.size(); ++at) {
    if (quote == '"' && text[at] == '\\') {
      ++at;
    } else if (text.substr(at, width) == std::string_view(triple).substr(0, width)) {
      return multiline ? std::min(text.find_first_not_of(quote, at), text.size()) : at + 1;
    }
  }
  return text.size();
}

/// toml++ recurses once for each part of a dotted key, without a limit, so depth is checked before it starts.
/// Outside strings and comments it also takes ASCII for granted: a curly quote deserves a better message.
void check_structure(std::string_view text) {
  int brackets = 0;
  int dots = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char letter = text[at];
    if (letter == '"' || letter == '\'') at = end_of_string(text, at) - 1;
    if (letter == '#') at = std::min(text.find('\n', at), text.size()) - 1;
    if (letter == '[' || letter == '{') ++brackets;
    if (letter == ']' || letter == '}') brackets = std::max(0, brackets - 1);
    if (letter == '.') ++dots;
    if (letter == ',' || letter == '=' || letter == '\n') dots = 0;
    if (std::max(brackets, dots) > limits::nesting) {
      throw InputError(line_at(text, at), "is nested more than " + std::to_string(limits::nesting) + " deep");
    }
    if (static_cast<unsigned char>(letter) >= 0x80) {
      throw InputError(
          line_at(text, at),
          "has a character that is not ASCII outside quotes, such as a curly quote, a long dash or a "
          "no-break space: type the plain one");
    }
  }
}

std::vector<const toml::key*> keys_in_file_order(const toml::table& table) {
  std::vector<const toml::key*> keys;
  for (const auto& entry : table) keys.push_back(&entry.first);
  std::stable_sort(keys.begin(), keys.end(), [](const toml::key* left, const toml::key* right) {
    return left->source().begin < right->source().begin;
  });
  return keys;
}

Setting convert(const toml::node& node, std::string name, std::string path) {
  Setting setting{
      .name = std::move(name), .path = std::move(path), .line = static_cast<int>(node.source().begin.line)};
  if (const auto* table = node.as_table()) {
    const std::string prefix = setting.path.empty() ? "" : printable(setting.path) + ".";
    for (const toml::key* key : keys_in_file_order(*table)) {
      setting.items.push_back(
          convert(*table->get(key->str()), std::string(key->str()), prefix + std::string(key->str())));
      setting.items.back().name_line = static_cast<int>(key->source().begin.line);
    }
  } else if (const auto* list = node.as_array()) {
    setting.kind = Setting::Kind::list;
    for (const toml::node& item : *list) setting.items.push_back(convert(item, "", printable(setting.path)));
  } else if (const auto* text = node.as_string()) {
    setting.kind = Setting::Kind::text;
    setting.text = text->get();
  } else if (const auto* flag = node.as_boolean()) {
    setting.kind = Setting::Kind::flag;
    setting.number = flag->get() ? 1 : 0;
    setting.text = toml_flag(flag->get());
  } else if (node.is_number()) {
    setting.kind = Setting::Kind::number;
    setting.number =
        node.is_integer() ? static_cast<double>(node.as_integer()->get()) : node.as_floating_point()->get();
    setting.text = shortest_text(setting.number);
  } else {
    setting.reject("is a date or a time, which no key takes");
  }
  return setting;
}

/// The start of a line, to show what a syntax error is about.
std::string_view text_of_line(std::string_view text, std::size_t line) {
  for (; line > 1 && text.find('\n') != std::string_view::npos; --line)
    text.remove_prefix(text.find('\n') + 1);
  return text.substr(0, text.find('\n'));
}

/// TOML refuses 010 and reads 0x10 as 16, but on the command line numbers are decimal.
std::string with_decimal_numbers(const std::string& assignment, std::string_view value) {
  std::string decimal;
  for (std::size_t at = 0; at < value.size(); ++at) {
    if (value[at] == '"' || value[at] == '\'') {
      const std::size_t end = end_of_string(value, at);
      decimal += value.substr(at, end - at);
      at = end - 1;
      continue;
    }
    const bool starts_number =
        decimal.empty() || std::string_view(" \t[,=+-").find(decimal.back()) != std::string_view::npos;
    const char next = starts_number && value[at] == '0' && at + 1 < value.size() ? value[at + 1] : ' ';
    if (next == 'x' || next == 'o' || next == 'b')
      throw InputError("--set", "numbers must be decimal, unlike in " + in_quotes(assignment));
    if (next < '0' || next > '9') decimal += value[at];
  }
  return decimal;
}

void forget_lines(Setting& setting) {
  setting.line = setting.name_line = 0;
  for (Setting& item : setting.items) forget_lines(item);
}

}  // namespace

Setting parse_settings(std::string_view text) {
  require_utf8(text);
  check_structure(text);
  try {
    return convert(toml::parse(text), "", "");
  } catch (const toml::parse_error& error) {
    const std::size_t line = error.source().begin.line;
    throw InputError("line " + std::to_string(line) + ": " + printable(text_of_line(text, line)),
                     "not valid TOML: " + std::string(error.description()));
  }
}

Setting parse_assignments(const std::vector<std::string>& assignments) {
  constexpr NameList<4> literals{"true", "false", "inf", "nan"};
  std::string text;
  for (const std::string& assignment : assignments) {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos)
      throw InputError("--set", "must be KEY=VALUE, but is " + in_quotes(assignment));
    const std::string value = assignment.substr(equals + 1);
    const bool is_word = std::isalpha(static_cast<unsigned char>(value[0])) != 0 &&
                         std::find(literals.begin(), literals.end(), value) == literals.end();
    text += assignment.substr(0, equals + 1) +
            (is_word ? toml_string(value) : with_decimal_numbers(assignment, value)) + "\n";
  }
  Setting table = within("--set", [&] { return parse_settings(text); });
  forget_lines(table);
  return table;
}

}  // namespace coband::cli
