#pragma once

#include "cli/formats/channel_source.hpp"

namespace coband::cli {

/// Channels that are written out in the problem file. The source refers to `value`.
ChannelSource find_inline_channels(const JsonValue& value, const KnownCounts& stated);

}  // namespace coband::cli
