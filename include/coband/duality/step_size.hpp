#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>

#include "coband/core/types.hpp"

namespace coband::detail {

/// Step sizes for prices that an error moves in the logarithm. A price whose error keeps its sign speeds up,
/// and one that overshoots slows down, which takes under half the steps of a fixed size.
template <std::floating_point Real>
class AdaptiveStepSize {
 public:
  explicit AdaptiveStepSize(Index prices) : size_(prices), last_error_(prices) { reset(); }

  void reset() {
    size_.setConstant(first);
    last_error_.setZero();
  }

  /// The factor by which price i should move.
  Real factor(Index i, Real error, Real shortest, Real longest) {
    if (const Real agreement = error * last_error_(i); agreement != 0) {
      size_(i) = std::clamp(size_(i) * (agreement > 0 ? growth : backoff), shortest, longest);
    }
    last_error_(i) = error;
    return std::exp(std::clamp(size_(i) * error, -furthest, furthest));
  }

  /// A station's load falls as μ⁻² when others can take over, so this step is exact at best and safe always.
  static constexpr Real first = 0.5;

 private:
  static constexpr Real growth = 1.5, backoff = 0.5;
  static constexpr auto furthest = static_cast<Real>(1.15);  ///< A factor of about 3.

  Vector<Real> size_, last_error_;
};

}  // namespace coband::detail
