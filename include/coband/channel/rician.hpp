#pragma once

#include <cmath>
#include <complex>
#include <utility>

#include "coband/channel/array_response.hpp"
#include "coband/channel/channel_model.hpp"
#include "coband/channel/delays.hpp"
#include "coband/core/require.hpp"

namespace coband {
namespace detail {

/// How a link's gain divides between the line of sight and scatter.
struct RicianSplit {
  LinkChannel line_of_sight;
  double scatter_amplitude;
};

inline RicianSplit split_rician(const Link& link, double path_loss_exponent, double rician_factor) {
  require_nonnegative("path_loss_exponent", path_loss_exponent);
  require(rician_factor >= 0, "rician_factor", "at least 0", rician_factor);
  const double amplitude = link.amplitude_at_1m() * std::pow(link.distance_m(), -path_loss_exponent / 2);
  const double scattered_share = 1 / (1 + rician_factor);
  return {{.direct = array_response(link, amplitude * std::sqrt(1 - scattered_share)),
           .mean_gain = amplitude * amplitude},
          amplitude * std::sqrt(scattered_share)};
}

}  // namespace detail

/// Line of sight plus scatter, as in the mid-band: h = λ √G / 4π · d^(-α/2) · (√R s + g) / √(1 + R), with
/// g ~ CN(0, I). Each receive antenna has its own g, which arrives with the line of sight: it fades alike
/// across the band.
struct RicianChannel {
  double path_loss_exponent = 2.5;  ///< α.
  double rician_factor = 10;        ///< R, linear: 0 is Rayleigh fading, infinity is line of sight alone.

  [[nodiscard]] LinkChannel draw(const Link& link, Random& random) const {
    auto [channel, scatter] = detail::split_rician(link, path_loss_exponent, rician_factor);
    if (scatter == 0) return std::move(channel);
    if (link.receive_antenna > 0) random = random.fork(link.receive_antenna);
    if (link.offset_hz == 0) {
      for (auto& entry : channel.direct) entry += scatter * random.complex_normal();
    } else {
      const std::complex<double> delayed = scatter * detail::delay_phasor(link, 0);
      for (auto& entry : channel.direct) entry += delayed * random.complex_normal();
    }
    return std::move(channel);
  }
};

}  // namespace coband
