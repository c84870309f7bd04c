#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include "coband/conic/newton/double_word.hpp"
#include "coband/conic/newton/kkt_matrix.hpp"
#include "coband/conic/newton/ldl.hpp"
#include "coband/conic/newton/system.hpp"

namespace coband::conic {

/// The general Newton policy: a sparse L D Lᵀ of the whole system, in an order that is chosen once.
///
/// A fixed order needs pivots that are kept away from 0, and refinement then removes the effect of that. If
/// it cannot, the system is factored again: first with a firmer shift, which dependent rows need, and then
/// with twice the digits, which need next to none.
template <SolverScalar Real>
class SparseNewton {
 public:
  void setup(const SparseMatrix<Real>& a, const ProductCone<Real>& cones) {
    matrix_.setup(a, cones);
    const SparseIndex nodes = matrix_.nodes();
    pattern_ = detail::LdlPattern(nodes, matrix_.edges());
    plain_.setup(pattern_);
    precise_.setup(pattern_);
    for (auto* v : {&first_.rhs, &first_.solution, &second_.rhs, &second_.solution, &residual_, &candidate_})
      v->resize(nodes);
    precise_vector_.resize(nodes);
    diagonal_.resize(nodes);
    side_.setZero(nodes);
    for (SparseIndex j = 0; j < a.columns; ++j) side_[matrix_.column_node(j)] = 1;
    for (SparseIndex i = 0; i < a.rows; ++i) side_[matrix_.row_node(i)] = -1;
    is_leaf_.setOnes(nodes);
    for (const detail::Edge& edge : matrix_.edges()) is_leaf_[edge.second] = 0;
  }

  void update(const SparseMatrix<Real>& a) { matrix_.update(a); }

  bool factor(const ProductCone<Real>& cones, const Iterate<Real>& /*point*/) {
    matrix_.set_scaling(cones);
    effort_ = light;
    return factor_with(plain_, firm_shift(), 2000 * epsilon) || escalate();
  }

  void solve(NewtonEquations<Real>& equations) {
    matrix_.pack(equations, first_.rhs);
    do {
      apply_inverse(first_.solution = first_.rhs);
    } while (!refine(equations, first_) && escalate());
    matrix_.unpack(first_.solution, equations);
  }

  /// The loop subtracts these two solutions, so both come from the same factors.
  void solve(NewtonEquations<Real>& first, NewtonEquations<Real>& second) {
    matrix_.pack(first, first_.rhs);
    matrix_.pack(second, second_.rhs);
    for (bool again = true; again;) {
      first_.solution = first_.rhs;
      second_.solution = second_.rhs;
      if (effort_ == precise) {
        apply_inverse(first_.solution);
        apply_inverse(second_.solution);
      } else {
        plain_.template solve<2>(pattern_, {first_.solution.data(), second_.solution.data()});
      }
      const bool first_is_good = refine(first, first_);
      again = !(refine(second, second_) && first_is_good) && escalate();
    }
    matrix_.unpack(first_.solution, first);
    matrix_.unpack(second_.solution, second);
  }

 private:
  enum Effort { light, firm, precise };

  using Precise = detail::DoubleWord<Real>;
  static constexpr Real epsilon = std::numeric_limits<Real>::epsilon();

  /// Equations by node.
  struct Packed {
    Vector<Real> rhs{};
    Vector<Real> solution{};
  };

  /// A pivot that would be exactly 0 becomes `large`. The others, which have terms, move by `small`.
  template <class Factors>
  bool factor_with(Factors& factors, Real large, Real small) {
    const std::span<const Real> exact = matrix_.diagonal();
    for (SparseIndex i = 0; i < exact.size(); ++i) {
      diagonal_[i] = exact[i] + side_[i] * (is_leaf_[i] != 0 && exact[i] == 0 ? large : small);
    }
    return factors.factor(pattern_, diagonal_, matrix_.edge_values());
  }

  static Real firm_shift() { return std::sqrt(epsilon) / 4; }

  /// Factors again in the next way. False if there is none, or it fails.
  bool escalate() {
    if (effort_ == precise) return false;
    effort_ = effort_ == light ? firm : precise;
    if (effort_ == firm && factor_with(plain_, firm_shift(), firm_shift())) return true;
    effort_ = precise;
    return factor_with(precise_, epsilon / 2, epsilon * firm_shift());
  }

  /// v ← the regularised matrix's inverse times v.
  void apply_inverse(Vector<Real>& v) {
    if (effort_ != precise) return plain_.template solve<1>(pattern_, {v.data()});
    for (Index i = 0; i < v.size(); ++i) precise_vector_[i] = Precise(v[i]);
    precise_.template solve<1>(pattern_, {precise_vector_.data()});
    for (Index i = 0; i < v.size(); ++i) v[i] = static_cast<Real>(precise_vector_[i]);
  }

  /// Sets the residual, and returns its largest entry as a multiple of the tolerance.
  Real measure(const NewtonEquations<Real>& equations, const Vector<Real>& rhs,
               const Vector<Real>& solution) {
    matrix_.residual(rhs, solution, residual_);
    if (!std::isfinite(residual_.sum())) return std::numeric_limits<Real>::infinity();
    const auto is_column = side_.array().max(Real{0});
    const auto weight =
        is_column * (1 / equations.tolerance_x) + (1 - is_column) * (1 / equations.tolerance_z);
    return detail::largest((residual_.array() * weight).matrix());
  }

  /// False if the error that is left would spoil the step, not just shorten it.
  bool refine(const NewtonEquations<Real>& equations, Packed& packed) {
    Real error = measure(equations, packed.rhs, packed.solution);
    for (int round = 0; round < 8 && error > 1; ++round) {
      apply_inverse(residual_);
      candidate_ = packed.solution + residual_;
      const Real next = measure(equations, packed.rhs, candidate_);
      if (next < error) packed.solution.swap(candidate_);
      const bool is_slow = !(next < error / 3);
      error = std::min(error, next);
      if (is_slow) break;
    }
    return error <= 40;
  }

  detail::KktMatrix<Real> matrix_;
  detail::LdlPattern pattern_;
  detail::Ldl<Real> plain_;
  detail::Ldl<Real, Precise> precise_;
  Effort effort_ = light;
  Vector<Real> side_;     // 1 for a variable, -1 for a row, 0 for an extra node
  Vector<char> is_leaf_;  // whether a node is eliminated before all its neighbours
  std::vector<Real> diagonal_;
  Packed first_;
  Packed second_;
  Vector<Real> residual_;
  Vector<Real> candidate_;
  Vector<Precise> precise_vector_;
};

}  // namespace coband::conic
