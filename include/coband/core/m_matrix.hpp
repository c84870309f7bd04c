#pragma once

#include <concepts>
#include <vector>

#include "coband/core/indexing.hpp"
#include "coband/core/pack.hpp"

namespace coband::detail {

/// y += factor · x.
template <std::floating_point Real>
void add_multiple(Real factor, const Real* x, Real* y, Index count) {
  Index i = 0;
  for (; i + pack_lanes <= count; i += pack_lanes) {
    add_product(Pack<Real>::load(y + i), Pack<Real>{factor}, Pack<Real>::load(x + i)).store(y + i);
  }
  for (; i < count; ++i) y[i] += factor * x[i];
}

/// y += factor · a · b, entry by entry.
template <std::floating_point Real>
void add_products(Real factor, const Real* a, const Real* b, Real* y, Index count) {
  Index i = 0;
  for (; i + pack_lanes <= count; i += pack_lanes) {
    add_product(Pack<Real>::load(y + i), Pack<Real>{factor} * Pack<Real>::load(a + i),
                Pack<Real>::load(b + i))
        .store(y + i);
  }
  for (; i < count; ++i) y[i] += factor * a[i] * b[i];
}

template <std::floating_point Real>
Real dot(const Real* x, const Real* y, Index count) {
  Pack<Real> sums{};
  Index i = 0;
  for (; i + pack_lanes <= count; i += pack_lanes)
    sums = add_product(sums, Pack<Real>::load(x + i), Pack<Real>::load(y + i));
  Real sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  for (; i < count; ++i) sum += x[i] * y[i];
  return sum;
}

/// The LU factors of a matrix that has no positive entry off its diagonal. Such a matrix has a nonnegative
/// inverse exactly if elimination without pivoting meets only positive pivots (it is then an M-matrix), and
/// the solves then never subtract.
template <std::floating_point Real>
class MMatrix {
 public:
  void reserve(Index order) { entries_.reserve(static_cast<std::size_t>(order * order)); }

  /// Factors the matrix with these entries (row, column). False if it has no nonnegative inverse.
  template <std::invocable<Index, Index> Entry>
  bool factor(Index order, const Entry& entry) {
    order_ = order;
    resize(entries_, order * order);
    for (Index j = 0; j < order; ++j) {
      Real* current = column_at(j);
      for (Index i = 0; i < order; ++i) current[i] = entry(i, j);
      eliminate(current, j);
      if (!(current[j] > 0)) return false;
      const Real inverse = 1 / current[j];
      for (Index i = j + 1; i < order; ++i) current[i] *= inverse;
    }
    return true;
  }

  /// x ← M⁻¹ x, or M⁻ᵀ x.
  void solve(Real* x, bool transposed) {
    if (transposed) {
      for (Index j = 0; j < order_; ++j) x[j] = (x[j] - dot(column_at(j), x, j)) / column_at(j)[j];
      for (Index j = order_ - 1; j >= 0; --j) x[j] -= dot(column_at(j) + j + 1, x + j + 1, order_ - j - 1);
      return;
    }
    eliminate(x, order_);
    for (Index j = order_ - 1; j >= 0; --j) add_multiple(-(x[j] /= column_at(j)[j]), column_at(j), x, j);
  }

 private:
  Real* column_at(Index j) { return entries_.data() + j * order_; }

  /// Applies the first columns of L⁻¹.
  void eliminate(Real* x, Index columns) {
    for (Index j = 0; j < columns; ++j) add_multiple(-x[j], column_at(j) + j + 1, x + j + 1, order_ - j - 1);
  }

  Index order_ = 0;
  std::vector<Real> entries_;
};

}  // namespace coband::detail
