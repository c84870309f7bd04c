#include "cli/formats/channel_source.hpp"

#include <algorithm>
#include <complex>
#include <optional>
#include <utility>

#include "cli/arrays/array_file.hpp"
#include "cli/common/checks.hpp"
#include "cli/common/enum_names.hpp"
#include "cli/common/indexing.hpp"
#include "cli/common/input_file.hpp"
#include "cli/formats/inline_channels.hpp"
#include "cli/formats/json_fields.hpp"

namespace coband::cli {
namespace {

constexpr NameList<6> array_keys{"file", "variable", "imaginary", "axes", "stations", "convention"};
constexpr NameList<2> imaginary_keys{"file", "variable"};
constexpr NameList<2> conventions{"hermitian", "transpose"};

/// One array of channels: those of a band, or of one station.
struct Block {
  std::string field{};
  StoredArray array{};
  std::optional<StoredArray> imaginary{};
  bool conjugate = false;
  ChannelLayout layout{};                    ///< Of one window.
  std::optional<std::size_t> window_axis{};  ///< If the array has several windows.
};

/// Where an entry of an array that is stored in one order would stand in the other.
std::size_t place_in_other_order(Order order, const Shape& shape, std::size_t entry) {
  const std::size_t rank = shape.size();
  std::size_t place = 0;
  for (std::size_t i = 0; i < rank; ++i) {
    const auto length = static_cast<std::size_t>(shape[order == Order::column_major ? i : rank - 1 - i]);
    place = place * length + entry % length;
    entry /= length;
  }
  return place;
}

void load_block(const Block& block, Index window, Channels& channels) {
  const Slice slice{block.window_axis.value_or(0), window};
  const auto load = [&](const StoredArray& array) {
    return block.window_axis ? array.load_slice(slice) : array.load();
  };
  ArrayValues values = load(block.array);
  if (block.imaginary) {
    const ArrayValues imaginary = load(*block.imaginary);
    const Shape shape = block.window_axis ? slice.shape_in(block.array.shape) : block.array.shape;
    const bool same_order = block.imaginary->order == block.array.order;
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i].imag(imaginary[same_order ? i : place_in_other_order(block.array.order, shape, i)].real());
  }
  gather(block.layout, channels, [&](Index i) {
    std::complex<double> entry = at(values, i);
    if (block.layout.counts[role::part] == 2)
      entry.imag(at(values, i + block.layout.strides[role::part]).real());
    return block.conjugate ? std::conj(entry) : entry;
  });
}

void require_matching_parts(const StoredArray& real, const StoredArray& imaginary) {
  for (const StoredArray* part : {&real, &imaginary}) {
    if (part->complex)
      throw InputError(part->place, R"(is complex already, so it cannot go with "imaginary")");
  }
  if (real.place == imaginary.place) throw InputError("imaginary", "names the same array as the real part");
  if (real.shape != imaginary.shape) {
    throw InputError(imaginary.place,
                     "is " + describe(imaginary.shape) + ", but the real part is " + describe(real.shape));
  }
}

/// Collects the arrays that a band's `channels` names.
class BlockFinder {
 public:
  BlockFinder(const KnownCounts& known, std::filesystem::path folder)
      : known_(known), folder_(std::move(folder)) {}

  /// `listed` says that the value is one entry of a list, and so one station.
  void add(const JsonValue& value, bool listed) {
    const JsonObject keys(value, array_keys);
    const FoundArrays found = look_up(value.field, keys.required("file"), keys.optional("variable"));
    if (listed && found.cell)
      throw InputError(value.field,
                       "names a cell, but each entry of a list is one station's matrix, such as H{1}");
    const bool one_station = listed || found.cell;
    const std::optional<FoundArrays> imaginary = look_up_imaginary(keys);
    if (imaginary && imaginary->arrays.size() != found.arrays.size())
      throw InputError(value.field, R"("imaginary" must hold as many matrices as the real part)");
    const JsonValue* convention = keys.optional("convention");
    const bool conjugate =
        convention != nullptr && find_name(convention->field, text_of(*convention), conventions) == 1;
    const Axes axes = axes_of(keys, one_station);
    const KnownCounts known = counts_for(keys, one_station);
    for (std::size_t i = 0; i < found.arrays.size(); ++i) {
      Block block{.field = value.field, .array = found.arrays[i], .conjugate = conjugate};
      if (imaginary) block.imaginary = imaginary->arrays[i];
      within(value.field, [&] {
        if (block.imaginary) require_matching_parts(block.array, *block.imaginary);
        within(block.array.place, [&] {
          arrange(block, axes, known);
          if (one_station) require_next_station(block.layout.counts);
        });
      });
      blocks_.push_back(std::move(block));
    }
  }

  ChannelSource finish() && {
    source_.counts = blocks_.front().layout.counts;
    source_.counts[role::station] *= std::ssize(blocks_);
    for (const Block& block : blocks_)
      source_.counts[role::antenna] =
          std::max(source_.counts[role::antenna], block.layout.counts[role::antenna]);
    source_.load = [blocks = std::move(blocks_)](Index window) {
      Channels channels;
      for (const Block& block : blocks) within(block.field, [&] { load_block(block, window, channels); });
      return channels;
    };
    return std::move(source_);
  }

 private:
  FoundArrays look_up(const std::string& field, const JsonValue& file, const JsonValue* variable) {
    if (file.array) return {{*file.array}};
    std::string name = text_of(file);
    if (name.empty() || name.find('\0') != std::string::npos)
      throw InputError(file.field, "must be the name of a file");
    std::error_code ignored;
    if (!exists(folder_ / name, ignored))
      std::replace(name.begin(), name.end(), '\\', '/');  // written on Windows
    source_.files.push_back(folder_ / name);
    const std::string path = variable == nullptr ? "" : text_of(*variable);
    FoundArrays found = within(field, [&] { return find_arrays(folder_ / name, path); });
    if (!found.warning.empty()) warn(field + ": " + found.warning);
    return found;
  }

  std::optional<FoundArrays> look_up_imaginary(const JsonObject& keys) {
    const JsonValue* value = keys.optional("imaginary");
    if (value == nullptr) return {};
    if (value->kind != JsonValue::Kind::object) return look_up(value->field, keys.required("file"), value);
    const JsonObject other(*value, imaginary_keys);
    return look_up(value->field, other.required("file"), other.optional("variable"));
  }

  Axes axes_of(const JsonObject& keys, bool one_station) {
    const JsonValue* given = keys.optional("axes");
    Axes axes = given == nullptr ? default_axes(known_) : read_axes(*given);
    if (given != nullptr) {
      source_.names_subcarriers |= has_role(axes, role::subcarrier);
      source_.names_receive_antennas |= has_role(axes, role::receive_antenna);
    } else if (one_station) {
      std::erase_if(axes, [](const Axis& axis) { return axis.roles[0] == role::station; });
    }
    return axes;
  }

  KnownCounts counts_for(const JsonObject& keys, bool one_station) {
    const JsonValue* stations = keys.optional("stations");
    if (one_station && stations != nullptr)
      throw InputError(stations->field,
                       "does not go with a cell or a list, which has an entry for each station");
    KnownCounts known = keys.optional("axes") == nullptr ? with_defaults(known_) : known_;
    if (one_station) {
      known.stations = 1;
      known.links = 0;
    }
    if (stations != nullptr) {
      known.stations = whole_number_of(*stations);
      require(known.stations >= 1 && known.stations <= limits::stations, stations->field,
              "from 1 to the limit of " + std::to_string(limits::stations), known.stations);
      stated_stations_ = known.stations;
    }
    return known;
  }

  void arrange(Block& block, Axes axes, const KnownCounts& known) {
    const StoredArray& array = block.array;
    const bool has_windows = has_role(axes, role::window);
    // MATLAB drops the last axes if their length is one. numpy.squeeze drops any.
    if (!array.from_matlab) axes = surviving_axes(array.shape, axes, known);
    const bool complex = array.complex || block.imaginary;
    block.layout = lay_out(array.shape, array.order, axes, known, complex);
    refuse_hidden_stations(array.shape, axes, block.layout.counts, known);
    if (const Index stations = block.layout.counts[role::station];
        stated_stations_ != 0 && stations != stated_stations_) {
      throw InputError("shape", "has " + std::to_string(stations) +
                                    R"( on the axis of stations, but "stations" is )" +
                                    std::to_string(stated_stations_));
    }
    if (const auto axis = likely_part_axis(array.shape, axes, known); axis && !complex) {
      warn(block.field + ": the channels are real, and axis " + std::to_string(*axis) +
           R"( has length two. If it holds the real and imaginary parts, name it "part" in "axes")");
    }
    if (has_windows) split_windows(block, axes, known);
  }

  void split_windows(Block& block, const Axes& axes, const KnownCounts& known) {
    const Index windows = block.layout.counts[role::window];
    if (source_.windows != 0 && windows != source_.windows) {
      throw InputError("shape", "has " + counted(windows, "window") + ", but the stations before it have " +
                                    std::to_string(source_.windows));
    }
    source_.windows = windows;
    if (windows == 1) return;
    Slice slice;
    while (!has_role({axes.at(slice.axis)}, role::window)) ++slice.axis;
    block.window_axis = slice.axis;
    const StoredArray& array = block.array;
    block.layout =
        lay_out(slice.shape_in(array.shape), array.order, axes, known, array.complex || block.imaginary);
  }

  void require_next_station(const PerRole& counts) const {
    if (counts[role::station] != 1) {
      throw InputError("shape", "has " + std::to_string(counts[role::station]) +
                                    " stations, but each entry of a cell or a list is one station");
    }
    if (std::ssize(blocks_) == limits::stations)
      throw InputError("stations", "are over the limit of " + std::to_string(limits::stations));
    if (blocks_.empty()) return;
    const PerRole& first = blocks_.front().layout.counts;
    for (const auto& [played, noun] : {std::pair{role::user, "users"},
                                       {role::subcarrier, "subcarriers"},
                                       {role::receive_antenna, "receive antennas"}}) {
      if (counts.at(played) == first.at(played)) continue;
      throw InputError("shape", "gives station " + std::to_string(blocks_.size()) + " " +
                                    std::to_string(counts.at(played)) + " " + noun + ", but station 0 has " +
                                    std::to_string(first.at(played)) +
                                    ". The stations of a band must have the same number of " + noun);
    }
  }

  /// The stations of a band are alike, so the first to earn a warning speaks for the rest.
  void warn(std::string text) {
    if (blocks_.empty() || source_.warnings.empty()) source_.warnings.push_back(std::move(text));
  }

  KnownCounts known_;
  std::filesystem::path folder_;
  Index stated_stations_ = 0;  ///< By the key `stations`.
  std::vector<Block> blocks_;
  ChannelSource source_;
};

}  // namespace

ChannelSource find_channels(const JsonValue& value, const KnownCounts& known,
                            const std::filesystem::path& folder) {
  const bool listed =
      value.kind == JsonValue::Kind::list && value.items.front().kind == JsonValue::Kind::object;
  if (!listed && value.kind != JsonValue::Kind::object) return find_inline_channels(value, known);
  BlockFinder finder(known, folder);
  if (listed) {
    for (const JsonValue& item : value.items) finder.add(item, true);
  } else {
    finder.add(value, false);
  }
  return std::move(finder).finish();
}

}  // namespace coband::cli
