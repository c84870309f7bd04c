#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <concepts>
#include <limits>

#include "coband/core/inner_products.hpp"

namespace coband::detail {

/// Overwrites the upper triangle of A = S + shift · I, where S is Hermitian and semidefinite, with U:
/// A = UᴴU. No exact pivot is below the shift, so holding pivots there repairs rounding and nothing else.
template <std::floating_point Real>
void factor_shifted(ComplexMatrix<Real>& matrix, Real shift) {
  constexpr Real rounding = 16 * std::numeric_limits<Real>::epsilon();
  for (Index j = 0; j < matrix.cols(); ++j) {
    std::complex<Real>* column = &matrix(0, j);
    for (Index i = 0; i < j; ++i) {
      column[i] = (column[i] - inner_product(&matrix(0, i), column, i)) / matrix(i, i).real();
    }
    const Real least = shift + rounding * column[j].real();
    column[j] =
        std::sqrt(std::max(least, column[j].real() + least - inner_product(column, column, j).real()));
  }
}

/// X ← U⁻ᴴ X.
template <std::floating_point Real>
void solve_adjoint_factor(const ComplexMatrix<Real>& factor, ComplexMatrix<Real>& x) {
  for (Index i = 0; i < x.rows(); ++i) {
    const Real inverse = 1 / factor(i, i).real();
    for (Index c = 0; c < x.cols(); ++c) {
      x(i, c) = (x(i, c) - inner_product(&factor(0, i), &x(0, c), i)) * inverse;
    }
  }
}

/// x ← U⁻¹ x.
template <std::floating_point Real>
void solve_factor(const ComplexMatrix<Real>& factor, std::complex<Real>* x) {
  for (Index i = factor.rows() - 1; i >= 0; --i) {
    x[i] *= 1 / factor(i, i).real();
    add_multiple(-x[i], &factor(0, i), x, i);
  }
}

template <std::floating_point Real>
void solve_factor(const ComplexMatrix<Real>& factor, ComplexMatrix<Real>& x) {
  for (Index c = 0; c < x.cols(); ++c) solve_factor(factor, column(x, c));
}

}  // namespace coband::detail
