#pragma once

#include <algorithm>
#include <concepts>
#include <limits>
#include <vector>

#include "coband/core/complex_lanes.hpp"

namespace coband::detail::fp {

/// Four Cholesky factors M = UᴴU of matrices M = S + diag(shift), with S semidefinite. Column j of the upper
/// triangle is zero above `first(j)`, and stays so in U.
///
/// The dense `LaneCholesky` cannot stand in for it. Incoherent re-radiation makes M an arrow of one block for
/// each station, which that kernel takes 3 times as long to assemble and factor with 5 stations, and 9 times
/// with 10. On a dense M it is 2 to 3 times as fast, but this factor is only a tenth of a solve.
template <std::floating_point Real>
class EnvelopeCholesky {
 public:
  using Lanes = LaneVector<Real>;

  void setup(const std::vector<Index>& first_rows) {
    first_ = first_rows;
    columns_.resize(first_.size());
    inverse_pivots_.resize(first_.size());
    for (Index j = 0; j < size(); ++j) assign_zero(column(j), j + 1);
  }

  [[nodiscard]] Index size() const { return length(first_); }

  /// Column j of S, down to the diagonal, to be filled before `factor`.
  [[nodiscard]] Lanes& column(Index j) { return at(columns_, j); }

  /// No exact pivot is below its shift, so holding pivots there repairs rounding and nothing else.
  void factor(const std::vector<Pack<Real>>& shift) {
    const Pack<Real> rounding{4 * std::numeric_limits<Real>::epsilon()};
    for (Index j = 0; j < size(); ++j) {
      Lanes& above = column(j);
      substitute(above, at(first_, j), j);
      const Pack<Real> left = at(above, j).re - real_lane_dot(above, above, at(first_, j), j);
      at(inverse_pivots_, j) =
          Pack<Real>{Real{1}} / sqrt(at(shift, j) + max(left, rounding * at(above, j).re));
    }
  }

  /// x ← U⁻ᴴ x, for an x that is zero above `first`.
  void forward(Lanes& x, Index first = 0) const { substitute(x, first, size()); }

  /// x ← U⁻¹ x.
  void backward(Lanes& x) const {
    for (Index j = size() - 1; j >= 0; --j) {
      const LaneEntry<Real> solved = at(inverse_pivots_, j) * at(x, j);
      at(x, j) = solved;
      const Lanes& above = at(columns_, j);
      for (Index i = at(first_, j); i < j; ++i) at(x, i).subtract(at(above, i), solved);
    }
  }

 private:
  void substitute(Lanes& x, Index first, Index end) const {
    for (Index i = first; i < end; ++i) {
      at(x, i) = at(inverse_pivots_, i) *
                 (at(x, i) - lane_dot(at(columns_, i), x, std::max(first, at(first_, i)), i));
    }
  }

  std::vector<Index> first_;
  std::vector<Lanes> columns_;
  std::vector<Pack<Real>> inverse_pivots_;
};

}  // namespace coband::detail::fp
