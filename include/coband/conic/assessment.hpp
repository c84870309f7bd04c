#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>

#include "coband/conic/embedding.hpp"
#include "coband/conic/solution.hpp"

namespace coband::conic::detail {

/// How near a point of the embedding is to each of the three answers.
template <class Real>
struct Assessment {
  static constexpr Real unknown = std::numeric_limits<Real>::infinity();

  Real objective = 0;
  Real dual_objective = 0;
  Residuals residuals{};
  Real optimality_error = unknown;
  Real infeasibility_error = unknown;  ///< no x that is smaller than its inverse is feasible
  Real unboundedness_error = unknown;  ///< likewise for z
};

/// Judges points against one set of numbers.
///
/// The optimality error is the worse of two: that in the program's own units, which is what a user checks,
/// and that in the equilibrated units, where no row or variable can hide behind small coefficients.
template <class Real>
class Assessor {
 public:
  /// A variable in tiny units has huge terms in Aᵀz, whose rounding alone can exceed the tolerance in the
  /// program's own units. `allow_rounding` leaves that much of the dual residual out of the optimality error.
  explicit Assessor(const ScaledProgram<Real>& program, bool allow_rounding = false)
      : program_(program),
        allow_rounding_(allow_rounding),
        unit_(1 / (program.scales.bound * program.scales.cost)),
        bound_size_(std::max(Real{1}, program.primal_norm(program.b))),
        cost_size_(std::max(Real{1}, program.dual_norm(program.c))) {}

  [[nodiscard]] Assessment<Real> assess(const Iterate<Real>& point, const Imbalance<Real>& imbalance) const {
    const Real tau = point.tau;
    const Real cost = program_.c.dot(point.x);
    const Real dual_value = -program_.b.dot(point.z);
    Assessment<Real> result{.objective = cost / tau * unit_ + program_.offset,
                            .dual_objective = dual_value / tau * unit_ + program_.offset};

    const Real primal = program_.primal_norm(imbalance.primal) /
                        std::max(tau * bound_size_, program_.primal_norm(imbalance.a_x));
    const Real dual = program_.dual_norm(imbalance.dual) / (tau * cost_size_);
    const Real gap = std::abs(cost - dual_value) / tau * unit_;
    const Real size = std::abs(cost) / tau * unit_;
    result.residuals = {static_cast<double>(primal), static_cast<double>(dual),
                        static_cast<double>(gap / std::max(Real{1}, size))};

    // The residuals can cancel sᵀz in the gap, and the offset can cancel most of the objective.
    const Real overlap = point.s.dot(point.z) / tau / tau * unit_;
    const Real net_size = std::clamp(std::abs(result.objective), size / 1000, size);
    const Real strict_gap = std::max(gap, overlap / 10) / std::max(std::min(Real{1}, unit_) / 10, net_size);
    const Real scaled_primal = imbalance.primal_size / std::max(tau, largest(imbalance.a_x));
    const Real scaled_dual =
        imbalance.dual_size / std::max(tau, largest(point.z) * Real{1e-6});  // z may be huge
    if (std::isfinite(primal + dual + strict_gap + result.objective + result.dual_objective)) {
      result.optimality_error =
          std::max({primal, allow_rounding_ ? dual_beyond_rounding(point, imbalance) : dual, strict_gap,
                    scaled_primal, scaled_dual});
    }

    constexpr Real rounding = std::numeric_limits<Real>::epsilon();
    const bool leans_to_ray = point.kappa >= tau;
    if (leans_to_ray && dual_value > 0) {
      result.infeasibility_error = (largest(imbalance.at_z) + rounding * largest(point.z)) / dual_value;
    }
    if (leans_to_ray && cost < 0) {
      result.unboundedness_error = (largest(imbalance.a_x + point.s) + rounding * largest(point.x)) / -cost;
    }
    return result;
  }

 private:
  [[nodiscard]] Real dual_beyond_rounding(const Iterate<Real>& point,
                                          const Imbalance<Real>& imbalance) const {
    constexpr Real rounding = 256 * std::numeric_limits<Real>::epsilon();  // equilibrated entries are near 1
    const Real allowed = rounding * std::max(point.tau, largest(point.z));
    return program_.dual_norm((imbalance.dual.array().abs() - allowed).max(Real{0}).matrix()) /
           (point.tau * cost_size_);
  }

  const ScaledProgram<Real>& program_;
  bool allow_rounding_;
  Real unit_;  // the objective's, in the program's own units
  Real bound_size_;
  Real cost_size_;
};

/// Tells when further iterations are of no use.
template <class Real>
class StallWatch {
 public:
  /// Call once an iteration.
  bool has_stalled(const Assessment<Real>& now, const Iterate<Real>& point, Real mu) {
    // While τ falls the answer is still growing, and the errors may well rise.
    const Real size = point.tau + point.kappa + largest(point.x) + largest(point.z);
    const Real tau = std::max(point.tau / size, Real{1e-40});
    // On the way back from a near-ray the relative gap stays at 1, and only the residuals show progress.
    const auto residual = static_cast<Real>(std::max({now.residuals.primal, now.residuals.dual, 1e-8}));
    const Measures measures{now.optimality_error, now.infeasibility_error, now.unboundedness_error, tau,
                            residual};
    ++idle_;
    for (std::size_t k = 0; k < measures.size(); ++k) {
      if (!(measures[k] < Real{0.8} * records_[k])) continue;
      records_[k] = measures[k];
      mu_at_record_ = mu;
      idle_ = 0;
    }
    // Errors that no longer follow μ down are made of rounding.
    return idle_ >= 15 || (idle_ >= 3 && mu < Real{1e-5} * mu_at_record_);
  }

 private:
  static constexpr Real unknown = Assessment<Real>::unknown;
  using Measures = std::array<Real, 5>;
  Measures records_{unknown, unknown, unknown, unknown, unknown};
  Real mu_at_record_ = 0;
  int idle_ = 0;
};

}  // namespace coband::conic::detail
