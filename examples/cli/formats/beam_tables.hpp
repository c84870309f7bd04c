#pragma once

#include "cli/arrays/record.hpp"
#include "coband/network/allocation.hpp"
#include "coband/network/problem.hpp"

// The library's matrices for each station, as the padded arrays of files.
namespace coband::cli {

/// The shape of `channels` or `digital`: [station][user][row], or on a wide band
/// [subcarrier][station][user][one of `per_user`][row].
Shape station_array_shape(const Band<>& band, Index per_user, Index rows);

Table channel_table(const Band<>& band);

/// `antennas` is the length to which that axis is padded.
Table analog_table(const BandAllocation<>& served, Index antennas);
Table digital_table(const Band<>& band, const BandAllocation<>& served, Index antennas);

/// Only for a wide band.
Table combiner_table(const Band<>& band, const BandAllocation<>& served);

}  // namespace coband::cli
