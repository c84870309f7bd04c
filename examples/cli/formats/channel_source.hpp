#pragma once

#include <concepts>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "cli/formats/channel_layout.hpp"
#include "coband/network/problem.hpp"

// A band's `channels` key, in any of its forms. Reading is in two steps, so that the size of the whole
// problem is known before any array is loaded.
namespace coband::cli {

using Channels = std::vector<ComplexMatrix<double>>;

struct ChannelSource {
  PerRole counts{};                              ///< Where stations differ, the most antennas.
  std::function<Channels(Index window)> load{};  ///< May refer to the JSON value.
  Index windows = 0;  ///< The length of the axis `window`. Without one, every window is the same.
  std::vector<std::filesystem::path> files{};
  std::vector<std::string> warnings{};
  bool names_subcarriers = false;  ///< In `axes`, which makes the band wide.
  bool names_receive_antennas = false;
};

/// One station's matrix, from the entries of an array.
template <std::invocable<Index> EntryAt>
ComplexMatrix<double> gather_station(const ChannelLayout& layout, Index station, Index antennas,
                                     EntryAt entry_at) {
  const auto& [counts, strides, first] = layout;
  ComplexMatrix<double> channels(
      antennas, counts[role::subcarrier] * counts[role::user] * counts[role::receive_antenna]);
  Index column = 0;
  for (Index s = 0; s < counts[role::subcarrier]; ++s) {
    for (Index k = 0; k < counts[role::user]; ++k) {
      for (Index r = 0; r < counts[role::receive_antenna]; ++r, ++column) {
        const Index link = first + s * strides[role::subcarrier] + station * strides[role::station] +
                           k * strides[role::user] + r * strides[role::receive_antenna];
        for (Index m = 0; m < antennas; ++m)
          channels(m, column) = entry_at(link + m * strides[role::antenna]);
      }
    }
  }
  return channels;
}

/// Appends the matrix of each station in an array.
template <std::invocable<Index> EntryAt>
void gather(const ChannelLayout& layout, Channels& channels, EntryAt entry_at) {
  for (Index n = 0; n < layout.counts[role::station]; ++n)
    channels.push_back(gather_station(layout, n, layout.counts[role::antenna], entry_at));
}

/// Reads only the headers of array files, which are looked for from `folder`.
ChannelSource find_channels(const JsonValue& value, const KnownCounts& known,
                            const std::filesystem::path& folder);

}  // namespace coband::cli
