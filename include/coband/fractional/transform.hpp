#pragma once

#include <complex>
#include <concepts>

namespace coband {

/// A concave lower bound on one user's SINR = |s|² / I, where s is the wanted amplitude and I the power of
/// interference, re-radiation and noise:  |s|² / I  ≥  offset + 2 Re(conj(slope) s) - curvature · I.
template <std::floating_point Real = double>
struct SinrBound {
  std::complex<Real> slope{};
  Real curvature = 0;  ///< At least 0.
  Real offset = 0;

  [[nodiscard]] Real operator()(std::complex<Real> wanted, Real disturbance) const {
    return offset + 2 * (std::conj(slope) * wanted).real() - curvature * disturbance;
  }
};

/// Chooses the bound from s and I at the current point. Steps are monotone if it is exact there.
template <class Transform, class Real>
concept SinrTransform = requires(const Transform transform, std::complex<Real> wanted, Real disturbance) {
  { transform(wanted, disturbance) } -> std::convertible_to<SinrBound<Real>>;
};

/// The quadratic transform of fractional programming: |s|² / I ≥ 2 Re(ȳ s) - |y|² I for every y, since the
/// difference is |s - y I|² / I. It takes y = s / I, where that vanishes.
struct QuadraticTransform {
  template <std::floating_point Real>
  SinrBound<Real> operator()(std::complex<Real> wanted, Real disturbance) const {
    const std::complex<Real> y = wanted / disturbance;
    return {.slope = y, .curvature = std::norm(y)};
  }
};

}  // namespace coband
