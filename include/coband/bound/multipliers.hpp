#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>

#include "coband/core/types.hpp"

namespace coband::detail {

/// Multipliers on a logarithmic scale, which descend a convex function that has kinks. Each follows the
/// running mean of its constraint's excess, over that excess's running size (Kingma and Ba's Adam). Any
/// multipliers give a valid bound, so nothing here bears on the proof.
template <std::floating_point Real>
class Multipliers {
 public:
  /// They start at 0.
  Multipliers(Index count, Real lowest, Real highest)
      : levels_(Vector<Real>::Zero(count)),
        mean_(Vector<Real>::Zero(count)),
        mean_square_(mean_),
        haste_(Vector<Real>::Ones(count)),
        lowest_(lowest),
        highest_(highest) {}

  [[nodiscard]] Real operator[](Index i) const { return levels_(i); }
  void set(Index i, Real level) { levels_(i) = std::clamp(level, lowest_, highest_); }

  /// Moves one by about `pace`. The excess is the share by which its constraint is broken.
  void follow(Index i, Real excess, Real pace) {
    if (std::isnan(excess)) return;
    excess = std::clamp(excess, -largest_excess, largest_excess);
    if (mean_square_(i) == 0) mean_square_(i) = excess * excess;
    const bool persists = excess * mean_(i) > steady * mean_square_(i);
    haste_(i) = persists ? std::min(haste_(i) * growth, 1 / pace) : std::max<Real>(1, haste_(i) / 3);
    mean_(i) += (1 - momentum) * (excess - mean_(i));
    mean_square_(i) += (1 - memory) * (excess * excess - mean_square_(i));
    set(i, levels_(i) + haste_(i) * pace * mean_(i) / std::sqrt(mean_square_(i) + noise * noise));
  }

 private:
  /// Clipping at 4 left the bound on max-min 1 % looser, as its excesses are lopsided.
  static constexpr Real largest_excess = 30;
  // Momenta from 0.3 to 0.8 differ by under 0.1 %.
  static constexpr auto momentum = static_cast<Real>(0.6), memory = static_cast<Real>(0.9);
  static constexpr auto steady = static_cast<Real>(0.6), growth = static_cast<Real>(1.4);
  static constexpr auto noise = static_cast<Real>(1e-3);  ///< An excess below this is all but met.

  Vector<Real> levels_, mean_, mean_square_;
  Vector<Real> haste_;  ///< Grows while a multiplier is far from its place, as some are by many decades.
  Real lowest_, highest_;
};

}  // namespace coband::detail
