#include "door/value.hpp"

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>

#include "cli/common/checks.hpp"
#include "cli/common/names.hpp"

namespace coband::door {
namespace {

using Kind = Value::Kind;
using cli::Setting;
using cli::Shape;

std::size_t entries_of(const Shape& shape) {
  return static_cast<std::size_t>(
      std::accumulate(shape.begin(), shape.end(), std::ptrdiff_t{1}, std::multiplies()));
}

/// `runs` runs of `length` entries, which start `apart` from each other.
cli::ArrayValues read_runs(const HostArray& array, std::size_t first, std::size_t length, std::size_t runs,
                           std::size_t apart) {
  cli::ArrayValues values;
  values.reserve(runs * length);
  for (std::size_t run = 0; run < runs; ++run) {
    for (std::size_t i = first + run * apart; i < first + run * apart + length; ++i)
      values.emplace_back(array.real[i * array.step],
                          array.imaginary == nullptr ? 0 : array.imaginary[i * array.step]);
  }
  return values;
}

void take_numbers(Value& value) {
  const auto stored = std::exchange(value.array, nullptr);
  if (stored->complex) throw InputError(value.field, "must be real, but is complex");
  const cli::ArrayValues values = stored->load();
  const Shape from = cli::strides_of(stored->shape, stored->order),
              to = cli::strides_of(stored->shape, cli::Order::row_major);
  for (std::ptrdiff_t i = 0; i < std::ssize(values); ++i) {
    std::ptrdiff_t place = 0;
    for (std::size_t axis = 0; axis < to.size(); ++axis)
      place += i / to[axis] % stored->shape[axis] * from[axis];
    value.numbers.push_back(values[static_cast<std::size_t>(place)].real());
  }
  if (values.empty()) value.shape = {0};
  // A row of variances is for the users, and a column for the stations. One position is a list of one pair.
  constexpr cli::NameList<3> tables{"error_variance", "user_positions_m", "station_positions_m"};
  const auto is_named = [&](std::string_view key) { return cli::same_name(value.key, key); };
  if (stored->from_matlab && (values.size() == 1 || std::none_of(tables.begin(), tables.end(), is_named)))
    std::erase(value.shape, 1);
}

/// The part of a table of numbers that starts at `first` and has the axes from `axis` on.
void fill_numbers(const Value& value, std::size_t axis, std::size_t first, Setting& setting) {
  if (axis == value.shape.size()) {
    setting.kind = value.has_truths ? Setting::Kind::flag : Setting::Kind::number;
    setting.number = value.numbers.at(first);
    setting.text =
        value.has_truths ? cli::toml_flag(setting.number != 0) : cli::shortest_text(setting.number);
    return;
  }
  setting.kind = Setting::Kind::list;
  const auto count = static_cast<std::size_t>(value.shape[axis]);
  for (std::size_t i = 0; i < count; ++i) {
    setting.items.push_back({.path = setting.path, .line = -1, .name_line = -1});
    fill_numbers(value, axis + 1, first * count + i, setting.items.back());
  }
}

}  // namespace

Value array_value(const HostArray& array) {
  const std::size_t entries = entries_of(array.shape);
  const auto load_slice = [array, entries](cli::Slice slice) {
    const auto length = static_cast<std::size_t>(cli::strides_of(array.shape, array.order)[slice.axis]);
    const std::size_t apart = length * static_cast<std::size_t>(array.shape[slice.axis]);
    return read_runs(array, length * static_cast<std::size_t>(slice.index), length, entries / apart, apart);
  };
  const cli::StoredArray stored{.shape = array.shape,
                                .order = array.order,
                                .complex = array.imaginary != nullptr,
                                .from_matlab = array.from_matlab,
                                .load = [array, entries] { return read_runs(array, 0, entries, 1, 0); },
                                .load_slice = load_slice};
  return {.kind = Kind::numbers,
          .shape = array.shape,
          .has_truths = array.has_truths,
          .array = std::make_shared<const cli::StoredArray>(stored)};
}

Value number_value(double number, bool is_truth) {
  return {.kind = Kind::numbers, .numbers = {number}, .has_truths = is_truth};
}

Value text_value(std::string text) {
  return {.kind = Kind::text, .text = std::move(text)};
}

Value list_value(std::vector<Value> items) {
  if (items.empty()) return {.kind = Kind::numbers, .shape = {0}};
  return {.kind = Kind::list, .items = std::move(items)};
}

Value object_value(std::vector<Value> members) {
  return {.kind = Kind::object, .items = std::move(members)};
}

const Value* member_of(const Value& object, std::string_view key) {
  const auto found = std::find_if(object.items.begin(), object.items.end(),
                                  [&](const Value& member) { return cli::same_name(member.key, key); });
  return found == object.items.end() ? nullptr : &*found;
}

void settle(Value& value, const std::string& field, cli::Names kept) {
  value.field = field;
  if (value.array) take_numbers(value);
  for (std::size_t i = 0; i < value.items.size(); ++i) {
    Value& item = value.items[i];
    item.field = value.kind == Kind::list ? cli::indexed(field, i)
                                          : field + (field.empty() ? "" : ".") + cli::printable(item.key);
    if (std::none_of(kept.begin(), kept.end(),
                     [&](std::string_view key) { return cli::same_name(key, item.key); }))
      settle(item, std::string(item.field), kept);
  }
}

Setting as_setting(const Value& value) {
  Setting setting{.name = value.key, .path = value.field, .line = -1, .name_line = -1};
  if (value.kind == Kind::null) setting.reject("must have a value");
  if (value.kind == Kind::numbers) fill_numbers(value, 0, 0, setting);
  if (value.kind == Kind::list) setting.kind = Setting::Kind::list;
  if (value.kind == Kind::text) {
    setting.kind = Setting::Kind::text;
    setting.text = value.text;
  }
  for (const Value& item : value.items) setting.items.push_back(as_setting(item));
  return setting;
}

}  // namespace coband::door
