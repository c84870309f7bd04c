#include "cli/scenario/scenario_reader.hpp"

#include <algorithm>

#include "cli/scenario/scenario.hpp"

namespace coband::cli {
namespace {

void assign(const Setting& setting, double& number) {
  number = setting.as_number();
}

void assign(const Setting& setting, std::optional<double>& number) {
  number = setting.as_number();
}

void assign(const Setting& setting, bool& flag) {
  flag = setting.as_flag();
}

void assign(const Setting& setting, std::string& text) {
  text = setting.as_text();
}

template <NamedEnum Enum>
void assign(const Setting& setting, Enum& choice) {
  choice = setting.as<Enum>();
}

template <std::integral Integer>
void assign(const Setting& setting, Integer& count, std::int64_t lowest, std::int64_t highest) {
  count = static_cast<Integer>(setting.as_integer(lowest, highest));
}

void assign(const Setting& setting, std::optional<int>& count, std::int64_t lowest, std::int64_t highest) {
  assign(setting, count.emplace(), lowest, highest);
}

void assign(const Setting& setting, std::vector<int>& counts, std::int64_t lowest, std::int64_t highest) {
  counts.clear();
  if (setting.kind != Setting::Kind::list) return assign(setting, counts.emplace_back(), lowest, highest);
  if (setting.items.empty()) setting.reject("must hold one value, or one for each station, but is empty");
  for (const Setting& item : setting.items) assign(item, counts.emplace_back(), lowest, highest);
}

void assign(const Setting& setting, AntennaCounts antennas, std::int64_t lowest, std::int64_t highest) {
  std::vector<int>& counts = antennas.band->station_antennas;
  assign(setting, counts, lowest, highest);
  antennas.band->antennas = counts.front();
  if (counts.size() == 1) counts.clear();
}

template <class Value>
void assign(const Setting& setting, OrNone<Value> optional, auto... bounds) {
  if (setting.kind != Setting::Kind::text) return assign(setting, *optional.value, bounds...);
  if (!same_name(setting.text, "none"))
    setting.reject(R"(must be a number without quotes, or "none", but is )" + in_quotes(setting.text));
  *optional.value = Value{};
}

void assign(const Setting& setting, std::vector<double>& numbers) {
  numbers.clear();
  if (setting.kind != Setting::Kind::list) numbers.push_back(setting.as_number());
  for (const Setting& item : setting.items) numbers.push_back(item.as_number());
}

void assign(const Setting& setting, std::vector<Position>& positions) {
  constexpr auto most = static_cast<std::size_t>(std::min(limits::users, limits::stations));
  if (setting.as_list().size() > most)
    setting.reject("must hold at most " + std::to_string(most) + " positions");
  positions.clear();
  for (const Setting& pair : setting.items) {
    if (pair.kind != Setting::Kind::list || pair.items.size() != 2) {
      pair.reject("must be a list of pairs, as in [[x, y], [x, y]]");
    }
    positions.push_back({pair.items[0].as_number(), pair.items[1].as_number()});
  }
}

/// Positions replace a count, so a count that disagrees with them is a mistake.
void require_matching_count(const Setting& table, std::string_view key,
                            const std::vector<Position>& positions) {
  const Setting* count = table.find(key);
  if (count == nullptr || positions.empty() || count->number == static_cast<double>(positions.size())) return;
  count->reject("is " + count->text + ", but " + std::to_string(positions.size()) + " positions are given");
}

/// Of two keys for one quantity, a table may give one, which then replaces the other.
void keep_one(const Setting& table, std::string_view first_key, std::optional<double>& first,
              std::string_view second_key, std::optional<double>& second) {
  const bool has_first = table.find(first_key) != nullptr;
  if (const Setting* given = table.find(second_key)) {
    if (has_first) given->reject("give either this or " + std::string(first_key));
    first.reset();
  } else if (has_first) {
    second.reset();
  }
}

/// What a band of one's own starts from.
CorridorBand default_band(ChannelKind channel, LayoutKind layout) {
  CorridorBand band = umb_band();
  if (channel == ChannelKind::thz) band = thz_band();
  if (channel == ChannelKind::rayleigh) band = sub6_band();
  if (layout == LayoutKind::cell_free) band.placement = Placement::random;
  return band;
}

}  // namespace

ScenarioReader::ScenarioReader(const std::vector<const Setting*>& layers) {
  for (const Setting* layer : layers) {
    if (const Setting* layout = layer->find("layout")) assign(*layout, keys_.layout);
  }
  if (keys_.layout == LayoutKind::cell_free) {
    keys_.corridor = cell_free();
    keys_.bands.assign(1, {.band = sub6_band(), .channel = ChannelKind::rayleigh});
    own_tables_.assign(1, "sub6");
  }
  for (const Setting* layer : layers) read(*layer);
}

template <class Keys>
void ScenarioReader::read_keys(const Setting& table, const std::string& prefix, Keys& keys,
                               std::vector<std::string_view> other_keys) {
  auto read_key = [&](std::string_view key, auto&& variable, auto... bounds) {
    other_keys.push_back(key);
    if (const Setting* setting = table.find(key)) {
      assign(*setting, variable, bounds...);
      origins_[prefix + std::string(key)] = setting;
    }
  };
  visit_keys(keys, read_key);
  if constexpr (requires { visit_later_keys(keys, read_key); }) visit_later_keys(keys, read_key);
  table.allow_only(other_keys);
}

void ScenarioReader::read(const Setting& table) {
  table.require_format(scenario_format);
  std::vector<std::string_view> tables = own_tables_;
  tables.insert(tables.end(), {"format", "bands", "all_bands", "motion", "weather"});
  read_keys(table, "", keys_, tables);
  require_matching_count(table, "users", keys_.corridor.user_positions);

  std::vector<const Setting*> band_tables;
  for (const std::string_view name : own_tables_) {
    if (const Setting* band = table.find(name)) band_tables.push_back(band);
  }
  if (const Setting* more = table.find("bands")) {
    for (const Setting& band : more->as_table()) band_tables.push_back(&band);
  }
  for (const Setting* band : band_tables) {
    find_or_add_band(*band);
    const Setting* first = *std::find_if(band_tables.begin(), band_tables.end(), [&](const Setting* other) {
      return same_name(other->name, band->name);
    });
    if (first != band) band->reject("is already given on line " + std::to_string(first->line));
  }
  if (const Setting* shared = table.find("all_bands")) {
    for (BandKeys& band : keys_.bands) read_band(*shared, band);
  }
  for (const Setting* band : band_tables) read_band(*band, find_or_add_band(*band));

  if (const Setting* motion = table.find("motion")) {
    if (!keys_.corridor.motion) keys_.corridor.motion = Motion{};
    read_keys(*motion, "motion.", *keys_.corridor.motion);
  }
  if (const Setting* weather = table.find("weather")) read_weather(*weather);
}

void ScenarioReader::read_band(const Setting& table, BandKeys& keys) {
  read_keys(table, keys.band.name + ".", keys);
  require_matching_count(table, "stations", keys.band.station_positions);
}

void ScenarioReader::read_weather(const Setting& table) {
  if (!keys_.weather) keys_.weather = WeatherKeys{};
  WeatherKeys& weather = *keys_.weather;
  read_keys(table, "weather.", weather);
  keep_one(table, "temperature_k", weather.temperature_k, "temperature_c", weather.temperature_c);
  keep_one(table, "vapour_g_per_m3", weather.vapour_g_per_m3, "humidity_percent", weather.humidity_percent);
  origins_["weather"] = &table;
  if (const Setting* celsius = table.find("temperature_c")) origins_["weather.temperature_k"] = celsius;
}

BandKeys& ScenarioReader::find_or_add_band(const Setting& table) {
  for (BandKeys& keys : keys_.bands) {
    if (same_name(keys.band.name, table.name)) return keys;
  }
  if (std::ssize(keys_.bands) == limits::bands) {
    table.reject("is one more than the limit of " + std::to_string(limits::bands) + " bands");
  }
  if (table.name.empty() || printable(table.name) != table.name)
    table.reject("needs a short name on one line");
  const auto channel = table.at("channel").as<ChannelKind>();
  keys_.bands.push_back({.band = default_band(channel, keys_.layout), .channel = channel});
  keys_.bands.back().band.name = table.name;
  return keys_.bands.back();
}

void ScenarioReader::reject(const InputError& error) const {
  constexpr std::string_view listed_antennas = ".station_antennas";
  std::string field = error.field().substr(0, error.field().find('['));
  if (field.ends_with(listed_antennas))
    field.replace(field.size() - listed_antennas.size(), listed_antennas.size(), ".antennas");
  for (const std::string& key : {field, field + "_m"}) {
    if (origins_.contains(key)) origins_.at(key)->reject(error.cause());
  }
  throw error;
}

}  // namespace coband::cli
