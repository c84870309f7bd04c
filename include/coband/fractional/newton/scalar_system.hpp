#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <span>
#include <vector>

#include "coband/conic/newton/ldl.hpp"
#include "coband/conic/newton/row_mixer.hpp"
#include "coband/conic/newton/system.hpp"
#include "coband/fractional/newton/beam_factor.hpp"

namespace coband::detail::fp {

/// What is left of the Newton system once the beams are gone: a *node* for each scalar variable, each row of
/// scalars and each beam cone's multiplier ν. It is sparse, and a few hundred nodes for a dozen users.
///
/// A link's cone leaves the indefinite term -2 s₀ s₁ / η², so the order of elimination matters. The links'
/// multipliers and each user's own rows go first, which makes the variables' block positive definite. The
/// nodes that users share go last, which keeps the fill to each user's block and its border.
template <std::floating_point Real>
class ScalarSystem {
 public:
  using Equations = conic::NewtonEquations<Real>;
  using Cones = conic::ProductCone<Real>;

  /// `a` has the scalars' columns. `shared_rows` are the users' cones, the budgets and the loads.
  void setup(const conic::SparseMatrix<Real>& a, const Cones& cones, const std::vector<Index>& shared_rows) {
    number_nodes(a, cones, shared_rows);
    edges_.clear();
    logarithms_.clear();
    a_ = a;
    for (const auto& placed : cones.template all<conic::ExponentialCone<Real>>()) {
      Logarithm& logarithm = logarithms_.emplace_back(Logarithm{.row = static_cast<Index>(placed.first_row)});
      for (Index i = 0; i < 3; ++i) {
        for_each_entry(logarithm.row + i, [&](Index node, Real) {
          if (std::count(logarithm.nodes.begin(), logarithm.nodes.end(), node) == 0)
            logarithm.nodes.push_back(node);
        });
      }
    }
    for_each_edge(BeamScaling<Real>{.axis = Vector<Real>::Zero(a.rows), .weight = Vector<Real>::Zero(a.rows)},
                  [&](Index first, Index second, Real) { add_edge(first, second); });
    diagonal_rows_.setZero(a.rows);
  }

  /// The place, for `add`, of a new entry between two beam cones. Call it between `setup` and `analyse`.
  Index link_cones(Index first_row, Index second_row) {
    const Index first = at(row_node_, first_row);
    return first_row == second_row ? first : add_edge(first, at(row_node_, second_row));
  }

  void analyse() {
    pattern_ = conic::detail::LdlPattern(static_cast<conic::SparseIndex>(nodes_), edges_);
    ldl_.setup(pattern_);
    resize(values_, nodes_ + length(edges_));
    resize(unknowns_, nodes_);
  }

  void update(const conic::SparseMatrix<Real>& a) { a_.value = a.value; }
  [[nodiscard]] const conic::SparseMatrix<Real>& matrix() const { return a_; }

  /// Sets every entry as it would be without beams.
  void load(const Cones& cones, const BeamScaling<Real>& scaling) {
    std::fill(values_.begin(), values_.end(), Real{0});
    for (const auto& placed : cones.template all<conic::NonnegativeCone<Real>>()) {
      placed.cone.scaling_diagonal(placed.rows(diagonal_rows_));
    }
    Index next = 0;
    for (const auto& placed : cones.template all<conic::ExponentialCone<Real>>()) {
      std::array<Real, 9> root{};
      placed.cone.scaling_root(root);
      at(logarithms_, next++).mixer().factor(root.data(), placed.rows(diagonal_rows_).data());
    }
    for (const Index row : beam_cones_) diagonal_rows_[row] = 1 / (2 * scaling.weight[row]);
    for (const Index row : node_rows_) at(values_, at(row_node_, row)) = -diagonal_rows_[row];
    for (const Index variable : variables_) at(values_, at(variable_node_, variable)) = regularisation;
    next = nodes_;
    for_each_edge(scaling, [&](Index, Index, Real value) { at(values_, next++) = value; });
  }

  void add(Index place, Real value) { at(values_, place) += value; }

  bool factor() {
    const std::span<const Real> all(values_);
    return ldl_.factor(pattern_, all.first(unknowns_.size()), all.last(edges_.size()));
  }

  /// `head_load` is what the beam cones' heads add to the equation for x. `multiplier` has the right-hand
  /// side of each beam cone at its first row, and receives its ν. Sets the scalars in x, and their rows in z.
  void solve(Equations& equations, const Vector<Real>& head_load, Vector<Real>& multiplier) {
    const auto of_row = [&](Index row) -> Real& { return at(unknowns_, at(row_node_, row)); };
    for (const Index variable : variables_)
      at(unknowns_, at(variable_node_, variable)) = equations.rhs_x[variable];
    for (const Index row : inequalities_) of_row(row) = equations.rhs_z[row];
    for (Logarithm& logarithm : logarithms_) {
      logarithm.mixer().mix(&equations.rhs_z[logarithm.row], &of_row(logarithm.row));
    }
    for (const Index row : beam_cones_) {
      of_row(row) = multiplier[row];
      for (const Index head : {row, row + 1}) {
        for_each_entry(head, [&](Index node, Real value) { at(unknowns_, node) += value * head_load[head]; });
      }
    }
    ldl_.template solve<1>(pattern_, {unknowns_.data()});
    for (const Index variable : variables_)
      equations.x[variable] = at(unknowns_, at(variable_node_, variable));
    for (const Index row : inequalities_) equations.z[row] = of_row(row);
    for (Logarithm& logarithm : logarithms_) {
      const Index row = logarithm.row;
      logarithm.mixer().unmix(&of_row(row), &diagonal_rows_[row], &equations.z[row],
                              &equations.scaled_z[row]);
    }
    for (const Index row : beam_cones_) multiplier[row] = of_row(row);
  }

  /// The scalars' part of A x.
  void multiply(const Vector<Real>& x, Vector<Real>& a_x) const {
    a_x.setZero();
    const auto multiply_row = [&](Index row) {
      for (auto p = at(a_.start, row); p < at(a_.start, row + 1); ++p)
        a_x[row] += a_.value[p] * x[a_.column[p]];
    };
    for (const Index row : node_rows_) multiply_row(row);
    for (const Index row : beam_cones_) multiply_row(row + 1);
  }

  /// The first row of each beam cone.
  [[nodiscard]] const std::vector<Index>& beam_cones() const { return beam_cones_; }

 private:
  /// Gives a variable's pivot its sign, and is far below any true one.
  static constexpr Real regularisation = 1e-12;

  /// An exponential cone, whose rows are mixed so that its scaling is diagonal.
  struct Logarithm {
    Index row = 0;
    std::vector<Index> nodes{};  ///< The variables in any of its rows.
    std::array<Real, 9> triangle{};
    std::array<conic::SparseIndex, 3> order{0, 1, 2};

    conic::detail::RowMixer<Real, 3> mixer() { return {triangle.data(), order.data(), 3}; }
  };

  void number_nodes(const conic::SparseMatrix<Real>& a, const Cones& cones,
                    const std::vector<Index>& shared_rows) {
    for (auto* list : {&beam_cones_, &inequalities_, &node_rows_, &variables_}) list->clear();
    cones.for_each([&](const auto& placed) {
      const auto first = static_cast<Index>(placed.first_row);
      const bool beams = placed.cone.kind == conic::ConeKind::rotated;
      for (Index row = first; row < first + (beams ? 1 : static_cast<Index>(placed.cone.size())); ++row) {
        node_rows_.push_back(row);
        if (placed.cone.kind != conic::ConeKind::exponential)
          (beams ? beam_cones_ : inequalities_).push_back(row);
      }
    });
    nodes_ = 0;
    row_node_.assign(a.rows, absent);
    variable_node_.assign(a.columns, absent);
    for (const Index row : shared_rows) at(row_node_, row) = 0;
    for (const Index row : node_rows_) {
      if (at(row_node_, row) == absent) at(row_node_, row) = nodes_++;
    }
    for (const Index variable : a.column) {
      if (at(variable_node_, variable) != absent) continue;
      at(variable_node_, variable) = nodes_++;
      variables_.push_back(variable);
    }
    for (const Index row : shared_rows) at(row_node_, row) = nodes_++;
  }

  Index add_edge(Index first, Index second) {
    edges_.push_back({static_cast<conic::SparseIndex>(std::min(first, second)),
                      static_cast<conic::SparseIndex>(std::max(first, second))});
    return nodes_ + length(edges_) - 1;
  }

  /// Calls `visit(node, coefficient)` for each variable in a row.
  template <class Visitor>
  void for_each_entry(Index row, Visitor visit) const {
    for (auto p = at(a_.start, row); p < at(a_.start, row + 1); ++p)
      visit(at(variable_node_, a_.column[p]), a_.value[p]);
  }

  /// Calls `visit(node, node, value)` for each entry off the diagonal that the beams have no part in.
  template <class Visitor>
  void for_each_edge(const BeamScaling<Real>& scaling, Visitor visit) {
    for (const Index row : inequalities_) {
      for_each_entry(row, [&](Index node, Real value) { visit(at(row_node_, row), node, value); });
    }
    for (const Index row : beam_cones_) {
      for (const Index head : {row, row + 1}) {
        for_each_entry(head, [&](Index node, Real value) {
          visit(at(row_node_, row), node, scaling.axis[head] * value);
        });
      }
      for_each_entry(row, [&](Index first, Real first_value) {
        for_each_entry(row + 1, [&](Index second, Real second_value) {
          visit(first, second, -scaling.weight[row] * first_value * second_value);
        });
      });
    }
    for (Logarithm& logarithm : logarithms_) {
      for (const Index wanted : logarithm.nodes) {
        std::array<Real, 3> column{};
        std::array<Real, 3> mixed{};
        for (Index i = 0; i < 3; ++i) {
          for_each_entry(logarithm.row + i,
                         [&](Index node, Real value) { at(column, i) += node == wanted ? value : 0; });
        }
        logarithm.mixer().mix(column.data(), mixed.data());
        for (Index i = 0; i < 3; ++i) visit(at(row_node_, logarithm.row + i), wanted, at(mixed, i));
      }
    }
  }

  conic::SparseMatrix<Real> a_;
  std::vector<Index> beam_cones_;
  std::vector<Index> inequalities_;
  std::vector<Logarithm> logarithms_;
  std::vector<Index> node_rows_;  // the rows that have a node
  std::vector<Index> variables_;  // the scalars
  std::vector<Index> row_node_;
  std::vector<Index> variable_node_;
  Index nodes_ = 0;
  std::vector<conic::detail::Edge> edges_;
  std::vector<Real> values_;  // the diagonal, then the edges
  std::vector<Real> unknowns_;
  Vector<Real> diagonal_rows_;
  conic::detail::LdlPattern pattern_;
  conic::detail::Ldl<Real> ldl_;
};

}  // namespace coband::detail::fp
