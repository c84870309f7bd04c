#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "cli/common/names.hpp"
#include "cli/formats/json_value.hpp"

// Typed access to JSON values. Every error names the field and says what was expected.
namespace coband::cli {

/// An object's members, looked up by `same_name`. Construction refuses unknown and repeated keys.
class JsonObject {
 public:
  JsonObject(const JsonValue& object, Names keys);

  /// Null if the key is absent, or is `[]`, which is how MATLAB writes a field that was not set.
  [[nodiscard]] const JsonValue* optional(std::string_view key) const;

  [[nodiscard]] const JsonValue& required(std::string_view key) const;

 private:
  [[nodiscard]] const JsonValue* find(std::string_view key) const;

  const JsonValue* object_;
};

/// "a list of 3", "text", and so on.
std::string describe(const JsonValue& value);

/// Throws unless the value is a number or nested lists of them. True and false count only as flags.
void require_numbers(const JsonValue& value, bool flags = false);

/// The numbers of a list or table of the given shape, in row-major order. One number stands for all, and
/// brackets around a single entry may be missing or doubled. `axes` words the shape for a message.
std::vector<double> numbers_of(const JsonValue& value, const Shape& shape, std::string_view axes,
                               bool flags = false);

double number_of(const JsonValue& value);

/// Accepts `2.0`. A count beyond the range of `int` becomes its largest value.
int whole_number_of(const JsonValue& value);

/// The same for each number of a list of `count`.
std::vector<int> whole_numbers_of(const JsonValue& value, std::ptrdiff_t count, std::string_view axes);

const std::string& text_of(const JsonValue& value);

}  // namespace coband::cli
