#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>

#include "coband/association/strongest.hpp"
#include "coband/mobility/options.hpp"

namespace coband::detail {

/// The operators' rule, after 3GPP's event A3. A station replaces a user's weakest once it has been stronger
/// by the margin for the time to trigger. A place that is empty, as after a blockage, is filled at once.
/// `streaks` is stations × users: for how many windows each link has been that strong.
template <std::floating_point Real>
LinkMask stations_by_hysteresis(const NetworkBand<Real>& band, const TrackerOptions& options,
                                Matrix<int>& streaks) {
  if (streaks.size() == 0) streaks.setZero(band.stations(), band.users());
  if (band.previous_association.size() == 0) return strongest_stations(band);
  const auto margin = static_cast<Real>(std::pow(10, options.hysteresis_db.value_or(0) / 10));
  Matrix<Real> merit = band.link_gain;
  for (Index k = 0; k < band.users(); ++k) {
    Real weakest = std::numeric_limits<Real>::infinity();
    for (const int n : keepable_stations(band, band.allowed, k))
      weakest = std::min(weakest, merit(n, k) *= margin);
    const Real strongest = band.link_gain.col(k).maxCoeff();
    for (Index n = 0; n < band.stations(); ++n) {
      const bool challenges = band.allowed(n, k) && is_new_link(band, n, k) && merit(n, k) > weakest;
      streaks(n, k) = challenges ? streaks(n, k) + 1 : 0;
      // Until it triggers, it ranks just below the user's own stations, and above those that are weaker.
      if (challenges && streaks(n, k) <= options.time_to_trigger)
        merit(n, k) = weakest * (1 - 1 / (2 + merit(n, k) / strongest) / 1024);
    }
  }
  return best_stations(band, merit);
}

}  // namespace coband::detail
