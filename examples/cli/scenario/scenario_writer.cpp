#include <sstream>

#include "cli/scenario/scenario.hpp"
#include "cli/scenario/scenario_reader.hpp"

namespace coband::cli {
namespace {

std::string toml_value(double number) {
  return shortest_text(number);
}

std::string toml_value(const std::optional<double>& number) {
  return number ? shortest_text(*number) : "";
}

std::string toml_value(bool flag) {
  return toml_flag(flag);
}

/// Marks a count that a list of positions has replaced, which is then left out.
constexpr Index replaced_count = -1;

template <std::signed_integral Integer>
std::string toml_value(Integer count) {
  return count == replaced_count ? "" : std::to_string(count);
}

std::string toml_value(const std::string& text) {
  return text.empty() ? "" : toml_string(text);
}

template <NamedEnum Enum>
std::string toml_value(Enum choice) {
  return toml_string(name_of(choice));
}

std::string toml_value(const Position& position) {
  return "[" + shortest_text(position.x_m) + ", " + shortest_text(position.y_m) + "]";
}

template <class Item>
std::string toml_value(const std::vector<Item>& items) {
  std::string list;
  for (const Item& item : items) list += (list.empty() ? "[" : ", ") + toml_value(item);
  return list.empty() ? "" : list + "]";
}

std::string toml_value(const std::optional<int>& count) {
  return count ? std::to_string(*count) : "";
}

std::string toml_value(AntennaCounts antennas) {
  const CorridorBand& band = *antennas.band;
  return band.station_antennas.empty() ? toml_value(band.antennas) : toml_value(band.station_antennas);
}

template <class Value>
std::string toml_value(OrNone<Value> optional) {
  return toml_value(*optional.value);
}

/// A visitor that gathers a line for each key that has a value.
struct LineWriter {
  std::string prefix{};
  std::string lines{};

  void operator()(std::string_view key, const auto& variable, auto... /*bounds*/) {
    const std::string value = toml_value(variable);
    if (!value.empty()) lines += prefix + toml_line(key, value);
  }
};

template <class Keys>
std::string toml_lines(const std::string& prefix, Keys& keys) {
  LineWriter writer{prefix};
  visit_keys(keys, writer);
  return writer.lines;
}

/// The lines of `visit_later_keys`: all of them, or only those that differ from the corridor's defaults.
template <class Keys>
std::string later_lines(const std::string& prefix, Keys& keys, bool all) {
  LineWriter given{prefix};
  visit_later_keys(keys, given);
  if (all) return given.lines;
  Keys defaults;
  LineWriter usual{prefix, "\n"};
  visit_later_keys(defaults, usual);
  std::istringstream lines(given.lines);
  std::string changed;
  for (std::string line; std::getline(lines, line);) {
    if (usual.lines.find('\n' + line + '\n') == std::string::npos) changed += line + '\n';
  }
  return changed;
}

}  // namespace

std::string resolve_scenario(const std::vector<const Setting*>& layers) {
  const ScenarioReader reader(layers);
  ScenarioKeys keys = reader.keys();
  if (keys.corridor.users != keys.corridor.user_count()) keys.corridor.users = replaced_count;
  const bool is_corridor = keys.layout == LayoutKind::corridor;
  std::string lines = toml_lines("", keys) + later_lines("", keys, !is_corridor);
  for (BandKeys& each : keys.bands) {
    if (each.band.stations != each.band.station_count()) each.band.stations = replaced_count;
    const std::string prefix = "bands." + toml_key(each.band.name) + ".";
    lines += toml_lines(prefix, each);
    lines += later_lines(prefix, each, !is_corridor || each.channel == ChannelKind::rayleigh);
  }
  if (keys.corridor.motion) lines += toml_lines("motion.", *keys.corridor.motion);
  if (keys.weather) {
    const std::string given = toml_lines("weather.", *keys.weather);
    lines += given.empty() ? "weather = {}\n" : given;
  }
  return lines;
}

}  // namespace coband::cli
