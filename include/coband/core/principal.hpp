#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <utility>

#include "coband/core/inner_products.hpp"

namespace coband::detail {

/// Takes from each column its part along a vector of unit length.
template <std::floating_point Real>
void deflate(ComplexMatrix<Real>& matrix, const std::complex<Real>* unit) {
  for (Index j = 0; j < matrix.cols(); ++j)
    add_multiple(-inner_product(unit, column(matrix, j), matrix.rows()), unit, column(matrix, j),
                 matrix.rows());
}

/// Makes a column orthonormal to those before it, which are. False if it lies in their span, and then it is
/// zero.
template <std::floating_point Real>
bool orthonormalise(ComplexMatrix<Real>& basis, Index index) {
  std::complex<Real>* added = column(basis, index);
  const Real whole = squared_length(added, basis.rows());
  for (Index j = 0; j < index; ++j)
    add_multiple(-inner_product(column(basis, j), added, basis.rows()), column(basis, j), added,
                 basis.rows());
  const Real left = squared_length(added, basis.rows());
  const bool independent = left > static_cast<Real>(1e-9) * whole;
  rescale(independent ? 1 / std::sqrt(left) : 0, added, basis.rows());
  return independent;
}

/// A matrix's first left singular vectors, each times its singular value, or zero beyond its rank. They are
/// starting points, so power iteration is accurate enough.
template <std::floating_point Real>
ComplexMatrix<Real> principal_directions(ComplexMatrix<Real> matrix, Index count) {
  constexpr int most_rounds = 30;
  constexpr auto accuracy = static_cast<Real>(1e-6), negligible = static_cast<Real>(1e-12);
  if (matrix.cols() == 1 && count == 1) return matrix;
  const Index rows = matrix.rows();
  ComplexMatrix<Real> found = ComplexMatrix<Real>::Zero(rows, count);
  const Real whole = squared_length(matrix.data(), matrix.size());
  if (!std::isnormal(whole)) return found;
  rescale(1 / std::sqrt(whole), matrix.data(), matrix.size());
  ComplexVector<Real> parts(matrix.cols());
  for (Index i = 0; i < count; ++i) {
    std::complex<Real>* direction = column(found, i);
    Real power = negligible;
    for (Index j = 0; j < matrix.cols(); ++j) {
      const Real of_column = squared_length(column(matrix, j), rows);
      if (of_column > power) std::copy_n(column(matrix, j), rows, direction);
      power = std::max(power, of_column);
    }
    if (column_is_zero(found, i)) break;
    rescale(1 / std::sqrt(power), direction, rows);
    for (int round = 0; round < most_rounds; ++round) {
      inner_products(matrix, matrix.cols(), direction, parts.data());
      combine_columns(matrix, parts.data(), direction);
      const Real last = std::exchange(power, std::sqrt(squared_length(direction, rows)));
      rescale(1 / power, direction, rows);
      if (power - last <= accuracy * power) break;
    }
    deflate(matrix, direction);
    rescale(std::sqrt(power * whole), direction, rows);
  }
  return found;
}

}  // namespace coband::detail
