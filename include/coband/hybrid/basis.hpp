#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <concepts>
#include <vector>

#include "coband/core/inner_products.hpp"

namespace coband {

/// How the optimiser counts a station's power.
enum class PowerModel {
  exact,  ///< |F w|².
  /// The paper's shortcut, which takes the analog chains as orthogonal. Users close in angle make it
  /// overspend, and the band's beams are then scaled down until every budget holds.
  approximate,
};

namespace detail {

/// An orthonormal basis Q = F_P R⁻¹ of the range of a matrix F, from some of its columns P.
template <std::floating_point Real>
struct Basis {
  std::vector<Index> pivots{};     ///< P.
  ComplexMatrix<Real> triangle{};  ///< R, upper triangular.
};

/// The basis that takes F's columns as orthogonal, and only scales them.
template <std::floating_point Real>
Basis<Real> normalising_basis(const ComplexMatrix<Real>& matrix) {
  Basis<Real> basis{.pivots = nonzero_columns(matrix)};
  basis.triangle.setZero(length(basis.pivots), length(basis.pivots));
  for (Index r = 0; r < length(basis.pivots); ++r) {
    basis.triangle(r, r) = std::sqrt(squared_length(column(matrix, at(basis.pivots, r)), matrix.rows()));
  }
  return basis;
}

/// By the Cholesky factorisation of FᴴF with pivoting, which needs only the pivots' columns of that matrix.
template <std::floating_point Real>
Basis<Real> orthonormal_basis(const ComplexMatrix<Real>& matrix) {
  // A direction 120 dB down carries nothing, and the Gram matrix has few digits left of it.
  constexpr auto weakest = static_cast<Real>(1e-12);
  const Index columns = matrix.cols(), most = std::min(matrix.rows(), columns);
  const ComplexMatrix<Real> gram = columns <= 2 * most ? gram_matrix(matrix) : ComplexMatrix<Real>{};
  Vector<Real> whole(columns), share_left(columns);
  for (Index j = 0; j < columns; ++j) {
    whole(j) = gram.size() != 0 ? gram(j, j).real() : squared_length(column(matrix, j), matrix.rows());
    share_left(j) = std::isnormal(whole(j)) ? 1 : 0;
  }

  Basis<Real> basis;
  basis.pivots.reserve(static_cast<std::size_t>(most));
  ComplexMatrix<Real> lower(columns, most);
  ComplexVector<Real> pivot_row(most), explained(columns);
  for (Index r = 0; r < most; ++r) {
    const Index pivot = std::max_element(share_left.data(), share_left.data() + columns) - share_left.data();
    if (!(share_left(pivot) > weakest)) break;
    basis.pivots.push_back(pivot);
    for (Index i = 0; i < r; ++i) pivot_row(i) = std::conj(lower(pivot, i));
    combine_columns(lower.data(), columns, r, pivot_row.data(), explained.data());
    if (gram.size() != 0) std::copy_n(column(gram, pivot), columns, column(lower, r));
    if (gram.size() == 0) inner_products(matrix, columns, column(matrix, pivot), column(lower, r));
    const Real norm = std::sqrt(share_left(pivot) * whole(pivot));
    for (Index j = 0; j < columns; ++j) {
      lower(j, r) = (lower(j, r) - explained(j)) * (1 / norm);
      if (share_left(j) > 0) share_left(j) -= std::norm(lower(j, r)) / whole(j);
    }
    lower(pivot, r) = norm;
    share_left(pivot) = 0;
  }
  basis.triangle.setZero(length(basis.pivots), length(basis.pivots));
  for (Index j = 0; j < length(basis.pivots); ++j) {
    for (Index i = 0; i <= j; ++i) basis.triangle(i, j) = std::conj(lower(at(basis.pivots, j), i));
  }
  return basis;
}

}  // namespace detail
}  // namespace coband
