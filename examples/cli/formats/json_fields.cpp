#include "cli/formats/json_fields.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "cli/common/checks.hpp"

namespace coband::cli {
namespace {

using Kind = JsonValue::Kind;

InputError mismatch(const JsonValue& value, const std::string& expected) {
  return {value.field.empty() ? "top level" : value.field,
          "must be " + expected + ", but is " + describe(value)};
}

Shape without_ones(Shape shape) {
  std::erase(shape, 1);
  return shape;
}

int as_whole(const std::string& field, double number) {
  require(number == std::floor(number), field, "a whole number", number);
  constexpr double largest = std::numeric_limits<int>::max();
  return static_cast<int>(std::clamp(number, -largest, largest));
}

}  // namespace

JsonObject::JsonObject(const JsonValue& object, Names keys) : object_(&object) {
  if (object.kind != Kind::object) throw mismatch(object, "an object");
  std::vector<bool> seen(keys.size());
  for (const JsonValue& member : object.items) {
    if (same_name(member.key, "comment")) continue;
    const std::size_t index = find_name(member.field, member.key, keys, "key");
    if (seen[index]) throw InputError(member.field, "is given twice");
    seen[index] = true;
  }
}

const JsonValue* JsonObject::find(std::string_view key) const {
  for (const JsonValue& member : object_->items) {
    if (same_name(member.key, key)) return &member;
  }
  return nullptr;
}

const JsonValue* JsonObject::optional(std::string_view key) const {
  const JsonValue* member = find(key);
  return member != nullptr && member->shape == Shape{0} ? nullptr : member;
}

const JsonValue& JsonObject::required(std::string_view key) const {
  if (const JsonValue* member = find(key)) return *member;
  throw InputError(object_->field + (object_->field.empty() ? "" : ".") + std::string(key), "is missing");
}

std::string describe(const JsonValue& value) {
  if (value.kind == Kind::null) return "null (or NaN)";
  if (value.kind == Kind::text) return "the text " + in_quotes(value.text);
  if (value.kind == Kind::object) return "an object";
  if (value.kind == Kind::list) return "a list";
  return value.has_truths && value.shape.empty() ? "true or false" : describe(value.shape);
}

void require_numbers(const JsonValue& value, bool flags) {
  if (value.kind == Kind::list) {
    for (const JsonValue& item : value.items) require_numbers(item, flags);
  }
  if (value.kind == Kind::text) throw mismatch(value, "a number, without quotes or a unit");
  if (value.kind != Kind::numbers) throw mismatch(value, "a number");
  if (value.has_truths && !flags) throw InputError(value.field, "takes numbers, not true or false");
}

std::vector<double> numbers_of(const JsonValue& value, const Shape& shape, std::string_view axes,
                               bool flags) {
  require_numbers(value, flags);
  if (value.shape.empty()) return std::vector<double>(checked_entries(shape), value.numbers[0]);
  // A full set of axes in another order is a transposed table, not a matter of brackets.
  const bool brackets_differ =
      value.shape.size() != shape.size() && without_ones(value.shape) == without_ones(shape);
  if (value.shape != shape && !brackets_differ) {
    throw mismatch(value, describe(shape) + " (" + std::string(axes) + ") or a single number");
  }
  return value.numbers;
}

double number_of(const JsonValue& value) {
  require_numbers(value);
  if (value.numbers.size() != 1) throw mismatch(value, "a single number");
  return value.numbers[0];
}

int whole_number_of(const JsonValue& value) {
  return as_whole(value.field, number_of(value));
}

std::vector<int> whole_numbers_of(const JsonValue& value, std::ptrdiff_t count, std::string_view axes) {
  std::vector<int> numbers;
  for (const double number : numbers_of(value, {count}, axes))
    numbers.push_back(
        as_whole(value.shape.empty() ? value.field : indexed(value.field, numbers.size()), number));
  return numbers;
}

const std::string& text_of(const JsonValue& value) {
  if (value.kind == Kind::list && value.items.size() == 1) return text_of(value.items[0]);
  if (value.kind != Kind::text) throw mismatch(value, "text in quotes");
  return value.text;
}

}  // namespace coband::cli
