#pragma once

#include <cmath>
#include <optional>

#include "coband/channel/absorption.hpp"
#include "coband/channel/array_response.hpp"
#include "coband/channel/channel_model.hpp"
#include "coband/core/require.hpp"

namespace coband {

/// Line of sight through absorbing air: h = λ √G / (4π d) · exp(-κ d / 2) · s. What the air absorbs, it
/// re-radiates: ρ² = exp(κ d) - 1.
struct ThzChannel {
  /// κ. The default suits 400 GHz; for another carrier, see `molecular_absorption_per_m`.
  double absorption_per_m = 4.484e-3;
  std::optional<Weather> weather{};  ///< Optional: replaces that κ with this air's, at each subcarrier.

  [[nodiscard]] ThzChannel at_frequency(double frequency_hz) const {
    return {weather ? molecular_absorption_per_m(frequency_hz, *weather) : absorption_per_m};
  }

  [[nodiscard]] LinkChannel draw(const Link& link, Random& /*random*/) const {
    const double kappa_per_m = at_frequency(link.carrier_hz).absorption_per_m;
    detail::require_nonnegative("absorption_per_m", kappa_per_m);
    const double range_m = link.distance_m();
    const double optical_depth = kappa_per_m * range_m;
    return {array_response(link, link.amplitude_at_1m() / range_m * std::exp(-optical_depth / 2)),
            std::sqrt(std::expm1(optical_depth))};
  }
};

}  // namespace coband
