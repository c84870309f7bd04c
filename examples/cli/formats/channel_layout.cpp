#include "cli/formats/channel_layout.hpp"

#include <algorithm>
#include <map>
#include <string_view>

#include "cli/common/checks.hpp"
#include "cli/common/names.hpp"
#include "cli/formats/json_fields.hpp"

namespace coband::cli {
namespace {

constexpr std::array<std::string_view, 3> role_names{"station", "user", "antenna"};
constexpr PerRole role_limits{limits::stations, limits::users, limits::antennas};

Axis read_axis(const JsonValue& value) {
  if (value.kind == JsonValue::Kind::numbers) {
    const int index = whole_number_of(value);
    require(index >= 0, value.field, "the name of an axis, or an index from 0", index);
    return {.held_at = index};
  }
  std::string name = lower_case(text_of(value));
  if (name.ends_with('s')) name.pop_back();
  return {.role = find_name(value.field, name, role_names, "axis")};
}

std::string describe(const Axes& axes) {
  std::string text;
  for (const Axis& axis : axes) {
    text += "[" + (axis.role ? std::string(role_names.at(*axis.role)) : std::to_string(axis.held_at)) + "]";
  }
  return text;
}

bool agrees(const PerRole& counts, const KnownCounts& known) {
  const auto fits = [](std::ptrdiff_t count, std::ptrdiff_t expected) {
    return expected == 0 || count == expected;
  };
  return fits(counts[0], known.stations) && fits(counts[1], known.users) &&
         fits(counts[0] * counts[1], known.links);
}

}  // namespace

Axes default_axes() {
  return {{.role = 0}, {.role = 1}, {.role = 2}};
}

Axes read_axes(const JsonValue& value) {
  if (value.kind == JsonValue::Kind::text) return {read_axis(value)};
  if (value.kind != JsonValue::Kind::list) {
    throw InputError(value.field,
                     R"(must be a list such as ["user", "antenna", "station"], but is )" + describe(value));
  }
  Axes axes;
  for (const JsonValue& item : value.items) {
    const Axis axis = read_axis(item);
    if (axis.role &&
        std::any_of(axes.begin(), axes.end(), [&](const Axis& other) { return other.role == axis.role; })) {
      throw InputError(item.field, "names an axis for the second time");
    }
    axes.push_back(axis);
  }
  return axes;
}

ChannelLayout lay_out(const Shape& shape, Order order, const Axes& axes) {
  checked_entries(shape);
  const Shape strides = strides_of(shape, order);
  ChannelLayout layout;
  for (std::size_t i = 0; i < std::max(shape.size(), axes.size()); ++i) {
    const std::ptrdiff_t length = i < shape.size() ? shape[i] : 1;
    const std::ptrdiff_t stride = i < shape.size() ? strides[i] : 0;
    if (i >= axes.size()) {
      if (length == 1) continue;
      throw InputError("shape", "is " + describe(shape) + ", but " + describe(axes) +
                                    R"( was expected; "axes" needs an entry for each axis)");
    }
    if (const auto role = axes[i].role) {
      if (length > role_limits.at(*role)) {
        throw InputError("shape", "is " + describe(shape) + ", so it has " + std::to_string(length) + " " +
                                      std::string(role_names.at(*role)) + "s, over the limit of " +
                                      std::to_string(role_limits.at(*role)));
      }
      layout.counts.at(*role) = length;
      layout.strides.at(*role) = stride;
    } else {
      require(axes[i].held_at < length, indexed("axes", i),
              "below that axis's length of " + std::to_string(length), axes[i].held_at);
      layout.first += axes[i].held_at * stride;
    }
  }
  return layout;
}

Axes surviving_axes(const Shape& shape, const Axes& axes, const KnownCounts& known) {
  if (shape.size() >= axes.size()) return axes;
  std::map<PerRole, Axes> readings;
  // Only the three roles can have been dropped: an axis that is held at an index was seen by the user.
  for (unsigned dropped = 1; dropped < 1U << role_names.size(); ++dropped) {
    Axes kept = axes;
    std::erase_if(kept, [&](const Axis& axis) { return axis.role && (dropped >> *axis.role & 1U) != 0; });
    if (kept.size() != shape.size()) continue;
    PerRole counts{1, 1, 1};
    for (std::size_t i = 0; i < kept.size(); ++i) {
      if (kept[i].role) counts.at(*kept[i].role) = shape[i];
    }
    if (agrees(counts, known)) readings.emplace(counts, kept);
  }
  if (readings.size() == 1) return readings.begin()->second;
  throw InputError("shape",
                   "is " + describe(shape) + ", but " + describe(axes) + " was expected, and " +
                       (readings.empty() ? "no missing axis of length one makes it fit the other lists"
                                         : "the other lists do not tell which axis is missing"));
}

}  // namespace coband::cli
