#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

// Keys and choices as people type them.
namespace coband::cli {

using Names = std::span<const std::string_view>;

std::string lower_case(std::string_view text);

/// Equal but for letter case and for spaces, `-` and `_`: `Fully Connected` is `fully_connected`.
bool same_name(std::string_view left, std::string_view right);

/// Where `name` stands among `known`, by `same_name`. Otherwise throws an `InputError` for `field` that
/// suggests the nearest name. `kind` says what the name is, such as "key".
std::size_t find_name(std::string_view field, std::string_view name, Names known,
                      std::string_view kind = "name");

/// A user's text, safe to print: control characters become `?`, and long text is cut short.
std::string printable(std::string_view text);

/// `printable` text in double quotes, for a message.
std::string in_quotes(std::string_view text);

/// "1 user", "2 users".
std::string counted(std::ptrdiff_t count, const std::string& noun);

/// "a, b, c".
std::string comma_separated(Names names);

}  // namespace coband::cli
