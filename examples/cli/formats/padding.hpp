#pragma once

#include <optional>
#include <string>

#include "coband/network/problem.hpp"

// An array has one length for all stations, so files pad the smaller ones with zeros. The library does not.
namespace coband::cli {

/// Cuts each station's channels to its own antennas. `field` is the key that gave their numbers.
void remove_padding(Band<>& band, const Vector<int>& antennas, const std::string& field);

/// A warning, if phase shifters would drive last antennas whose channels are all zero.
std::optional<std::string> suspected_padding(const Band<>& band);

}  // namespace coband::cli
