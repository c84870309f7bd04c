#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "cli/formats/json_value.hpp"
#include "cli/scenario/setting.hpp"

// What another language hands over. Its binding copies each of its objects into a `Value`, and knows no key.
namespace coband::door {

using Value = cli::JsonValue;

/// Numbers that stay in the other language's memory, without gaps.
struct HostArray {
  cli::Shape shape{};
  cli::Order order = cli::Order::row_major;
  const double* real = nullptr;
  const double* imaginary = nullptr;  ///< Null if the array is real.
  std::size_t step = 1;               ///< 2 if the parts take turns.
  bool from_matlab = false;           ///< Which has no vectors, and drops last axes of length one.
  bool has_truths = false;
  std::shared_ptr<const void> owner{};  ///< Keeps the numbers alive, unless the caller does.
};

Value array_value(const HostArray& array);
Value number_value(double number, bool is_truth = false);
Value text_value(std::string text);
Value list_value(std::vector<Value> items);
/// Each member has its `key`.
Value object_value(std::vector<Value> members);

/// Null if it has none.
const Value* member_of(const Value& object, std::string_view key);

/// Gives a value and those within it their fields, for messages, and takes in the numbers of all arrays but
/// those under the keys `kept`, which may be large or complex.
void settle(Value& value, const std::string& field, cli::Names kept = {});

/// A settled value, as a scenario or a study would have it.
cli::Setting as_setting(const Value& value);

}  // namespace coband::door
