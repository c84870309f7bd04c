#pragma once

#include "coband/core/types.hpp"

namespace coband {

/// How a station's L radio chains are wired to its M antennas.
enum class Architecture {
  fully_connected,      ///< Every chain reaches every antenna through a phase shifter.
  partially_connected,  ///< Each antenna belongs to one chain. Needs M >= L.
  digital,              ///< No analog stage: a chain for each antenna.
};

namespace detail {

/// A run of neighbouring antennas.
struct AntennaRange {
  Index first = 0;
  Index count = 0;
};

/// The antennas that a chain drives. When partially connected, those with floor(m L / M) = chain.
constexpr AntennaRange wired_antennas(Architecture architecture, Index chain, Index chains, Index antennas) {
  if (architecture != Architecture::partially_connected) return {0, antennas};
  const auto first_of = [&](Index k) { return (k * antennas + chains - 1) / chains; };
  return {first_of(chain), first_of(chain + 1) - first_of(chain)};
}

}  // namespace detail
}  // namespace coband
