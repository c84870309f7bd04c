#include "cli/formats/problem_reader.hpp"

#include <algorithm>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "cli/common/checks.hpp"
#include "cli/common/enum_names.hpp"
#include "cli/common/indexing.hpp"
#include "cli/formats/channel_source.hpp"
#include "cli/formats/json_fields.hpp"
#include "cli/formats/padding.hpp"
#include "coband/network/validate.hpp"

namespace coband::cli {
namespace {

namespace fs = std::filesystem;
using Kind = JsonValue::Kind;

constexpr NameList<6> problem_keys{"format",   "bands", "min_rate_bps", "weights", "handover_price_bps",
                                   "objective"};
constexpr NameList<22> band_keys{"name",
                                 "bandwidth_hz",
                                 "noise_w",
                                 "power_w",
                                 "cluster_size",
                                 "architecture",
                                 "channels",
                                 "reradiation",
                                 "reradiation_model",
                                 "allowed",
                                 "previous_association",
                                 "handover_cost",
                                 "keep",
                                 "subcarriers",
                                 "receive_antennas",
                                 "streams",
                                 "antennas",
                                 "rf_chains",
                                 "max_users",
                                 "phase_bits",
                                 "error_variance",
                                 "max_spectral_efficiency"};

/// The length of a list along one axis, or 0 if the value is not a list with that many axes.
Index length_of(const JsonValue* value, std::size_t axis, std::size_t axes) {
  return value != nullptr && value->shape.size() == axes ? value->shape[axis] : 0;
}

/// 0 if the key is absent.
Index stated_count(const JsonValue* value, Index limit) {
  if (value == nullptr) return 0;
  const int count = whole_number_of(*value);
  require(count >= 1 && count <= limit, value->field, "from 1 to the limit of " + std::to_string(limit),
          count);
  return count;
}

KnownCounts known_counts(const JsonObject& band, Index users) {
  KnownCounts known{
      .users = users,
      .subcarriers = stated_count(band.optional("subcarriers"), limits::subcarriers),
      .receive_antennas = stated_count(band.optional("receive_antennas"), limits::receive_antennas)};
  for (const char* key : {"power_w", "antennas", "rf_chains", "max_users"}) {
    if (known.stations == 0) known.stations = length_of(band.optional(key), 0, 1);
  }
  for (const char* key : {"reradiation", "allowed", "previous_association"}) {
    const JsonValue* table = band.optional(key);
    if (known.stations == 0) known.stations = length_of(table, 0, 2);
    if (known.users == 0) known.users = length_of(table, 1, 2);
    if (known.links == 0) known.links = length_of(table, 0, 1);
  }
  return known;
}

Vector<double> read_list(const JsonValue* value, Index count, const std::string& each) {
  if (value == nullptr) return {};
  return Vector<double>::Map(numbers_of(*value, {count}, "one for each " + each + " of the channels").data(),
                             count);
}

Vector<int> read_station_counts(const JsonValue* value, const Band<>& band) {
  if (value == nullptr) return {};
  return Vector<int>::Map(
      whole_numbers_of(*value, band.stations(), "one for each station of the channels").data(),
      band.stations());
}

Matrix<double> read_link_table(const JsonValue* value, const Band<>& band, bool flags) {
  if (value == nullptr) return {};
  const std::vector<double> numbers =
      numbers_of(*value, {band.stations(), band.users()}, "stations by users, as in the channels", flags);
  return Matrix<double>::Map(numbers.data(), band.users(), band.stations()).transpose();
}

LinkMask read_link_flags(const JsonValue* value, const Band<>& band) {
  const Matrix<double> table = read_link_table(value, band, true);
  for (Index n = 0; n < table.rows(); ++n) {
    for (Index k = 0; k < table.cols(); ++k) {
      if (table(n, k) == 0 || table(n, k) == 1) continue;
      require(false, indexed(indexed(value->field, n), k), "0 or 1", table(n, k));
    }
  }
  return table.array() == 1;
}

/// A link table that may also be one row for all stations, or one column for all users, as in numpy.
Matrix<double> read_error_variance(const JsonValue* value, const Band<>& band,
                                   std::vector<std::string>& warnings) {
  if (value == nullptr) return {};
  const Index stations = band.stations();
  const Index users = band.users();
  const Shape& shape = value->shape;
  const bool for_each_user = shape == Shape{users} || shape == Shape{1, users};
  if (!for_each_user && shape != Shape{stations, 1}) return read_link_table(value, band, false);
  require_numbers(*value);
  if (shape.size() == 1 && users == stations && users > 1) {
    warnings.push_back(value->field +
                       ": the list was read as one number for each user. Write [[a, b, ...]] to " +
                       "confirm that, or [[a], [b], ...] for one number for each station");
  }
  if (for_each_user) return Matrix<double>::Map(value->numbers.data(), 1, users).replicate(stations, 1);
  return Matrix<double>::Map(value->numbers.data(), stations, 1).replicate(1, users);
}

/// The library would name the entry by its column, which the file of a wide band does not have.
void require_finite_wide_channels(const Band<>& band, const std::string& field) {
  for (Index n = 0; n < band.stations(); ++n) {
    const ComplexMatrix<double>& channels = at(band.channels, n);
    for (Index column = 0; column < channels.cols(); ++column) {
      if (channels.col(column).allFinite()) continue;
      const Index link = column / band.receive_antenna_count();
      throw InputError(field, "must be finite, but has NaN or infinity at subcarrier " +
                                  std::to_string(link / band.users()) + ", station " + std::to_string(n) +
                                  ", user " + std::to_string(link % band.users()));
    }
  }
}

/// The channels, and the keys that say how to read their rows and columns.
void read_channels(const JsonObject& fields, const ChannelSource& source, Index window, Band<>& band,
                   std::vector<std::string>& warnings) {
  if (source.names_subcarriers || fields.optional("subcarriers") != nullptr)
    band.subcarriers = static_cast<int>(source.counts[role::subcarrier]);
  if (source.names_receive_antennas || fields.optional("receive_antennas") != nullptr)
    band.receive_antennas = static_cast<int>(source.counts[role::receive_antenna]);
  band.channels = source.load(window);
  if (band.is_wide()) require_finite_wide_channels(band, fields.required("channels").field);
  if (const JsonValue* antennas = fields.optional("antennas")) {
    remove_padding(band, read_station_counts(antennas, band), antennas->field);
  } else if (const auto warning = suspected_padding(band)) {
    warnings.push_back(fields.required("channels").field + ": " + *warning);
  }
}

void read_radio_limits(const JsonObject& fields, Band<>& band) {
  if (const JsonValue* streams = fields.optional("streams")) band.streams = whole_number_of(*streams);
  if (const JsonValue* chains = fields.optional("rf_chains")) {
    band.rf_chains = read_station_counts(chains, band);
    require(band.rf_chains.maxCoeff() <= limits::antennas, chains->field,
            "within the limit of " + std::to_string(limits::antennas), band.rf_chains.maxCoeff());
  }
  band.max_users = read_station_counts(fields.optional("max_users"), band);
  if (const JsonValue* bits = fields.optional("phase_bits")) band.phase_bits = whole_number_of(*bits);
  if (const JsonValue* most = fields.optional("max_spectral_efficiency"))
    band.max_spectral_efficiency = number_of(*most);
}

template <NamedEnum Enum>
Enum read_choice(const JsonValue& value) {
  return parse_name<Enum>(value.field, text_of(value));
}

Band<> read_band(const JsonValue& value, std::size_t index, const ChannelSource& channels, Index window,
                 std::vector<std::string>& warnings) {
  const JsonObject fields(value, band_keys);
  const JsonValue* name = fields.optional("name");
  Band<> band{.name = name == nullptr ? "band " + std::to_string(index) : text_of(*name),
              .bandwidth_hz = number_of(fields.required("bandwidth_hz")),
              .noise_w = number_of(fields.required("noise_w")),
              .cluster_size = whole_number_of(fields.required("cluster_size")),
              .architecture = read_choice<Architecture>(fields.required("architecture"))};
  read_channels(fields, channels, window, band, warnings);
  band.power_w = read_list(&fields.required("power_w"), band.stations(), "station");
  band.reradiation = read_link_table(fields.optional("reradiation"), band, false);
  band.allowed = read_link_flags(fields.optional("allowed"), band);
  band.previous_association = read_link_flags(fields.optional("previous_association"), band);
  if (const JsonValue* model = fields.optional("reradiation_model"))
    band.reradiation_model = read_choice<Reradiation>(*model);
  if (const JsonValue* cost = fields.optional("handover_cost")) band.handover_cost = number_of(*cost);
  if (const JsonValue* keep = fields.optional("keep")) band.keep = whole_number_of(*keep);
  read_radio_limits(fields, band);
  band.error_variance = read_error_variance(fields.optional("error_variance"), band, warnings);
  return band;
}

std::span<const JsonValue> band_values(const JsonValue& value) {
  // MATLAB writes a struct array of one as a bare object.
  if (value.kind == Kind::object) return {&value, 1};
  if (value.kind != Kind::list)
    throw InputError("bands", "must be a list of one or more bands, but is " + describe(value));
  require(std::ssize(value.items) <= limits::bands, "bands",
          "within the limit of " + std::to_string(limits::bands), value.items.size());
  return value.items;
}

/// Sizes up every band, and applies the limit to them together. `users` is 0 if not known yet.
std::vector<ChannelSource> find_all_channels(std::span<const JsonValue> bands, Index users,
                                             const fs::path& folder) {
  std::vector<ChannelSource> sources;
  Index entries = 0;
  for (const JsonValue& band : bands) {
    const JsonObject fields(band, band_keys);
    const JsonValue& channels = fields.required("channels");
    sources.push_back(find_channels(channels, known_counts(fields, users), folder));
    users = sources.front().counts[role::user];
    entries += channel_entries(sources.back().counts);
    if (entries > limits::channel_entries) {
      throw InputError(channels.field, "takes the problem to " + std::to_string(entries) +
                                           " entries, over the limit of " +
                                           std::to_string(limits::channel_entries));
    }
  }
  return sources;
}

/// Comes before the other keys, which say nothing useful about a result or a file of a later version.
void check_format(const JsonValue& root) {
  for (const JsonValue& member : root.items) {
    if (!same_name(member.key, "format") || same_name(text_of(member), problem_format)) continue;
    throw InputError("format",
                     "must be " + in_quotes(problem_format) + ", but is " + in_quotes(text_of(member)));
  }
}

/// The bands that have an axis of windows must agree on its length.
Index count_windows(std::span<const JsonValue> bands, const std::vector<ChannelSource>& sources) {
  Index windows = 0;
  for (std::size_t b = 0; b < sources.size(); ++b) {
    const Index own = sources[b].windows;
    if (own != 0 && windows != 0 && own != windows) {
      throw InputError(
          bands[b].field + ".channels",
          "has " + counted(own, "window") + ", but an earlier band has " + std::to_string(windows));
    }
    windows = std::max(windows, own);
  }
  return std::max<Index>(windows, 1);
}

Problem<> read_problem(const JsonValue& root, const std::vector<ChannelSource>& sources, Index window,
                       std::vector<std::string>& warnings) {
  const JsonObject fields(root, problem_keys);
  const std::span<const JsonValue> bands = band_values(fields.required("bands"));
  Problem<> problem;
  for (std::size_t b = 0; b < sources.size(); ++b) {
    problem.bands.push_back(read_band(bands[b], b, sources[b], window, warnings));
    warnings.insert(warnings.end(), sources[b].warnings.begin(), sources[b].warnings.end());
  }
  problem.min_rate_bps = read_list(fields.optional("min_rate_bps"), problem.users(), "user");
  problem.weights = read_list(fields.optional("weights"), problem.users(), "user");
  if (const JsonValue* price = fields.optional("handover_price_bps"))
    problem.handover_price_bps = number_of(*price);
  if (const JsonValue* objective = fields.optional("objective"))
    problem.objective = read_choice<Objective>(*objective);
  validate(problem);
  return problem;
}

}  // namespace

ProblemFile read_problem_keys(JsonValue keys, const fs::path& folder) {
  const auto root = std::make_shared<const JsonValue>(std::move(keys));
  check_format(*root);
  const JsonObject fields(*root, problem_keys);
  if (fields.optional("format") == nullptr)
    throw InputError("format", "is missing; it must be " + in_quotes(problem_format));

  const std::span<const JsonValue> bands = band_values(fields.required("bands"));
  const Index users =
      std::max(length_of(fields.optional("min_rate_bps"), 0, 1), length_of(fields.optional("weights"), 0, 1));
  const std::vector<ChannelSource> sources = find_all_channels(bands, users, folder);
  ProblemFile file{.windows = count_windows(bands, sources)};
  for (const ChannelSource& source : sources) {
    file.padded_antennas.push_back(source.counts[role::antenna]);
    file.array_files.insert(file.array_files.end(), source.files.begin(), source.files.end());
  }
  file.problem = read_problem(*root, sources, 0, file.warnings);
  if (file.windows == 1) return file;
  file.read_window = [root, sources](Index window) {
    std::vector<std::string> repeated_warnings;
    return read_problem(*root, sources, window, repeated_warnings);
  };
  return file;
}

}  // namespace coband::cli
