#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "coband/conic/cone_balance.hpp"
#include "coband/conic/newton/system.hpp"
#include "coband/conic/program.hpp"
#include "coband/conic/solution.hpp"
#include "coband/conic/sparse_matrix.hpp"

namespace coband::conic::detail {

/// Whether a program is feasible does not depend on c, and whether it has a ray does not depend on b.
enum class Part { whole, without_cost, without_bound, whole_unscaled };

/// The solver's own copy of a program: compressed, balanced, equilibrated, and with finite bounds.
///
/// A row without a bound stays in the pattern as 0·x <= 1, so that an update can give it one.
template <class Real>
class ScaledProgram {
 public:
  SparseMatrix<Real> a;
  Vector<Real> b;
  Vector<Real> c;
  Real offset = 0;
  Scales<Real> scales;
  Vector<Real> absent_bound;  ///< the given bound of each row that has none, and 0 on the others

  ScaledProgram() = default;

  /// Takes the pattern of a valid program. `load` takes its numbers.
  explicit ScaledProgram(const Program<Real>& program) : cones_(program.cones) {
    if (const auto room = ConeBalance<Real>::room_for_shears(program); room.empty()) {
      a = pattern_of(program, positions_);
    } else {
      Program<Real> roomier = program;
      roomier.entries.insert(roomier.entries.end(), room.begin(), room.end());
      a = pattern_of(roomier, positions_);
    }
    balance_ = ConeBalance<Real>(a, cones_);
    own_units_.resize(a.rows);
    given_values_ = a.value;
    equilibration_ = Equilibration<Real>(a, cones_);
  }

  /// Throws unless the program fits the pattern.
  void require_same_shape(const Program<Real>& program) const {
    require(program.cost.size() == a.columns, "cost", "as long as at set-up", program.cost.size());
    if (program.cones != cones_) throw InputError("cones", "must be the same as at set-up");
    for (std::size_t k = 0; k < program.entries.size(); ++k) {
      if (program.entries[k].value == 0 || position(k, program.entries[k]) < a.value.size()) continue;
      throw InputError(indexed("entries", k), "is at a row and column that had no entry at set-up");
    }
  }

  void load(const Program<Real>& program, bool equilibrate) {
    std::fill(a.value.begin(), a.value.end(), Real{0});
    for (std::size_t k = 0; k < program.entries.size(); ++k) {
      const Entry<Real>& entry = program.entries[k];
      if (entry.value != 0) a.value[position(k, entry)] += entry.value;
    }
    given_bound_ = program.bound;
    given_cost_ = program.cost;
    offset = program.offset;
    equilibrate_ = equilibrate;
    clear_rows_without_bound();
    given_values_ = a.value;
    balance_.forget_point();
    select(Part::whole);
  }

  /// Turns to a part of the loaded program, with scales of its own.
  void select(Part part) {
    a.value = given_values_;
    scale_anew(part);
  }

  /// Lets a slack of the whole program, as it is scaled now, correct the balance that the data suggest.
  /// Returns whether that will change anything, from the next `select` on.
  bool rebalance(const Vector<Real>& slack) { return equilibrate_ && balance_.learn_from(slack); }

  [[nodiscard]] bool is_balanced() const { return balance_.active(); }
  [[nodiscard]] bool equilibrates() const { return equilibrate_; }

  /// The largest entry, in the program's own units, of a vector like b. Rows without a bound do not count.
  template <class Values>
  [[nodiscard]] Real primal_norm(const Values& values) const {
    if (!balance_.active()) return largest(values.cwiseProduct(row_unit_));
    own_units_ = values.cwiseProduct(row_unit_);
    balance_.map_slack(own_units_, true);
    return largest(own_units_);
  }

  /// The same for a vector like c.
  template <class Values>
  [[nodiscard]] Real dual_norm(const Values& values) const {
    return largest(values.cwiseProduct(column_unit_));
  }

  /// A solution in this program's units.
  void scale(const Solution<Real>& solution, Iterate<Real>& point) const {
    point.x = solution.x.cwiseQuotient(scales.column) * scales.bound;
    balance_.map_slack(point.s = solution.s, false);
    balance_.map_multipliers(point.z = solution.z, false);
    point.s = (absent_bound.array() > 0 || solution.s.array() >= no_bound)
                  .select(Real{1}, point.s.cwiseProduct(scales.row) * scales.bound);
    point.z = point.z.cwiseQuotient(scales.row) * scales.cost;
  }

  /// Undoes the scales of the rows and columns, and multiplies the primal and the dual part by a factor each.
  void unscale(const Iterate<Real>& point, Real primal, Real dual, Solution<Real>& solution) const {
    const auto is_absent = absent_bound.array() > 0;
    solution.x = point.x.cwiseProduct(scales.column) * primal;
    solution.s = is_absent.select(absent_bound, point.s.cwiseQuotient(scales.row) * primal);
    solution.z = is_absent.select(Real{0}, point.z.cwiseProduct(scales.row) * dual);
    balance_.map_slack(solution.s, true);
    balance_.map_multipliers(solution.z, true);
  }

 private:
  /// Where entry k belongs. It is nearly always where entry k was at set-up.
  [[nodiscard]] std::size_t position(std::size_t k, const Entry<Real>& entry) const {
    if (k < positions_.size()) {
      const SparseIndex known = positions_[k];
      const auto row = static_cast<std::size_t>(entry.row);
      if (a.column[known] == entry.column && a.start[row] <= known && known < a.start[row + 1]) return known;
    }
    return a.find(entry.row, entry.column);
  }

  void clear_rows_without_bound() {
    absent_bound.setZero(a.rows);
    SparseIndex row = 0;
    for (const ConeBlock& cone : cones_) {
      for (const Index end = row + cone.size; row < end; ++row) {
        if (cone.kind != ConeKind::nonnegative || given_bound_[row] < no_bound) continue;
        absent_bound[row] = std::exchange(given_bound_[row], 0);
        std::fill(a.value.begin() + a.start[row], a.value.begin() + a.start[row + 1], Real{0});
      }
    }
  }

  /// Needs A unscaled.
  void scale_anew(Part part) {
    b = given_bound_;
    c = given_cost_;
    if (part == Part::without_bound) b.setZero();
    if (part == Part::without_cost) c.setZero();
    scales.row.setOnes(a.rows);
    scales.column.setOnes(a.columns);
    scales.bound = scales.cost = scales.spread = 1;
    balance_.reset();
    if (equilibrate_ && part != Part::whole_unscaled) {
      if (part != Part::without_bound) balance_.balance(a, b, c);
      equilibration_.choose(a, b, c, scales);
      scale_entries(scales.row, scales.column);
      b = b.cwiseProduct(scales.row) * scales.bound;
      c = c.cwiseProduct(scales.column) * scales.cost;
    }
    b = (absent_bound.array() > 0).select(Real{1}, b);
    row_unit_ = (absent_bound.array() > 0).select(Real{0}, (scales.row * scales.bound).cwiseInverse());
    column_unit_ = (scales.column * scales.cost).cwiseInverse();
  }

  template <class Factors>
  void scale_entries(const Factors& row, const Factors& column) {
    for (SparseIndex i = 0; i < a.rows; ++i) {
      for (SparseIndex p = a.start[i]; p < a.start[i + 1]; ++p) {
        a.value[p] = a.value[p] * row[i] * column[a.column[p]];
      }
    }
  }

  std::vector<ConeBlock> cones_;
  std::vector<SparseIndex> positions_;
  ConeBalance<Real> balance_;
  Equilibration<Real> equilibration_;
  bool equilibrate_ = false;
  std::vector<Real> given_values_;
  Vector<Real> given_bound_;
  Vector<Real> given_cost_;
  Vector<Real> row_unit_;
  Vector<Real> column_unit_;
  mutable Vector<Real> own_units_;  // scratch
};

}  // namespace coband::conic::detail
