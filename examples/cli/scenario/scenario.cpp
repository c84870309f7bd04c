#include "cli/scenario/scenario.hpp"

#include <algorithm>

#include "cli/common/checks.hpp"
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
  if (keys.channel == ChannelKind::rayleigh) return keys.rayleigh;
  if (keys.channel == ChannelKind::multipath) {
    MultipathChannel multipath = keys.multipath;
    multipath.path_loss_exponent = keys.rician.path_loss_exponent;
    multipath.rician_factor = keys.rician.rician_factor;
    return multipath;
  }
  if (keys.absorption_per_m) return ThzChannel{*keys.absorption_per_m};
  if (keys.band.subcarriers.value_or(1) > 1) return ThzChannel{.weather = weather.value_or(Weather{})};
  if (!weather && keys.band.carrier_hz == thz_band().carrier_hz) return ThzChannel{};
  return ThzChannel{molecular_absorption_per_m(keys.band.carrier_hz, weather.value_or(Weather{}))};
}

/// A model checks its settings as it draws, so one trial link finds a mistake before any real work starts.
void try_out(const AnyChannelModel& model) {
  Random random(0);
  static_cast<void>(model.draw({.user = {.y_m = 1}, .carrier_hz = 1e9}, random));
}

/// The same for what depends on the frequency, at the outermost subcarriers of a valid band.
void try_out_edges(const CorridorBand& band) {
  for (const int subcarrier : {0, band.subcarriers.value_or(1) - 1})
    static_cast<void>(band.channel.at_frequency(band.carrier_hz + band.offset_hz(subcarrier)));
}

void require_within_limits(const Corridor& corridor) {
  double entries = 0;
  double most_entries = 0;
  const CorridorBand* largest = &corridor.bands.front();
  for (const CorridorBand& band : corridor.bands) {
    require(band.station_count() <= limits::stations, "only_band",
            "left with at most " + std::to_string(limits::stations) + " stations", band.station_count());
    const double own = band.entries_per_user() * static_cast<double>(corridor.user_count());
    if (own > most_entries) largest = &band;
    most_entries = std::max(most_entries, own);
    entries += own;
  }
  if (entries <= limits::channel_entries) return;
  std::string cause = "stations × antennas × users";
  if (largest->subcarriers) cause += " × subcarriers";
  if (largest->receive_antennas) cause += " × receive_antennas";
  throw InputError(largest->name + (largest->subcarriers ? ".subcarriers" : ".antennas"),
                   cause + " come to " + number_text(entries) + ", above the limit of " +
                       std::to_string(limits::channel_entries));
}

Corridor corridor_of(const ScenarioKeys& keys) {
  std::optional<Weather> weather;
  if (keys.weather) {
    weather = in_table("weather", [&] { return weather_of(*keys.weather); });
    if (std::none_of(keys.bands.begin(), keys.bands.end(), follows_weather)) {
      throw InputError("weather",
                       "has no effect, since no band has the channel \"thz\" without an absorption_per_m");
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
  for (const CorridorBand& band : corridor.bands) in_table(band.name, [&] { try_out_edges(band); });
  require_within_limits(corridor);
  return corridor;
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

}  // namespace coband::cli
