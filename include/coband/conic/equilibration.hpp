#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <utility>
#include <vector>

#include "coband/conic/sparse_matrix.hpp"

namespace coband::conic::detail {

/// The solver works on  diag(row) A diag(column),  bound · diag(row) b  and  cost · diag(column) c.
template <class Real>
struct Scales {
  Vector<Real> row{};
  Vector<Real> column{};
  Real bound = 1;
  Real cost = 1;
  /// How far the largest entry of b or c stands above the typical one. A solution may be that much larger
  /// than the scales suggest.
  Real spread = 1;
};

/// Chooses the scales, as shifts of the base-2 logarithms of the matrix [A b; cᵀ 0].
///
/// First the entries are brought near 1 on average (Curtis and Reid), which undoes any choice of units. Then
/// the largest entry of each row and column is brought near 1 (Ruiz), which tiny entries cannot mislead.
template <class Real>
class Equilibration {
 public:
  Equilibration() = default;

  Equilibration(const SparseMatrix<Real>& a, const std::vector<ConeBlock>& cones)
      : columns_(a.columns + std::size_t{1}) {
    SparseIndex row = 0;
    for (const ConeBlock& cone : cones) {
      const auto size = static_cast<SparseIndex>(cone.size);
      const SparseIndex together = is_linear(cone.kind) ? 1 : size;
      for (const SparseIndex end = row + size; row < end; row += together) {
        groups_.push_back({.first_row = row, .rows = together, .kind = cone.kind});
      }
    }
    groups_.emplace_back();
    terms_.reserve(a.value.size() + a.rows + a.columns);
  }

  void choose(const SparseMatrix<Real>& a, const Vector<Real>& b, const Vector<Real>& c,
              Scales<Real>& scales) {
    collect(a, b, c);
    choose_telling_bounds(b);
    std::fill(columns_.begin(), columns_.end(), Column{});
    // Units that lie many decades apart take longer to spread through the matrix.
    constexpr int least_passes = 8, most_passes = 100;
    constexpr float settled_octaves = 0.5F;
    for (int pass = 1; pass <= most_passes; ++pass) {
      if (centre_means() < settled_octaves && pass >= least_passes) break;
    }
    scales.spread = scale_of(largest_excess());
    centre_maxima(0.5F);
    centre_maxima(1);
    for (const Group& group : groups_)
      scales.row.segment(group.first_row, group.rows).setConstant(scale_of(group.shift));
    for (SparseIndex j = 0; j < a.columns; ++j) scales.column[j] = scale_of(columns_[j].shift);
    scales.cost = scale_of(groups_.back().shift);
    scales.bound = scale_of(columns_.back().shift);
  }

 private:
  struct Term {
    SparseIndex column = 0;
    float size = 0;  // log₂ of the absolute value
  };

  /// Rows that share a scale: one linear row, or a curved cone. The last group is cᵀ.
  struct Group {
    SparseIndex first_row = 0;
    SparseIndex rows = 0;
    ConeKind kind = ConeKind::zero;
    SparseIndex begin = 0;   // of its terms of A
    SparseIndex bounds = 0;  // where its terms of b begin
    SparseIndex end = 0;
    SparseIndex telling = 0;  // the end of the terms that tell of the size of x: `bounds` or `end`
    float shift = 0;
  };

  /// The last column is b.
  struct Column {
    float shift = 0;
    float tally = 0;
    float count = 0;
  };

  static constexpr float none = -std::numeric_limits<float>::infinity();
  /// b and c stay centred on their means. An entry this far above shrinks its own row or column instead.
  static constexpr float headroom = 6;

  /// A power of two, so that scaling rounds nothing.
  static Real scale_of(float shift) { return std::exp2(std::round(std::clamp(shift, -120.0F, 120.0F))); }

  void collect(const SparseMatrix<Real>& a, const Vector<Real>& b, const Vector<Real>& c) {
    terms_.clear();
    const auto add = [&](SparseIndex column, Real value) {
      if (value != 0)
        terms_.push_back(
            {column, std::log2(static_cast<float>(std::clamp<Real>(std::abs(value), 1e-37, 1e37)))});
    };
    const auto mark = [&] { return static_cast<SparseIndex>(terms_.size()); };
    for (Group& group : groups_) {
      const SparseIndex end_row = group.first_row + group.rows;
      group.begin = mark();
      for (SparseIndex p = a.start[group.first_row]; p < a.start[end_row]; ++p) add(a.column[p], a.value[p]);
      for (SparseIndex j = 0; group.rows == 0 && j < a.columns; ++j) add(j, c[j]);
      group.bounds = mark();
      for (SparseIndex i = group.first_row; i < end_row; ++i) add(a.columns, b[i]);
      group.end = mark();
      group.shift = 0;
    }
  }

  /// An inequality that x = 0 meets may lie far beyond any value that x takes, above all if it bounds a
  /// single variable. Only the most trustworthy class of bounds that the program has sets the size of x.
  void choose_telling_bounds(const Vector<Real>& b) {
    const auto trust = [&](const Group& group) {
      if (group.begin == group.bounds || group.bounds == group.end) return 0;
      if (group.kind != ConeKind::nonnegative || b[group.first_row] < 0) return 3;
      return group.bounds - group.begin > 1 ? 2 : 1;
    };
    int most = 1;
    for (const Group& group : groups_) most = std::max(most, trust(group));
    for (Group& group : groups_) group.telling = trust(group) == most ? group.end : group.bounds;
  }

  [[nodiscard]] float shifted(const Term& term) const { return term.size + columns_[term.column].shift; }

  /// Returns the furthest that a column moved.
  float centre_means() {
    for (Column& column : columns_) column.tally = column.count = 0;
    for (Group& group : groups_) {
      const SparseIndex count = group.telling - group.begin;
      if (count == 0) continue;
      float sum = 0;
      for (SparseIndex p = group.begin; p < group.telling; ++p) sum += shifted(terms_[p]);
      group.shift = -sum / static_cast<float>(count);
      if (count == 1) continue;  // a lone term would only hold its column where it is
      for (SparseIndex p = group.begin; p < group.telling; ++p) {
        columns_[terms_[p].column].tally += terms_[p].size + group.shift;
        columns_[terms_[p].column].count += 1;
      }
    }
    float furthest = 0;
    for (Column& column : columns_) {
      if (!(column.count > 0)) continue;
      const float before = std::exchange(column.shift, -column.tally / column.count);
      furthest = std::max(furthest, std::abs(column.shift - before));
    }
    return furthest;
  }

  [[nodiscard]] float largest_excess() const {
    float most = 0;
    for (const Group& group : groups_) {
      for (SparseIndex p = group.rows == 0 ? group.begin : group.bounds; p < group.end; ++p) {
        if (group.begin < group.bounds) most = std::max(most, shifted(terms_[p]) + group.shift);
      }
    }
    return most;
  }

  /// Moves each row by `row_share` of its excess, and then each column by all of its own.
  void centre_maxima(float row_share) {
    for (Column& column : columns_) column.tally = none;
    for (Group& group : groups_) {
      const bool is_cost = group.rows == 0;
      float most = none;
      for (SparseIndex p = group.begin; p < group.end && !is_cost; ++p) {
        most = std::max(most, shifted(terms_[p]) + group.shift - (p < group.bounds ? 0 : headroom));
      }
      if (most > none)
        group.shift -= most > 10 ? most : row_share * most;  // an outlier is the row's own fault
      for (SparseIndex p = group.begin; p < group.bounds; ++p) {
        float& tally = columns_[terms_[p].column].tally;
        tally = std::max(tally, shifted(terms_[p]) + group.shift - (is_cost ? headroom : 0));
      }
    }
    for (Column& column : columns_) {
      if (column.tally > none) column.shift -= column.tally;
    }
  }

  std::vector<Group> groups_;
  std::vector<Column> columns_;
  std::vector<Term> terms_;
};

}  // namespace coband::conic::detail
