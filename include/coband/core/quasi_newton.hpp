#pragma once

#include <concepts>
#include <deque>
#include <utility>
#include <vector>

#include "coband/core/m_matrix.hpp"

namespace coband::detail {

/// Directions in which to climb a smooth function: limited-memory BFGS (Nocedal, 1980).
template <std::floating_point Real>
class QuasiNewton {
 public:
  /// Learns from a step, and from how much the gradient fell along it.
  void remember(Vector<Real> step, Vector<Real> fall) {
    const Real curvature = product(step, fall);
    if (!(curvature > 0)) return;
    if (length(pairs_) == memory) pairs_.pop_back();
    pairs_.push_front({std::move(step), std::move(fall), curvature});
  }

  /// `softness` guesses the diagonal of the inverse curvature. Where it is 0, nothing moves, provided that
  /// nothing moved there in the remembered steps.
  [[nodiscard]] Vector<Real> direction(Vector<Real> gradient, const Vector<Real>& softness) const {
    std::vector<Real> parts;
    for (const Pair& pair : pairs_) {
      parts.push_back(product(pair.step, gradient) / pair.curvature);
      add_multiple(-parts.back(), pair.fall.data(), gradient.data(), gradient.size());
    }
    Real guessed = 0;
    for (Index i = 0; i < softness.size() && !pairs_.empty(); ++i)
      guessed += softness(i) * pairs_.front().fall(i) * pairs_.front().fall(i);
    const Real scale = guessed > 0 ? pairs_.front().curvature / guessed : 1;
    for (Index i = 0; i < softness.size(); ++i) gradient(i) *= scale * softness(i);
    for (Index i = length(pairs_) - 1; i >= 0; --i) {
      const Pair& pair = at(pairs_, i);
      add_multiple(at(parts, i) - product(pair.fall, gradient) / pair.curvature, pair.step.data(),
                   gradient.data(), gradient.size());
    }
    return gradient;
  }

 private:
  static constexpr Index memory = 12;

  struct Pair {
    Vector<Real> step, fall;
    Real curvature = 0;
  };

  static Real product(const Vector<Real>& a, const Vector<Real>& b) {
    return dot(a.data(), b.data(), a.size());
  }

  std::deque<Pair> pairs_;  ///< Newest first.
};

}  // namespace coband::detail
