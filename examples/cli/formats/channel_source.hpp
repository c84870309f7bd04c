#pragma once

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
  PerRole counts{};
  std::function<Channels()> load{};  ///< May refer to the JSON value.
  std::vector<std::filesystem::path> files{};
  std::vector<std::string> warnings{};
};

/// Reads only the headers of array files, which are looked for from `folder`.
ChannelSource find_channels(const JsonValue& value, const KnownCounts& known,
                            const std::filesystem::path& folder);

}  // namespace coband::cli
