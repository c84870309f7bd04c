#pragma once

#include <algorithm>
#include <concepts>
#include <cstring>
#include <limits>
#include <vector>

#include "coband/core/complex_lanes.hpp"
#include "coband/core/indexing.hpp"

namespace coband::detail {

/// Solves four Hermitian systems at once, one in each SIMD lane, through A = L Lᴴ. Each is a semidefinite
/// matrix plus a positive diagonal shift. This is the library's inner kernel.
///
/// Use: `reset`, fill in `row` and `shift`, `factor`; then fill in `solution`, `forward`, `backward`.
template <std::floating_point Real, class Lanes = Pack<Real>>
class LaneCholesky {
 public:
  using Entry = ComplexLanes<Lanes>;

  /// Starts on zero matrices with shifts of 1, so that rows which a lane does not use stay out of the way.
  /// Allocates only for an order higher than any before.
  void reset(Index order) {
    order_ = order + order % 2;  // whole 2 × 2 tiles
    if (row_start(order_) > length(factor_)) resize(factor_, row_start(order_));
    std::memset(static_cast<void*>(factor_.data()), 0,
                static_cast<std::size_t>(row_start(order_)) * sizeof(Entry));
    shift_.assign(static_cast<std::size_t>(order_), Lanes{Real{1}});
    resize(inverse_pivot_, order_);
    resize(solution_, order_);
  }

  /// The entries of a row, up to the diagonal.
  Entry* row(Index i) { return factor_.data() + row_start(i); }
  Lanes& shift(Index i) { return at(shift_, i); }

  void factor() {
    // A panel of columns stays in cache while the rows below it pass by.
    constexpr Index panel = 24;
    for (Index first = 0; first < order_; first += panel) {
      const Index last = std::min(first + panel, order_);
      for (Index j = first; j < last; j += 2) {
        factor_diagonal_tile(j);
        for (Index i = j + 2; i < last; i += 2) factor_tile(i, j);
      }
      for (Index i = last; i < order_; i += 2) {
        for (Index j = first; j < last; j += 2) factor_tile(i, j);
      }
    }
  }

  /// The right-hand side b, which the solves below overwrite.
  Entry* solution() { return solution_.data(); }
  void clear_solution() { std::fill(solution_.begin(), solution_.end(), Entry{}); }

  /// b ← L⁻¹ b, for a b that is zero above row `first`. Returns bᴴ A⁻¹ b.
  Lanes forward(Index first) {
    first -= first % 2;
    Entry* x = solution();
    Lanes length{};
    for (Index i = first; i < order_; i += 2) {
      const Entry* upper = row(i);
      const Entry* lower = row(i + 1);
      Tile sums{x[i], {}, x[i + 1], {}};
      for (Index j = first; j < i; j += 2) {
        sums.upper_left.subtract(upper[j], x[j]);
        sums.lower_left.subtract(lower[j], x[j]);
        sums.upper_right.subtract(upper[j + 1], x[j + 1]);
        sums.lower_right.subtract(lower[j + 1], x[j + 1]);
      }
      x[i] = (sums.upper_left + sums.upper_right) * at(inverse_pivot_, i);
      sums.lower_right.subtract(lower[i], x[i]);
      x[i + 1] = (sums.lower_left + sums.lower_right) * at(inverse_pivot_, i + 1);
      length = length + x[i].norm() + x[i + 1].norm();
    }
    return length;
  }

  /// b ← L⁻ᴴ b.
  void backward() {
    Entry* x = solution();
    for (Index i = order_ - 2; i >= 0; i -= 2) {
      const Entry* upper = row(i);
      const Entry* lower = row(i + 1);
      const Entry second = x[i + 1] = x[i + 1] * at(inverse_pivot_, i + 1);
      x[i].subtract_conjugate(second, lower[i]);
      const Entry first = x[i] = x[i] * at(inverse_pivot_, i);
      for (Index j = 0; j < i; ++j) {
        Entry entry = x[j];
        entry.subtract_conjugate(second, lower[j]);
        entry.subtract_conjugate(first, upper[j]);
        x[j] = entry;
      }
    }
  }

 private:
  /// Eight accumulators: enough to hide the latency of fused multiply-adds, few enough to stay in registers.
  struct Tile {
    Entry upper_left, upper_right, lower_left, lower_right;
  };

  /// Rows are padded to an even length.
  static constexpr Index row_start(Index row) { return (row * (row + 2) + row % 2) / 2; }

  void factor_diagonal_tile(Index j) {
    // Rounding can make a rank-deficient matrix indefinite. This lift outweighs it.
    const Lanes lift{1 + 512 * std::numeric_limits<Real>::epsilon()};
    for (const Index i : {j, j + 1}) row(i)[i].re = add_product(shift(i), row(i)[i].re, lift);
    const Tile tile = reduced_tile(j, j);
    set_pivot(j, tile.upper_left.re);
    row(j + 1)[j] = tile.lower_left * at(inverse_pivot_, j);
    set_pivot(j + 1, tile.lower_right.re - row(j + 1)[j].norm());
  }

  [[gnu::always_inline]] void factor_tile(Index i, Index j) {
    Tile tile = reduced_tile(i, j);
    const Entry link = row(j + 1)[j];
    tile.upper_right.subtract_conjugate(row(i)[j] = tile.upper_left * at(inverse_pivot_, j), link);
    tile.lower_right.subtract_conjugate(row(i + 1)[j] = tile.lower_left * at(inverse_pivot_, j), link);
    row(i)[j + 1] = tile.upper_right * at(inverse_pivot_, j + 1);
    row(i + 1)[j + 1] = tile.lower_right * at(inverse_pivot_, j + 1);
  }

  /// A tile, less what the columns to its left explain.
  [[gnu::always_inline]] Tile reduced_tile(Index i, Index j) {
    const Entry* upper = row(i);
    const Entry* lower = row(i + 1);
    const Entry* left = row(j);
    const Entry* right = row(j + 1);
    Tile tile{upper[j], upper[j + 1], lower[j], lower[j + 1]};
    for (Index m = 0; m < j; ++m) {
      tile.upper_left.subtract_conjugate(upper[m], left[m]);
      tile.lower_left.subtract_conjugate(lower[m], left[m]);
      tile.upper_right.subtract_conjugate(upper[m], right[m]);
      tile.lower_right.subtract_conjugate(lower[m], right[m]);
    }
    return tile;
  }

  /// No exact pivot is below its shift.
  void set_pivot(Index i, Lanes squared) {
    at(inverse_pivot_, i) = Lanes{Real{1}} / sqrt(max(squared, shift(i)));
  }

  Index order_ = 0;
  std::vector<Entry> factor_;
  std::vector<Lanes> shift_, inverse_pivot_;
  std::vector<Entry> solution_;
};

}  // namespace coband::detail
