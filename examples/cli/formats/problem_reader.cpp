#include "cli/formats/problem_reader.hpp"

#include <algorithm>
#include <complex>
#include <string>
#include <utility>
#include <vector>

#include "cli/arrays/array_file.hpp"
#include "cli/common/checks.hpp"
#include "cli/common/enum_names.hpp"
#include "cli/common/indexing.hpp"
#include "cli/common/input_file.hpp"
#include "cli/formats/channel_layout.hpp"
#include "cli/formats/json_fields.hpp"
#include "coband/network/validate.hpp"

namespace coband::cli {
namespace {

namespace fs = std::filesystem;
using Channels = std::vector<ComplexMatrix<double>>;
using Kind = JsonValue::Kind;

constexpr NameList<5> problem_keys{"format", "bands", "min_rate_bps", "weights", "handover_price_bps"};
constexpr NameList<13> band_keys{
    "name",     "bandwidth_hz", "noise_w",           "power_w", "cluster_size",         "architecture",
    "channels", "reradiation",  "reradiation_model", "allowed", "previous_association", "handover_cost",
    "keep"};
constexpr NameList<4> array_keys{"file", "variable", "axes", "convention"};
constexpr NameList<2> conventions{"hermitian", "transpose"};

/// What the bands read so far, and the problem around them, tell the next band.
struct Context {
  fs::path folder;
  Index users = 0;  ///< 0 if not known yet.
  Index entries_left = limits::channel_entries;
  std::vector<fs::path> array_files{};
  std::vector<std::string> warnings{};

  void spend(const ChannelLayout& layout) {
    entries_left -= layout.entries();
    if (entries_left >= 0) return;
    throw InputError("shape", "takes the problem over the limit of " +
                                  std::to_string(limits::channel_entries) + " entries");
  }
};

/// The length of a list along one axis, or 0 if the value is not a list with that many axes.
Index length_of(const JsonValue* value, std::size_t axis, std::size_t axes) {
  return value != nullptr && value->shape.size() == axes ? value->shape[axis] : 0;
}

KnownCounts known_counts(const JsonObject& band, const Context& context) {
  KnownCounts known{.stations = length_of(band.optional("power_w"), 0, 1), .users = context.users};
  for (const char* key : {"reradiation", "allowed", "previous_association"}) {
    const JsonValue* table = band.optional(key);
    if (known.stations == 0) known.stations = length_of(table, 0, 2);
    if (known.users == 0) known.users = length_of(table, 1, 2);
    if (known.links == 0) known.links = length_of(table, 0, 1);
  }
  return known;
}

template <class EntryAt>
Channels gather(const ChannelLayout& layout, EntryAt entry_at) {
  const auto [stations, users, antennas, parts] = layout.counts;
  Channels channels;
  for (Index n = 0; n < stations; ++n) {
    ComplexMatrix<double>& station = channels.emplace_back(antennas, users);
    for (Index k = 0; k < users; ++k) {
      const Index first = layout.first + n * layout.strides[0] + k * layout.strides[1];
      for (Index m = 0; m < antennas; ++m) station(m, k) = entry_at(first + m * layout.strides[2]);
    }
  }
  return channels;
}

Channels read_inline_channels(const JsonValue& value, const KnownCounts& known, Context& context) {
  if (value.kind == Kind::text)
    throw InputError(value.field, R"(names an array file as {"file": "h.npy"}, not as plain text)");
  require_numbers(value);
  if (value.shape.empty() || value.shape.size() > 4 || value.shape.back() != 2) {
    throw InputError(value.field, "must be [station][user][antenna], each entry a pair [re, im], but is " +
                                      describe(value));
  }
  return within(value.field, [&] {
    const Shape shape(value.shape.begin(), value.shape.end() - 1);
    const ChannelLayout layout =
        lay_out(shape, Order::row_major, surviving_axes(shape, default_axes(), known), known);
    context.spend(layout);
    return gather(layout, [&](Index i) {
      return std::complex(at(value.numbers, 2 * i), at(value.numbers, 2 * i + 1));
    });
  });
}

fs::path array_path(const JsonValue& value, const fs::path& folder) {
  std::string name = text_of(value);
  if (name.empty() || name.find('\0') != std::string::npos)
    throw InputError(value.field, "must be the name of a file");
  std::error_code ignored;
  if (!exists(folder / name, ignored))
    std::replace(name.begin(), name.end(), '\\', '/');  // written on Windows
  return folder / name;
}

Channels read_stored_channels(const JsonValue& value, const KnownCounts& known, Context& context) {
  const JsonObject source(value, array_keys);
  const fs::path path = array_path(source.required("file"), context.folder);
  context.array_files.push_back(path);
  const JsonValue* variable = source.optional("variable");
  const JsonValue* convention = source.optional("convention");
  const bool conjugate =
      convention != nullptr && find_name(convention->field, text_of(*convention), conventions) == 1;
  Axes axes = source.optional("axes") == nullptr ? default_axes() : read_axes(source.required("axes"));
  ArrayRequest request{.variable = variable == nullptr ? "" : text_of(*variable)};

  return within(value.field, [&] {
    const bool from_matlab = array_format(path) == ArrayFormat::mat;
    request.check_shape = [&](const Shape& shape) {
      // MATLAB drops the last axes if their length is one. numpy.squeeze drops any.
      if (!from_matlab) axes = surviving_axes(shape, axes, known);
      context.spend(lay_out(shape, Order::row_major, axes, known));
    };
    const StoredArray array = read_array(path, request);
    const ChannelLayout layout = lay_out(array.shape, array.order, axes, known);
    const bool real =
        std::all_of(array.values.begin(), array.values.end(), [](auto z) { return z.imag() == 0; });
    const bool in_parts = has_role(axes, role::part);
    if (in_parts && !real) throw InputError("axes", R"(names "part", but the array is complex already)");
    if (const auto axis = likely_part_axis(array.shape, axes, known); axis && real) {
      context.warnings.push_back(
          value.field + ": the channels are real, and axis " + std::to_string(*axis) +
          R"( has length two. If it holds the real and imaginary parts, name it "part" in "axes")");
    }
    return gather(layout, [&](Index i) {
      std::complex<double> entry = at(array.values, i);
      if (in_parts) entry.imag(at(array.values, i + layout.strides[role::part]).real());
      return conjugate ? std::conj(entry) : entry;
    });
  });
}

Vector<double> read_list(const JsonValue* value, Index count, const std::string& each) {
  if (value == nullptr) return {};
  return Vector<double>::Map(numbers_of(*value, {count}, "one for each " + each + " of the channels").data(),
                             count);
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

template <NamedEnum Enum>
Enum read_choice(const JsonValue& value) {
  return parse_name<Enum>(value.field, text_of(value));
}

Band<> read_band(const JsonValue& value, std::size_t index, Context& context) {
  const JsonObject fields(value, band_keys);
  const JsonValue* name = fields.optional("name");
  Band<> band{.name = name == nullptr ? "band " + std::to_string(index) : text_of(*name),
              .bandwidth_hz = number_of(fields.required("bandwidth_hz")),
              .noise_w = number_of(fields.required("noise_w")),
              .cluster_size = whole_number_of(fields.required("cluster_size")),
              .architecture = read_choice<Architecture>(fields.required("architecture"))};
  const JsonValue& channels = fields.required("channels");
  const auto read_channels = channels.kind == Kind::object ? read_stored_channels : read_inline_channels;
  band.channels = read_channels(channels, known_counts(fields, context), context);
  band.power_w = read_list(&fields.required("power_w"), band.stations(), "station");
  band.reradiation = read_link_table(fields.optional("reradiation"), band, false);
  band.allowed = read_link_flags(fields.optional("allowed"), band);
  band.previous_association = read_link_flags(fields.optional("previous_association"), band);
  if (const JsonValue* model = fields.optional("reradiation_model"))
    band.reradiation_model = read_choice<Reradiation>(*model);
  if (const JsonValue* cost = fields.optional("handover_cost")) band.handover_cost = number_of(*cost);
  if (const JsonValue* keep = fields.optional("keep")) band.keep = whole_number_of(*keep);
  return band;
}

std::vector<Band<>> read_bands(const JsonValue& value, Context& context) {
  // MATLAB writes a struct array of one as a bare object.
  if (value.kind == Kind::object) return {read_band(value, 0, context)};
  if (value.kind != Kind::list)
    throw InputError("bands", "must be a list of one or more bands, but is " + describe(value));
  require(std::ssize(value.items) <= limits::bands, "bands",
          "within the limit of " + std::to_string(limits::bands), value.items.size());
  std::vector<Band<>> bands;
  for (const JsonValue& item : value.items) {
    bands.push_back(read_band(item, bands.size(), context));
    context.users = bands.front().users();
  }
  return bands;
}

/// Comes before the other keys, which say nothing useful about a result or a file of a later version.
void check_format(const JsonValue& root) {
  for (const JsonValue& member : root.items) {
    if (!same_name(member.key, "format") || same_name(text_of(member), problem_format)) continue;
    throw InputError("format",
                     "must be " + in_quotes(problem_format) + ", but is " + in_quotes(text_of(member)));
  }
}

}  // namespace

ProblemFile parse_problem(std::string_view text, const fs::path& folder) {
  const JsonValue root = parse_json(text);
  check_format(root);
  const JsonObject fields(root, problem_keys);
  if (fields.optional("format") == nullptr)
    throw InputError("format", "is missing; it must be " + in_quotes(problem_format));
  const JsonValue* min_rates = fields.optional("min_rate_bps");
  const JsonValue* weights = fields.optional("weights");

  Problem<> problem;
  Context context{.folder = folder, .users = std::max(length_of(min_rates, 0, 1), length_of(weights, 0, 1))};
  problem.bands = read_bands(fields.required("bands"), context);
  problem.min_rate_bps = read_list(min_rates, problem.users(), "user");
  problem.weights = read_list(weights, problem.users(), "user");
  if (const JsonValue* price = fields.optional("handover_price_bps"))
    problem.handover_price_bps = number_of(*price);
  validate(problem);
  return {std::move(problem), context.array_files, context.warnings};
}

}  // namespace coband::cli
