#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>

#include "coband/network/network.hpp"

namespace coband::detail {

/// A line that lies above a stream's SINR, as a function of its priced power λ.
template <std::floating_point Real>
struct Tangent {
  Real intercept = 0, slope = 0;

  [[nodiscard]] Real sinr(Real power) const { return intercept + slope * power; }

  /// That of λ gain / (price + λ noise) at this power.
  static Tangent of_link(Real gain, Real price, Real noise, Real power) {
    const Real inverse = 1 / (price + power * noise), quality = gain * inverse;
    return {power * quality * (power * noise * inverse), quality * price * inverse};
  }
};

/// Encloses the most that a stream can gain if it pays for its power:
///
///     max over least_power ≤ λ ≤ most_power of  worth · min(log(1 + SINR(λ)), ceiling) - λ.
///
/// Under every model the SINR is concave in λ. So it lies below each of its tangents, for which the maximum
/// has a closed form. Moving the point of contact only tightens the result.
template <std::floating_point Real>
struct PowerChoice {
  Real worth = 0;
  Real ceiling_sinr = std::numeric_limits<Real>::infinity();
  Real least_power = 0, most_power = std::numeric_limits<Real>::infinity();

  struct Best {
    Real gain = std::numeric_limits<Real>::infinity();  ///< Never below the maximum.
    Real power = 0;                                     ///< Near where that is.
    Tangent<Real> tangent{};                            ///< The last one asked for.
  };

  [[nodiscard]] Real nats_at(const Tangent<Real>& line, Real power) const {
    return nats(std::min(line.sinr(power), ceiling_sinr));
  }

  /// It may give up on a result that is at most `enough`.
  template <std::invocable<Real> TangentAt>
  [[nodiscard]] Best enclose(const TangentAt& tangent_at, Real first_contact, Real enough) const {
    // The enclosure's excess is of second order in the error of the contact: about 1e-4 nats.
    constexpr int most_rounds = 10;
    constexpr auto accuracy = static_cast<Real>(0.02);
    Best best{.power = std::clamp(first_contact, least_power, most_power)};
    for (int round = 0; round < most_rounds; ++round) {
      const Real contact = best.power;
      const Tangent<Real> line = best.tangent = tangent_at(contact);
      best.power = best_power(line);
      best.gain = std::min(best.gain, worth * nats_at(line, best.power) - best.power);
      if (best.gain <= enough || (line.intercept == 0 && (contact > 0 || best.power == 0))) break;
      if (contact > 0 && line.slope > 0) best.power = next_contact(line, contact);
      if (std::abs(best.power - contact) <= accuracy * contact) break;
    }
    return best;
  }

 private:
  [[nodiscard]] Real best_power(const Tangent<Real>& line) const {
    if (!(line.slope > 0)) return least_power;
    return std::max(least_power, std::min({worth - (1 + line.intercept) / line.slope,
                                           (ceiling_sinr - line.intercept) / line.slope, most_power}));
  }

  /// The best power for the SINR q λ / (1 + ν λ) that has this tangent. That is exact for a single station.
  [[nodiscard]] Real next_contact(const Tangent<Real>& line, Real contact) const {
    const Real mean_slope = line.sinr(contact) / contact, q = mean_slope * (mean_slope / line.slope),
               nu = (mean_slope / line.slope - 1) / contact;
    Real power = 2 * (worth * q - 1) / (2 * nu + q + std::sqrt(q) * std::sqrt(q + 4 * worth * nu * (nu + q)));
    if (q > ceiling_sinr * nu) power = std::min(power, ceiling_sinr / (q - ceiling_sinr * nu));
    return power > least_power ? std::min(power, most_power) : least_power;
  }
};

}  // namespace coband::detail
