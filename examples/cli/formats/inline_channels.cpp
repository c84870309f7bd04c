#include "cli/formats/inline_channels.hpp"

#include <complex>
#include <numeric>

#include "cli/common/checks.hpp"
#include "cli/common/indexing.hpp"
#include "cli/common/input_file.hpp"
#include "cli/formats/json_fields.hpp"

namespace coband::cli {
namespace {

void require_pairs(const JsonValue& value, const KnownCounts& known) {
  const JsonValue& first = value.items.empty() ? value : value.items.front();
  if (first.kind == JsonValue::Kind::text)
    throw InputError(first.field, R"(names an array file as {"file": "h.npy"}, not as plain text)");
  require_numbers(value);
  const Axes axes = default_axes(known);
  const bool pairs = !value.shape.empty() && value.shape.back() == 2;
  if (pairs && value.shape.size() <= axes.size() + 1) return;
  throw InputError(
      value.field,
      "must be " + in_brackets(axes) + ", each entry a pair [re, im], but is " + describe(value) +
          (pairs && !known.is_wide() ? R"(. More axes need the keys "subcarriers" and "receive_antennas")"
                                     : ""));
}

/// The field of one of the lists of pairs, given its place among them all.
std::string field_of_list(const JsonValue& value, Index list) {
  const Shape outer(value.shape.begin(), value.shape.end() - 2);
  const Shape strides = strides_of(outer, Order::row_major);
  std::string field = value.field;
  for (std::size_t axis = 0; axis < outer.size(); ++axis)
    field = indexed(field, list / strides[axis] % outer[axis]);
  return field;
}

/// Each station's number of antennas, on which all of its lists must agree.
Shape antennas_of_stations(const JsonValue& value, const ChannelLayout& layout) {
  const Index stations = layout.counts[role::station];
  const Index longest = value.shape[value.shape.size() - 2];
  const Index lists_apart = std::max<Index>(layout.strides[role::station] / longest, 1);
  const bool lists_are_links = layout.counts[role::antenna] == longest;
  Shape antennas(static_cast<std::size_t>(stations));
  for (Index list = 0; list < std::ssize(value.ragged_lengths); ++list) {
    const Index length = at(value.ragged_lengths, list);
    Index& own = at(antennas, lists_are_links ? list / lists_apart % stations : 0);
    if (own == 0) own = length;
    if (own == length) continue;
    throw InputError(field_of_list(value, list),
                     "has " + std::to_string(length) + " entries, but the lists before it have " +
                         std::to_string(own) +
                         ". Stations may differ in their antennas, but the lists of one station may not");
  }
  return antennas;
}

std::complex<double> pair_at(const JsonValue& value, Index pair) {
  return {at(value.numbers, 2 * pair), at(value.numbers, 2 * pair + 1)};
}

/// The layout is that of lists which all have the length of the longest.
Channels load_ragged(const JsonValue& value, const ChannelLayout& layout, const Shape& antennas) {
  const Index longest = layout.counts[role::antenna];
  Shape starts(value.ragged_lengths.size());
  std::exclusive_scan(value.ragged_lengths.begin(), value.ragged_lengths.end(), starts.begin(), Index{0});
  Channels channels;
  for (Index n = 0; n < std::ssize(antennas); ++n) {
    channels.push_back(gather_station(layout, n, at(antennas, n), [&](Index i) {
      return pair_at(value, at(starts, i / longest) + i % longest);
    }));
  }
  return channels;
}

}  // namespace

ChannelSource find_inline_channels(const JsonValue& value, const KnownCounts& stated) {
  const KnownCounts known = with_defaults(stated);
  require_pairs(value, known);
  const Shape shape(value.shape.begin(), value.shape.end() - 1);
  const ChannelLayout layout = within(value.field, [&] {
    return lay_out(shape, Order::row_major, surviving_axes(shape, default_axes(known), known), known, true);
  });
  if (!value.ragged_lengths.empty()) {
    return {.counts = layout.counts,
            .load = [&value, layout, antennas = antennas_of_stations(value, layout)](Index /*window*/) {
              return load_ragged(value, layout, antennas);
            }};
  }
  const auto load = [&value, layout](Index /*window*/) {
    Channels channels;
    gather(layout, channels, [&](Index i) { return pair_at(value, i); });
    return channels;
  };
  return {.counts = layout.counts, .load = load};
}

}  // namespace coband::cli
