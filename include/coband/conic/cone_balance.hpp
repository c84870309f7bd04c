#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "coband/conic/equilibration.hpp"

namespace coband::conic::detail {

/// Evens out the first two rows of each rotated and exponential cone.
///
/// Equilibration must give all rows of a curved cone one scale, but those rows may have different units, as
/// in t ≤ log(a power in watts). These maps take each cone onto itself, and remove the difference:
///
///     rotated:      (s₀, s₁, ...) → (α s₀, s₁ / α, ...)
///     exponential:  (s₀, s₁, s₂)  → (α s₀, s₁, s₂ + s₁ log α)
template <class Real>
class ConeBalance {
 public:
  ConeBalance() = default;

  /// A must have the entries of `room_for_shears`.
  ConeBalance(const SparseMatrix<Real>& a, const std::vector<ConeBlock>& cones) {
    std::vector<ConeBlock> apart;
    for (Index row = 0; const ConeBlock& cone : cones) {
      const bool has_map =
          cone.size > 0 && (cone.kind == ConeKind::rotated || cone.kind == ConeKind::exponential);
      if (has_map) {
        maps_.push_back({static_cast<SparseIndex>(row), cone.kind == ConeKind::exponential});
        apart.push_back({ConeKind::zero, 2});
      }
      apart.push_back(has_map ? ConeBlock{ConeKind::second_order, cone.size - 2} : cone);
      row += cone.size;
    }
    if (maps_.empty()) return;
    equilibration_ = Equilibration<Real>(a, apart);
    scales_.row.resize(a.rows);
    scales_.column.resize(a.columns);
  }

  /// Entries of 0 that give each exponential cone's third row the columns of its second.
  static std::vector<Entry<Real>> room_for_shears(const Program<Real>& program) {
    std::vector<bool> is_second(static_cast<std::size_t>(program.bound.size()));
    for (Index row = 0; const ConeBlock& cone : program.cones) {
      if (cone.kind == ConeKind::exponential && cone.size > 0)
        is_second[static_cast<std::size_t>(row + 1)] = true;
      row += cone.size;
    }
    std::vector<Entry<Real>> room;
    for (const Entry<Real>& entry : program.entries) {
      if (is_second[static_cast<std::size_t>(entry.row)]) room.push_back({entry.row + 1, entry.column, 0});
    }
    return room;
  }

  void reset() {
    for (Map& map : maps_) map.factor = 1;
    active_ = false;
  }

  void forget_point() {
    for (Map& map : maps_) map.correction = 1;
  }

  /// Balances a program by the sizes that its coefficients suggest, with each of those rows scaled alone.
  void balance(SparseMatrix<Real>& a, Vector<Real>& b, const Vector<Real>& c) {
    if (maps_.empty()) return;
    equilibration_.choose(a, b, c, scales_);
    const auto typical = [&](SparseIndex i) {
      Real size = std::abs(b[i]);
      for (SparseIndex p = a.start[i]; p < a.start[i + 1]; ++p) {
        size = std::max(size, std::abs(a.value[p]) * scales_.column[a.column[p]] / scales_.bound);
      }
      return size;
    };
    for (Map& map : maps_) {
      map.factor = map.correction * map.evening(typical(map.row), typical(map.row + 1));
      if (map.factor == 1) continue;
      apply(map, a);
      map.apply_to_slack(b, false);
      active_ = true;
    }
  }

  /// Notes how uneven a slack of the balanced program still is. Returns whether any cone needs correcting.
  bool learn_from(const Vector<Real>& slack) {
    bool any = false;
    for (Map& map : maps_) {
      const Real more = map.evening(slack[map.row], slack[map.row + 1]);
      map.correction *= more;
      any = any || more != 1;
    }
    return any;
  }

  [[nodiscard]] bool active() const { return active_; }

  /// Takes a vector like s or b from the given program to the balanced one, or back.
  void map_slack(Vector<Real>& s, bool back) const {
    for (const Map& map : maps_) map.apply_to_slack(s, back);
  }

  /// The same for a vector like z.
  void map_multipliers(Vector<Real>& z, bool back) const {
    for (const Map& map : maps_) {
      if (map.factor == 1) continue;
      const Real factor = back ? map.factor : 1 / map.factor;
      z[map.row] *= factor;
      z[map.row + 1] =
          map.exponential ? z[map.row + 1] + std::log(factor) * z[map.row + 2] : z[map.row + 1] / factor;
    }
  }

 private:
  struct Map {
    SparseIndex row = 0;
    bool exponential = false;
    Real factor = 1;      // α, a power of two
    Real correction = 1;  // the part of it that a point has shown

    /// The α that evens out two sizes.
    [[nodiscard]] Real evening(Real first, Real second) const {
      // A smaller difference costs an iteration or two, and a guess from the data can be that far out.
      constexpr Real least_octaves = 13, most_octaves = 200;
      const Real octaves = std::log2(second / first);
      if (!(std::abs(octaves) >= least_octaves && std::abs(octaves) <= most_octaves)) return 1;
      return std::exp2(std::round(exponential ? octaves : octaves / 2));
    }

    void apply_to_slack(Vector<Real>& s, bool back) const {
      if (factor == 1) return;
      const Real alpha = back ? 1 / factor : factor;
      s[row] *= alpha;
      if (exponential) s[row + 2] += std::log(alpha) * s[row + 1];
      if (!exponential) s[row + 1] /= alpha;
    }
  };

  static void apply(const Map& map, SparseMatrix<Real>& a) {
    for (SparseIndex p = a.start[map.row]; p < a.start[map.row + 1]; ++p) a.value[p] *= map.factor;
    for (SparseIndex p = a.start[map.row + 1]; p < a.start[map.row + 2]; ++p) {
      if (map.exponential)
        a.value[a.find(Index{map.row} + 2, a.column[p])] += std::log(map.factor) * a.value[p];
      if (!map.exponential) a.value[p] /= map.factor;
    }
  }

  std::vector<Map> maps_;
  bool active_ = false;
  Equilibration<Real> equilibration_;
  Scales<Real> scales_;
};

}  // namespace coband::conic::detail
