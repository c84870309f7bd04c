#pragma once

#include <algorithm>
#include <array>
#include <complex>
#include <concepts>
#include <cstring>
#include <numeric>
#include <vector>

#include "coband/core/indexing.hpp"
#include "coband/core/pack.hpp"
#include "coband/core/types.hpp"

namespace coband::detail {

// The matrices here are tall and thin, or tiny. On those, these kernels beat a general product by a factor of
// two. Each new kind of Eigen expression also adds to the compile time of every file that uses a solver.

/// Adds up the products of pairs of complex numbers with two packs, and leaves the signs for the end.
template <std::floating_point Real>
struct PairSums {
  Pack<Real> first{};
  Pack<Real> second{};

  void add(const std::complex<Real>* pair, Pack<Real> for_first, Pack<Real> for_second) {
    const auto numbers = Pack<Real>::load(as_reals(pair));
    first = add_product(first, numbers, for_first);
    second = add_product(second, numbers, for_second);
  }

  /// Σ ā b, if the packs were b and b with its parts swapped.
  [[nodiscard]] std::complex<Real> inner_product() const {
    const auto real = first + swap_pairs(first);
    const auto imag = second - swap_pairs(second);
    return {real[0] + real[2], imag[0] + imag[2]};
  }

  /// Stores Σ a x for both numbers of the pair, if the packs were Re x and Im x.
  void store_products(std::complex<Real>* pair) const {
    constexpr std::array<Real, pack_lanes> signs{-1, 1, -1, 1};
    add_product(first, swap_pairs(second), Pack<Real>::load(signs.data())).store(as_reals(pair));
  }
};

/// aᴴ b, for short runs of numbers.
template <std::floating_point Real>
std::complex<Real> inner_product(const std::complex<Real>* a, const std::complex<Real>* b, Index count) {
  Real real = 0, imag = 0;
  for (Index i = 0; i < count; ++i) {
    real += a[i].real() * b[i].real() + a[i].imag() * b[i].imag();
    imag += a[i].real() * b[i].imag() - a[i].imag() * b[i].real();
  }
  return {real, imag};
}

/// y += factor · x, for short runs of numbers. Written out, as std::complex checks each product for NaN.
template <std::floating_point Real>
void add_multiple(std::complex<Real> factor, const std::complex<Real>* x, std::complex<Real>* y,
                  Index count) {
  for (Index i = 0; i < count; ++i) {
    y[i] += std::complex(factor.real() * x[i].real() - factor.imag() * x[i].imag(),
                         factor.real() * x[i].imag() + factor.imag() * x[i].real());
  }
}

/// out = factor · conj(x).
template <std::floating_point Real>
void scaled_conjugate(Real factor, const std::complex<Real>* x, std::complex<Real>* out, Index count) {
  const Pack<Real> factors{factor, -factor, factor, -factor};
  for (Index i = 0; i + 1 < count; i += 2)
    (factors * Pack<Real>::load(as_reals(x + i))).store(as_reals(out + i));
  if (count % 2 == 1) out[count - 1] = factor * std::conj(x[count - 1]);
}

/// out[c] = a_cᴴ b for the first `count` columns of a.
template <std::floating_point Real>
void inner_products(const ComplexMatrix<Real>& a, Index count, const std::complex<Real>* b,
                    std::complex<Real>* out) {
  const Index rows = a.rows();
  for (Index c0 = 0; c0 < count; c0 += 4) {
    // Past the last column, repeat it rather than branch in the loop.
    const Index c1 = std::min(c0 + 1, count - 1), c2 = std::min(c0 + 2, count - 1),
                c3 = std::min(c0 + 3, count - 1);
    PairSums<Real> s0, s1, s2, s3;
    for (Index m = 0; m + 1 < rows; m += 2) {
      const auto pair = Pack<Real>::load(as_reals(b + m));
      const auto swapped = swap_pairs(pair);
      s0.add(&a.coeffRef(m, c0), pair, swapped);
      s1.add(&a.coeffRef(m, c1), pair, swapped);
      s2.add(&a.coeffRef(m, c2), pair, swapped);
      s3.add(&a.coeffRef(m, c3), pair, swapped);
    }
    out[c0] = s0.inner_product();
    out[c1] = s1.inner_product();
    out[c2] = s2.inner_product();
    out[c3] = s3.inner_product();
  }
  for (Index c = 0; c < count && rows % 2 == 1; ++c) out[c] += std::conj(a(rows - 1, c)) * b[rows - 1];
}

/// out = A x, for `count` columns that follow each other in memory.
template <std::floating_point Real>
void combine_columns(const std::complex<Real>* a, Index rows, Index count, const std::complex<Real>* x,
                     std::complex<Real>* out) {
  if (rows == 1) *out = std::inner_product(x, x + count, a, std::complex<Real>{});
  for (Index m = 0; m < rows && rows > 1; m += 6) {
    // Past the last row, overlap with the pair before.
    const Index m0 = std::min(m, rows - 2), m1 = std::min(m + 2, rows - 2), m2 = std::min(m + 4, rows - 2);
    PairSums<Real> s0, s1, s2;
    for (Index c = 0; c < count; ++c) {
      const Pack<Real> real{x[c].real()}, imag{x[c].imag()};
      s0.add(a + c * rows + m0, real, imag);
      s1.add(a + c * rows + m1, real, imag);
      s2.add(a + c * rows + m2, real, imag);
    }
    s0.store_products(out + m0);
    s1.store_products(out + m1);
    s2.store_products(out + m2);
  }
}

/// out = A x.
template <std::floating_point Real>
void combine_columns(const ComplexMatrix<Real>& a, const std::complex<Real>* x, std::complex<Real>* out) {
  // A beam often uses one chain alone.
  Index first = 0, end = a.cols();
  while (first < end && x[first] == std::complex<Real>{}) ++first;
  while (first < end && x[end - 1] == std::complex<Real>{}) --end;
  combine_columns(column(a, first), a.rows(), end - first, x + first, out);
}

/// |x|².
template <std::floating_point Real>
Real squared_length(const std::complex<Real>* x, Index count) {
  const Eigen::Map<const Vector<Real>> parts(as_reals(x), 2 * count);  // on which Eigen vectorises the sum
  return parts.squaredNorm();
}

/// x ← factor · x.
template <std::floating_point Real>
void rescale(Real factor, std::complex<Real>* x, Index count) {
  for (Index i = 0; i < count; ++i) x[i] *= factor;
}

template <std::floating_point Real>
ComplexMatrix<Real> scaled(Real factor, ComplexMatrix<Real> matrix) {
  rescale(factor, matrix.data(), matrix.size());
  return matrix;
}

template <std::floating_point Real>
bool column_is_zero(const ComplexMatrix<Real>& matrix, Index index) {
  const std::complex<Real>* first = column(matrix, index);
  if (matrix.rows() == 0) return true;
  if (*first != std::complex<Real>{}) return false;
  // Comparing bytes is several times as fast, but may miss zeros that differ in sign or padding.
  const auto bytes = static_cast<std::size_t>(matrix.rows() - 1) * sizeof *first;
  return std::memcmp(first, first + 1, bytes) == 0 ||
         std::all_of(first, first + matrix.rows(),
                     [](std::complex<Real> entry) { return entry == std::complex<Real>{}; });
}

/// Blocked links have no channel, and their chains are off.
template <std::floating_point Real>
std::vector<Index> nonzero_columns(const ComplexMatrix<Real>& matrix) {
  std::vector<Index> columns;
  columns.reserve(static_cast<std::size_t>(matrix.cols()));
  for (Index j = 0; j < matrix.cols(); ++j) {
    if (!column_is_zero(matrix, j)) columns.push_back(j);
  }
  return columns;
}

/// Calls take(i, j, a_iᴴ b_j) for three columns of a and two of b. One pass over long columns serves all six.
template <std::floating_point Real, std::invocable<std::size_t, std::size_t, std::complex<Real>> Take>
void product_tile(const std::array<const std::complex<Real>*, 3>& a,
                  const std::array<const std::complex<Real>*, 2>& b, Index rows, const Take& take) {
  PairSums<Real> s00, s10, s20, s01, s11, s21;
  for (Index m = 0; m + 1 < rows; m += 2) {
    const auto first = Pack<Real>::load(as_reals(b[0] + m)), second = Pack<Real>::load(as_reals(b[1] + m));
    const auto add = [&](const std::complex<Real>* pair, PairSums<Real>& with_first,
                         PairSums<Real>& with_second) {
      const auto numbers = Pack<Real>::load(as_reals(pair)), swapped = swap_pairs(numbers);
      with_first = {add_product(with_first.first, first, numbers),
                    add_product(with_first.second, first, swapped)};
      with_second = {add_product(with_second.first, second, numbers),
                     add_product(with_second.second, second, swapped)};
    };
    add(a[0] + m, s00, s01);
    add(a[1] + m, s10, s11);
    add(a[2] + m, s20, s21);
  }
  const std::array conjugates{s00.inner_product(), s10.inner_product(), s20.inner_product(),
                              s01.inner_product(), s11.inner_product(), s21.inner_product()};
  const Index odd = rows % 2;
  for (std::size_t e = 0; e < conjugates.size(); ++e) {
    take(e % 3, e / 3,
         std::conj(conjugates[e]) + inner_product(a[e % 3] + rows - odd, b[e / 3] + rows - odd, odd));
  }
}

/// Calls take(i, j, product) with the inner product of column `of_a[i]` of a and `of_b[j]` of b, at least
/// once for each pair; or, if `upper_only`, for each with i ≤ j.
template <std::floating_point Real, std::invocable<Index, Index, std::complex<Real>> Take>
void for_each_product(const ComplexMatrix<Real>& a, const std::vector<Index>& of_a,
                      const ComplexMatrix<Real>& b, const std::vector<Index>& of_b, bool upper_only,
                      const Take& take) {
  // Adding up a tile's lanes would take longer than short columns do.
  constexpr Index short_rows = 8;
  for (Index j = 0; j < length(of_b) && a.rows() <= short_rows; ++j) {
    for (Index i = 0; i < (upper_only ? j + 1 : length(of_a)); ++i)
      take(i, j, inner_product(column(a, at(of_a, i)), column(b, at(of_b, j)), a.rows()));
  }
  for (Index j = 0; j < length(of_b) && a.rows() > short_rows; j += 2) {
    const std::array js{j, std::min(j + 1, length(of_b) - 1)};
    const Index last = upper_only ? js[1] : length(of_a) - 1;
    for (Index i = 0; i <= last; i += 3) {
      const std::array is{i, std::min(i + 1, last), std::min(i + 2, last)};
      product_tile<Real>({column(a, at(of_a, is[0])), column(a, at(of_a, is[1])), column(a, at(of_a, is[2]))},
                         {column(b, at(of_b, js[0])), column(b, at(of_b, js[1]))}, a.rows(),
                         [&](std::size_t row, std::size_t col, std::complex<Real> product) {
                           take(is[row], js[col], product);
                         });
    }
  }
}

/// Aᴴ B, for these columns of A.
template <std::floating_point Real>
ComplexMatrix<Real> adjoint_product(const ComplexMatrix<Real>& a, const std::vector<Index>& of_a,
                                    const ComplexMatrix<Real>& b) {
  ComplexMatrix<Real> product = ComplexMatrix<Real>::Zero(length(of_a), b.cols());
  const std::vector<Index> of_b = nonzero_columns(b);
  for_each_product(a, of_a, b, of_b, false,
                   [&](Index i, Index j, std::complex<Real> value) { product(i, at(of_b, j)) = value; });
  return product;
}

/// Aᴴ A, at half the cost.
template <std::floating_point Real>
ComplexMatrix<Real> gram_matrix(const ComplexMatrix<Real>& a) {
  ComplexMatrix<Real> gram = ComplexMatrix<Real>::Zero(a.cols(), a.cols());
  const std::vector<Index> columns = nonzero_columns(a);
  for_each_product(a, columns, a, columns, true, [&](Index i, Index j, std::complex<Real> value) {
    gram(at(columns, j), at(columns, i)) = std::conj(value);
    gram(at(columns, i), at(columns, j)) = value;
  });
  return gram;
}

}  // namespace coband::detail
