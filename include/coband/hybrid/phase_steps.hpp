#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <numbers>

#include "coband/core/principal.hpp"

// Phase shifters of so many bits.
namespace coband::detail {

/// Between the settings of a phase shifter, in radians.
template <std::floating_point Real>
Real phase_step(int bits) {
  return std::ldexp(2 * std::numbers::pi_v<Real>, -bits);
}

/// Rounds each phase to the nearest that a shifter has.
template <std::floating_point Real>
void round_phases(ComplexMatrix<Real>& analog, int bits) {
  const Real step = phase_step<Real>(bits);
  for (Index i = 0; i < analog.size(); ++i) {
    if (analog(i) != std::complex<Real>{})
      analog(i) = std::polar(std::abs(analog(i)), step * std::round(std::arg(analog(i)) / step));
  }
}

/// Rounding can leave a chain with nothing to add to the others. Turning one of its phases by π mends that.
template <std::floating_point Real>
void restore_rank(ComplexMatrix<Real>& analog) {
  ComplexMatrix<Real> basis = analog;
  Vector<Real> spanned = Vector<Real>::Zero(analog.rows());
  for (Index c = 0; c < analog.cols(); ++c) {
    if (!orthonormalise(basis, c) && !column_is_zero(analog, c)) {
      const Index freest = std::min_element(spanned.begin(), spanned.end()) - spanned.begin();
      analog(freest, c) = -analog(freest, c);
      std::copy_n(column(analog, c), analog.rows(), column(basis, c));
      orthonormalise(basis, c);
    }
    for (Index m = 0; m < analog.rows(); ++m) spanned(m) += std::norm(basis(m, c));
  }
}

template <std::floating_point Real>
bool fits_phase_steps(const ComplexMatrix<Real>& analog, int bits) {
  // As a share of a step; or in radians, where the steps are finer than the scalar.
  const Real step = phase_step<Real>(bits);
  const Real slack = std::max(static_cast<Real>(1e-4) * step, 16 * std::numeric_limits<Real>::epsilon());
  return std::all_of(analog.data(), analog.data() + analog.size(), [&](std::complex<Real> weight) {
    return weight == std::complex<Real>{} || std::abs(std::remainder(std::arg(weight), step)) <= slack;
  });
}

}  // namespace coband::detail
