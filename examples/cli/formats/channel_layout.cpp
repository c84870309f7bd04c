#include "cli/formats/channel_layout.hpp"

#include <algorithm>
#include <map>
#include <string_view>

#include "cli/common/checks.hpp"
#include "cli/common/names.hpp"
#include "cli/formats/json_fields.hpp"

namespace coband::cli {
namespace {

constexpr std::array<std::string_view, role::count> role_names{
    "station", "user", "antenna", "part", "subcarrier", "receive_antenna", "window"};
constexpr PerRole role_limits{
    limits::stations,         limits::users,  limits::antennas, 2, limits::subcarriers,
    limits::receive_antennas, limits::windows};

/// The roles whose counts a band states, each in a key that is the plural of its name.
constexpr std::array wide_roles{role::subcarrier, role::receive_antenna};

std::string key_of(std::size_t played) {
  return in_quotes(std::string(role_names.at(played)) + "s");
}

PerRole one_of_each() {
  PerRole counts{};
  counts.fill(1);
  return counts;
}

bool plays(const Axis& axis, std::size_t wanted) {
  return std::find(axis.roles.begin(), axis.roles.end(), wanted) != axis.roles.end();
}

Axis read_axis(const JsonValue& value, const Axes& before) {
  if (value.kind == JsonValue::Kind::numbers) {
    const int index = whole_number_of(value);
    require(index >= 0, value.field, "the name of an axis, or an index from 0", index);
    return {.held_at = index};
  }
  if (value.kind == JsonValue::Kind::list && value.items.size() > 1)
    throw InputError(value.field, R"(is a list; names that share an axis are joined, as "station*antenna")");
  std::string text = lower_case(text_of(value));
  std::erase(text, ' ');
  Axis axis;
  for (std::size_t start = 0, end = 0; start <= text.size(); start = end + 1) {
    end = std::min(text.find('*', start), text.size());
    std::string name = text.substr(start, end - start);
    if (name.ends_with('s')) name.pop_back();
    const std::size_t found = find_name(value.field, name, role_names, "axis");
    if (plays(axis, found) || has_role(before, found))
      throw InputError(value.field, "names an axis for the second time");
    axis.roles.push_back(found);
  }
  if (axis.roles.size() > 1 && plays(axis, role::window))
    throw InputError(value.field,
                     R"(joins "window" to another name, but the windows need an axis of their own)");
  return axis;
}

std::string label_of(const Axis& axis) {
  std::string text;
  for (const std::size_t played : axis.roles)
    text.append(text.empty() ? "" : "*").append(role_names.at(played));
  return axis.roles.empty() ? std::to_string(axis.held_at) : text;
}

std::string as_json(const Axes& axes) {
  std::string text;
  for (const Axis& axis : axes)
    text += (text.empty() ? "" : ", ") + (axis.roles.empty() ? label_of(axis) : in_quotes(label_of(axis)));
  return "[" + text + "]";
}

/// 0 if nothing but the array tells.
std::ptrdiff_t known_count(std::size_t played, const KnownCounts& known) {
  if (played == role::station) return known.stations;
  if (played == role::user) return known.users;
  if (played == role::subcarrier) return known.subcarriers;
  if (played == role::receive_antenna) return known.receive_antennas;
  return played == role::part ? 2 : 0;
}

bool agrees(const PerRole& counts, const KnownCounts& known) {
  const auto fits = [](std::ptrdiff_t count, std::ptrdiff_t expected) {
    return expected == 0 || count == expected;
  };
  return fits(counts[role::station], known.stations) && fits(counts[role::user], known.users) &&
         fits(counts[role::station] * counts[role::user], known.links) &&
         fits(counts[role::subcarrier], known.subcarriers) &&
         fits(counts[role::receive_antenna], known.receive_antennas);
}

/// How to give one more of the counts that share an axis.
std::string missing_count(const Axis& axis, const KnownCounts& known) {
  if (plays(axis, role::station) && known.stations == 0) return R"(stations; add "stations" beside "axes")";
  for (const std::size_t played : wide_roles) {
    if (plays(axis, played) && known_count(played, known) == 0)
      return std::string(role_names.at(played)) + "s; add " + key_of(played) + " to the band";
  }
  return "users; give weights as a list";
}

void require_stated_count(std::size_t played, std::ptrdiff_t count, std::ptrdiff_t stated, const Shape& shape,
                          const Axes& axes) {
  if (stated == 0 || stated == count) return;
  const std::string axis = in_quotes(role_names.at(played));
  const std::string key = ", but the band's " + key_of(played) + " is " + std::to_string(stated);
  if (!has_role(axes, played)) throw InputError("axes", "names no " + axis + key);
  throw InputError("shape", "is " + describe(shape) + ", which as " + in_brackets(axes) + " has " +
                                std::to_string(count) + " on the axis " + axis + key +
                                (stated == 1 ? ", as it is by default" : ""));
}

/// For a message: what a shape has to fit.
std::string other_keys(const KnownCounts& known) {
  std::string text;
  for (const std::size_t played : wide_roles) {
    if (const std::ptrdiff_t stated = known_count(played, known); stated != 0)
      text += key_of(played) + ": " + std::to_string(stated) + " and ";
  }
  return text + "the other lists";
}

/// Divides an axis among its roles. If it has several, the counts of all but one must be known.
void share_axis(const Axis& axis, std::ptrdiff_t length, const KnownCounts& known, PerRole& counts) {
  if (axis.roles.size() == 1) {
    counts.at(axis.roles[0]) = length;
    return;
  }
  const std::string name = in_quotes(label_of(axis));
  std::vector<std::size_t> open;
  std::ptrdiff_t product = 1;
  std::string given;
  for (const std::size_t played : axis.roles) {
    const std::ptrdiff_t count = counts.at(played) = known_count(played, known);
    if (count == 0) {
      open.push_back(played);
      continue;
    }
    product *= count;
    given += (given.empty() ? "" : " and ") + std::to_string(count) + " ";
    given.append(role_names.at(played)).append("s");
  }
  if (open.size() > 1) throw InputError("axes", name + " needs the number of " + missing_count(axis, known));
  if (open.empty() ? length != product : length % product != 0) {
    throw InputError(
        "axes", name + " has length " + std::to_string(length) + ", which does not divide among " + given);
  }
  if (!open.empty()) counts.at(open[0]) = length / product;
}

InputError too_many_axes(const Shape& shape, const Axes& axes, bool complex) {
  std::string advice = R"("axes" needs an entry for each axis)";
  if (!complex && !has_role(axes, role::part) && std::find(shape.begin(), shape.end(), 2) != shape.end()) {
    advice += R"(. If an axis of two holds the real and imaginary parts, name it "part")";
    if (shape.size() == axes.size() + 1 && (shape.back() == 2 || shape.front() == 2)) {
      Axes with_part = axes;
      with_part.insert(shape.back() == 2 ? with_part.end() : with_part.begin(), Axis{.roles = {role::part}});
      advice += R"(: "axes": )" + as_json(with_part);
    }
  }
  return {"shape", "is " + describe(shape) + ", but " + in_brackets(axes) + " was expected; " + advice};
}

}  // namespace

std::ptrdiff_t channel_entries(const PerRole& counts) {
  std::ptrdiff_t product = 1;
  for (const std::ptrdiff_t count : counts) product *= count;
  return product / counts[role::part] / counts[role::window];
}

Axes default_axes(const KnownCounts& known) {
  if (!known.is_wide())
    return {{.roles = {role::station}}, {.roles = {role::user}}, {.roles = {role::antenna}}};
  return {{.roles = {role::subcarrier}},
          {.roles = {role::station}},
          {.roles = {role::user}},
          {.roles = {role::receive_antenna}},
          {.roles = {role::antenna}}};
}

KnownCounts with_defaults(KnownCounts known) {
  if (!known.is_wide()) return known;
  known.subcarriers = std::max<std::ptrdiff_t>(known.subcarriers, 1);
  known.receive_antennas = std::max<std::ptrdiff_t>(known.receive_antennas, 1);
  return known;
}

bool has_role(const Axes& axes, std::size_t wanted) {
  return std::any_of(axes.begin(), axes.end(), [&](const Axis& axis) { return plays(axis, wanted); });
}

std::string in_brackets(const Axes& axes) {
  std::string text;
  for (const Axis& axis : axes) text += "[" + label_of(axis) + "]";
  return text;
}

Axes read_axes(const JsonValue& value) {
  if (value.kind == JsonValue::Kind::text) return {read_axis(value, {})};
  if (value.kind != JsonValue::Kind::list) {
    throw InputError(value.field,
                     R"(must be a list such as ["user", "antenna", "station"], but is )" + describe(value));
  }
  Axes axes;
  for (const JsonValue& item : value.items) axes.push_back(read_axis(item, axes));
  return axes;
}

ChannelLayout lay_out(const Shape& shape, Order order, const Axes& axes, const KnownCounts& known,
                      bool complex) {
  if (complex && has_role(axes, role::part))
    throw InputError("axes", R"(names "part", but the channels are complex already)");
  checked_entries(shape);
  const Shape strides = strides_of(shape, order);
  ChannelLayout layout{.counts = one_of_each()};
  for (std::size_t i = 0; i < std::max(shape.size(), axes.size()); ++i) {
    const std::ptrdiff_t length = i < shape.size() ? shape[i] : 1;
    std::ptrdiff_t stride = i < shape.size() ? strides[i] : 0;
    if (i >= axes.size()) {
      if (length == 1) continue;
      throw too_many_axes(shape, axes, complex);
    }
    if (axes[i].roles.empty()) {
      require(axes[i].held_at < length, indexed("axes", i),
              "below that axis's length of " + std::to_string(length), axes[i].held_at);
      layout.first += axes[i].held_at * stride;
      continue;
    }
    share_axis(axes[i], length, known, layout.counts);
    stride *= length;
    for (const std::size_t played : axes[i].roles) {
      const std::ptrdiff_t count = layout.counts.at(played);
      if (played == role::part && count != 2) {
        throw InputError(indexed("axes", i),
                         R"(is "part", which needs an axis of two, but the array is )" + describe(shape));
      }
      if (count > role_limits.at(played)) {
        throw InputError("shape", "is " + describe(shape) + ", so it has " + std::to_string(count) + " " +
                                      std::string(role_names.at(played)) + "s, over the limit of " +
                                      std::to_string(role_limits.at(played)));
      }
      stride /= count;
      layout.strides.at(played) = stride;
    }
  }
  for (const std::size_t played : wide_roles)
    require_stated_count(played, layout.counts.at(played), known_count(played, known), shape, axes);
  return layout;
}

Axes surviving_axes(const Shape& shape, const Axes& axes, const KnownCounts& known) {
  if (shape.size() >= axes.size()) return axes;
  std::map<PerRole, Axes> readings;
  for (unsigned dropped = 1; dropped < 1U << role::count; ++dropped) {
    // An axis that is held at an index, shared, or of two parts was seen by the user, so it was not dropped.
    Axes kept = axes;
    std::erase_if(kept, [&](const Axis& axis) {
      return axis.roles.size() == 1 && axis.roles[0] != role::part && (dropped >> axis.roles[0] & 1U) != 0;
    });
    if (kept.size() != shape.size()) continue;
    PerRole counts = one_of_each();
    try {
      for (std::size_t i = 0; i < kept.size(); ++i) {
        if (!kept[i].roles.empty()) share_axis(kept[i], shape[i], known, counts);
      }
    } catch (const InputError&) {
      continue;
    }
    if (agrees(counts, known)) readings.emplace(counts, kept);
  }
  if (readings.size() == 1) return readings.begin()->second;
  const std::string fault = "is " + describe(shape) + ", but " + in_brackets(axes) + " was expected, and ";
  if (readings.empty()) {
    if (shape.size() == 2 && known.stations > 1 && !has_role(axes, role::part) && !known.is_wide()) {
      throw InputError("shape",
                       fault + "no missing axis of length one makes it fit the other lists. " +
                           R"(If stations and antennas share an axis, name it "station*antenna" in "axes")");
    }
    throw InputError("shape", fault + "no missing axis of length one makes it fit " + other_keys(known));
  }
  throw InputError(
      "shape", fault + "the other lists do not tell which axis is missing. Keep the axis of length one, " +
                   R"(or give power_w and weights as lists, such as "weights": [1] for one user)");
}

std::optional<std::size_t> likely_part_axis(const Shape& shape, const Axes& axes, const KnownCounts& known) {
  if (has_role(axes, role::part)) return {};
  std::optional<std::size_t> named;
  for (std::size_t i = 0; i < std::min(shape.size(), axes.size()); ++i) {
    if (shape[i] != 2) continue;
    if (axes[i].roles.empty()) return i;
    if (known_count(axes[i].roles[0], known) != 2) named = i;
  }
  return named;
}

void refuse_hidden_stations(const Shape& shape, const Axes& axes, const PerRole& counts,
                            const KnownCounts& known) {
  if (known.stations <= 1 ||
      std::any_of(axes.begin(), axes.end(), [](const Axis& axis) { return axis.roles.size() > 1; }))
    return;
  if (counts[role::station] != 1 || counts[role::antenna] % known.stations != 0) return;
  Axes shared = axes;
  for (Axis& axis : shared) {
    std::erase(axis.roles, role::station);
    if (plays(axis, role::antenna))
      axis.roles.insert(std::find(axis.roles.begin(), axis.roles.end(), role::antenna), role::station);
  }
  throw InputError("shape",
                   "is " + describe(shape) + ", which is one station of " +
                       std::to_string(counts[role::antenna]) + " antennas, but the band has " +
                       std::to_string(known.stations) +
                       R"( stations. If their antennas follow one another on that axis, write "axes": )" +
                       as_json(shared));
}

}  // namespace coband::cli
