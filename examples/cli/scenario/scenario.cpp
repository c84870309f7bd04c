#include "cli/scenario/scenario.hpp"

#include <algorithm>

#include "cli/common/checks.hpp"
#include "cli/common/input_file.hpp"
#include "cli/scenario/scenario_reader.hpp"
#include "coband/channel/absorption.hpp"

namespace coband::cli {
namespace {

/// Runs `work`, and moves the field of any `InputError` into a table of the file.
template <std::invocable Work>
auto in_table(const std::string& table, Work work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(table + "." + error.field(), error.cause());
  }
}

Weather weather_of(const WeatherKeys& keys) {
  constexpr double zero_celsius_k = 273.15;
  Weather weather;
  weather.temperature_k = keys.temperature_c ? *keys.temperature_c + zero_celsius_k
                                             : keys.temperature_k.value_or(weather.temperature_k);
  weather.pressure_hpa = keys.pressure_hpa.value_or(weather.pressure_hpa);
  weather.vapour_g_per_m3 = keys.vapour_g_per_m3.value_or(weather.vapour_g_per_m3);
  if (keys.humidity_percent) weather = with_humidity(weather, *keys.humidity_percent);
  validate(weather);
  return weather;
}

bool follows_weather(const BandKeys& keys) {
  return keys.channel == ChannelKind::thz && !keys.absorption_per_m;
}

AnyChannelModel channel_of(const BandKeys& keys, const std::optional<Weather>& weather) {
  if (keys.channel == ChannelKind::rician) return keys.rician;
  if (keys.absorption_per_m) return ThzChannel{*keys.absorption_per_m};
  if (!weather && keys.band.carrier_hz == thz_band().carrier_hz) return ThzChannel{};
  return ThzChannel{molecular_absorption_per_m(keys.band.carrier_hz, weather.value_or(Weather{}))};
}

/// A model checks its settings as it draws, so one trial link finds a mistake before any real work starts.
void try_out(const AnyChannelModel& model) {
  Random random(0);
  static_cast<void>(model.draw({.user = {.y_m = 1}, .carrier_hz = 1e9}, random));
}

void require_within_limits(const Corridor& corridor) {
  Index entries = 0;
  std::string largest;
  Index most_entries = 0;
  for (const CorridorBand& band : corridor.bands) {
    require(band.station_count() <= limits::stations, "only_band",
            "left with at most " + std::to_string(limits::stations) + " stations", band.station_count());
    const Index own = band.station_count() * band.antennas * corridor.user_count();
    if (own > most_entries) largest = band.name;
    most_entries = std::max(most_entries, own);
    entries += own;
  }
  if (entries <= limits::channel_entries) return;
  throw InputError(largest + ".antennas", "stations × antennas × users come to " + std::to_string(entries) +
                                              ", above the limit of " +
                                              std::to_string(limits::channel_entries));
}

Corridor corridor_of(const ScenarioKeys& keys) {
  std::optional<Weather> weather;
  if (keys.weather) {
    weather = in_table("weather", [&] { return weather_of(*keys.weather); });
    if (std::none_of(keys.bands.begin(), keys.bands.end(), follows_weather)) {
      throw InputError("weather", "has no effect, since every terahertz band gives its absorption_per_m");
    }
  }
  Corridor corridor = keys.corridor;
  corridor.bands.clear();
  std::vector<std::string_view> names;
  for (const BandKeys& each : keys.bands) {
    names.emplace_back(each.band.name);
    CorridorBand& band = corridor.bands.emplace_back(each.band);
    in_table(band.name, [&] { try_out(band.channel = channel_of(each, weather)); });
  }
  if (!keys.only_band.empty())
    corridor = corridor.only(names[find_name("only_band", keys.only_band, names, "band")]);
  validate(corridor);
  require_within_limits(corridor);
  return corridor;
}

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

/// A line for each key that has a value.
template <class Keys>
std::string toml_lines(const std::string& prefix, Keys& keys) {
  std::string lines;
  auto write_key = [&](std::string_view key, const auto& variable, auto... /*bounds*/) {
    const std::string value = toml_value(variable);
    if (!value.empty()) lines += prefix + toml_line(key, value);
  };
  visit_keys(keys, write_key);
  return lines;
}

}  // namespace

Corridor build_scenario(const std::vector<const Setting*>& layers) {
  const ScenarioReader reader(layers);
  try {
    return corridor_of(reader.keys());
  } catch (const InputError& error) {
    reader.reject(error);
  }
}

Corridor parse_scenario(std::string_view text) {
  const Setting table = parse_settings(text);
  return build_scenario({&table});
}

Corridor read_scenario(const std::filesystem::path& path) {
  const std::string text = read_text_file(path, limits::settings_bytes);
  return within(path.string(), [&] { return parse_scenario(text); });
}

std::string resolve_scenario(const std::vector<const Setting*>& layers) {
  const ScenarioReader reader(layers);
  ScenarioKeys keys = reader.keys();
  if (keys.corridor.users != keys.corridor.user_count()) keys.corridor.users = replaced_count;
  std::string lines = toml_lines("", keys);
  for (BandKeys& each : keys.bands) {
    if (each.band.stations != each.band.station_count()) each.band.stations = replaced_count;
    lines += toml_lines("bands." + toml_key(each.band.name) + ".", each);
  }
  if (keys.corridor.motion) lines += toml_lines("motion.", *keys.corridor.motion);
  if (keys.weather) {
    const std::string given = toml_lines("weather.", *keys.weather);
    lines += given.empty() ? "weather = {}\n" : given;
  }
  return lines;
}

}  // namespace coband::cli
