#pragma once

#include <cstddef>
#include <vector>

#include "coband/core/inner_products.hpp"
#include "coband/fractional/newton/beam_block.hpp"
#include "coband/fractional/newton/scalar_system.hpp"

namespace coband {

/// The Newton policy made for the steps of `FpMmSolver` and `FpBnbSolver`; it solves no other program.
///
/// It never forms the beams' columns of A. Each user's beams are eliminated by one small complex Cholesky
/// factor (`BeamFactor`), which leaves a small sparse system of scalars (`ScalarSystem`).
template <SolverScalar Real = double>
class StructuredNewton {
 public:
  /// Gives the columns that the program leaves out. Call it before each set-up or update, and keep the
  /// layouts alive until the solve ends.
  void describe(const std::vector<detail::fp::BeamLayout<Real>>& layouts) {
    layouts_ = &layouts;
    grams_.resize(layouts.size());
    Index count = 0;
    for (const auto& layout : layouts) count += groups(layout);
    detail::resize(blocks_, count);
    auto block = blocks_.begin();
    for (std::size_t b = 0; b < layouts.size(); ++b) {
      grams_[b].clear();
      for (const auto& channels : layouts[b].band->channels)
        grams_[b].push_back(detail::gram_matrix(channels));
      for (Index g = 0; g < groups(layouts[b]); ++g)
        (block++)->setup(layouts[b], grams_[b], g * detail::pack_lanes);
    }
  }

  void setup(const conic::SparseMatrix<Real>& a, const conic::ProductCone<Real>& cones) {
    std::vector<Index> shared_rows;
    for (const auto& layout : *layouts_) {
      for (const auto& user : layout.users) {
        if (user.cone != detail::fp::absent) shared_rows.push_back(user.cone);
      }
      for (const Index row : layout.budget_rows) {
        if (row != detail::fp::absent) shared_rows.push_back(row);
      }
      for (const Index row : layout.load_rows) shared_rows.push_back(row);
    }
    scalars_.setup(a, cones, shared_rows);
    place_couplings();
    scalars_.analyse();
    for (auto* rows : {&scaling_.axis, &scaling_.weight, &head_load_, &multiplier_}) rows->setZero(a.rows);
  }

  void update(const conic::SparseMatrix<Real>& a) { scalars_.update(a); }

  void multiply(const Vector<Real>& x, const Vector<Real>& z, Vector<Real>& a_x, Vector<Real>& at_z) {
    scalars_.matrix().multiply(x, z, a_x, at_z);
    for (auto& block : blocks_) block.multiply(x, z, a_x, at_z);
  }

  bool factor(const conic::ProductCone<Real>& cones, const conic::Iterate<Real>& /*point*/) {
    for (const auto& placed : cones.template all<conic::RotatedCone<Real>>()) {
      const auto w = placed.cone.scaling_point();
      const auto axis = placed.rows(scaling_.axis);  // J w
      axis[0] = w[1];
      axis[1] = w[0];
      for (std::size_t i = detail::fp::head_rows; i < w.size(); ++i) axis[i] = -w[i];
      placed.rows(scaling_.weight)[0] = 1 / (placed.cone.eta() * placed.cone.eta());
    }
    scalars_.load(cones, scaling_);
    for (auto& block : blocks_) block.factors().factor(scaling_);
    auto place = coupling_places_.begin();
    for (auto& block : blocks_) {
      for_each_coupling(block.factors(), [&](Index term, Index earlier) {
        const auto coupling = block.factors().coupling(term, earlier);
        for (int lane = 0; lane < detail::pack_lanes; ++lane, ++place) {
          if (*place != detail::fp::absent) scalars_.add(*place, -coupling[lane]);
        }
      });
    }
    return scalars_.factor();
  }

  void solve(conic::NewtonEquations<Real>& equations) {
    const Vector<Real>& rhs = equations.rhs_z;
    const Vector<Real>& axis = scaling_.axis;
    for (const Index row : scalars_.beam_cones()) {
      head_load_[row] = -scaling_.weight[row] * rhs[row + 1];
      head_load_[row + 1] = -scaling_.weight[row] * rhs[row];
      multiplier_[row] = axis[row] * rhs[row] + axis[row + 1] * rhs[row + 1];
    }
    for (auto& block : blocks_) block.begin_solve(equations, head_load_, multiplier_);
    scalars_.solve(equations, head_load_, multiplier_);

    // H z is taken as A x - rhs_z, so the linear equations hold to rounding whatever the factors' error.
    scalars_.multiply(equations.x, equations.scaled_z);
    for (auto& block : blocks_) block.finish_solve(equations, multiplier_);
    equations.scaled_z -= rhs;
    for (const Index row : scalars_.beam_cones()) {
      equations.z[row] = axis[row] * multiplier_[row] - scaling_.weight[row] * equations.scaled_z[row + 1];
      equations.z[row + 1] =
          axis[row + 1] * multiplier_[row] - scaling_.weight[row] * equations.scaled_z[row];
    }
  }

 private:
  static Index groups(const detail::fp::BeamLayout<Real>& layout) {
    return (layout.band->users() + detail::pack_lanes - 1) / detail::pack_lanes;
  }

  template <class Visitor>
  static void for_each_coupling(const detail::fp::BeamFactor<Real>& factors, Visitor visit) {
    for (Index term = 0; term < factors.rank_one_terms(); ++term) {
      for (Index earlier = 0; earlier <= term; ++earlier) visit(term, earlier);
    }
  }

  /// Finds where each lane of each coupling belongs. Two users' cones meet in every lane of their band.
  void place_couplings() {
    coupling_places_.clear();
    auto block = blocks_.begin();
    for (const auto& layout : *layouts_) {
      const Index users = layout.band->users();
      Matrix<Index> between_users = Matrix<Index>::Constant(users, users, detail::fp::absent);
      for (const auto end = block + groups(layout); block != end; ++block) {
        const auto& factors = block->factors();
        for_each_coupling(factors, [&](Index term, Index earlier) {
          for (Index lane = 0; lane < detail::pack_lanes; ++lane) {
            const Index first = factors.cone(term, lane);
            const Index second = factors.cone(earlier, lane);
            Index own = detail::fp::absent;
            const Index links = factors.stations();
            Index& place = earlier < links ? own : between_users(term - links, earlier - links);
            if (place == detail::fp::absent && first != detail::fp::absent && second != detail::fp::absent) {
              place = scalars_.link_cones(first, second);
            }
            coupling_places_.push_back(place);
          }
        });
      }
    }
  }

  const std::vector<detail::fp::BeamLayout<Real>>* layouts_ = nullptr;
  std::vector<std::vector<ComplexMatrix<Real>>> grams_;
  std::vector<detail::fp::BeamBlock<Real>> blocks_;
  std::vector<Index> coupling_places_;
  detail::fp::ScalarSystem<Real> scalars_;
  detail::fp::BeamScaling<Real> scaling_;
  Vector<Real> head_load_;
  Vector<Real> multiplier_;
};

}  // namespace coband
