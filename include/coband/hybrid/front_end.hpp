#pragma once

#include <algorithm>
#include <concepts>
#include <optional>
#include <utility>

#include "coband/core/cholesky.hpp"

#include "coband/hybrid/analog.hpp"
#include "coband/hybrid/basis.hpp"

namespace coband::detail {

/// One station after its analog stage. With Q an orthonormal basis of what it can usefully radiate, a beam is
/// Q z, costs |z|², and reaches user k as e_kᴴ z. Nothing that works on e and z depends on the antenna count.
template <std::floating_point Real>
class FrontEnd {
 public:
  FrontEnd() = default;

  /// Here and below, F is empty for a digital station, whose channels then span its beams.
  FrontEnd(const ComplexMatrix<Real>& channels, const ComplexMatrix<Real>& analog, PowerModel power_model) {
    if (analog.size() != 0) {
      basis_ = power_model == PowerModel::exact ? orthonormal_basis(analog) : normalising_basis(analog);
    } else if (length(nonzero_columns(channels)) < channels.rows()) {
      basis_ = orthonormal_basis(channels);
    }
  }

  /// e = Qᴴ h: dimensions × users.
  [[nodiscard]] ComplexMatrix<Real> effective(const ComplexMatrix<Real>& channels,
                                              const ComplexMatrix<Real>& analog) const {
    if (!basis_) return channels;
    ComplexMatrix<Real> product =
        adjoint_product(analog.size() == 0 ? channels : analog, basis_->pivots, channels);
    solve_adjoint_factor(basis_->triangle, product);
    return product;
  }

  /// The digital beams w for which F w = Q z. Rows of z beyond the dimensions are left out.
  [[nodiscard]] ComplexMatrix<Real> digital_beams(const ComplexMatrix<Real>& channels,
                                                  const ComplexMatrix<Real>& analog,
                                                  ComplexMatrix<Real> z) const {
    if (!basis_) return z;
    const bool digital = analog.size() == 0;
    ComplexMatrix<Real> beams =
        ComplexMatrix<Real>::Zero(digital ? channels.rows() : analog.cols(), z.cols());
    for (const Index k : nonzero_columns(z)) {
      solve_factor(basis_->triangle, column(z, k));
      for (Index r = 0; r < length(basis_->pivots); ++r) {
        const Index pivot = at(basis_->pivots, r);
        if (digital) add_multiple(z(r, k), column(channels, pivot), column(beams, k), beams.rows());
        if (!digital) beams(pivot, k) = z(r, k);
      }
    }
    return beams;
  }

 private:
  std::optional<Basis<Real>> basis_;  ///< Without one, Q = I: a digital station with no antenna to spare.
};

}  // namespace coband::detail
