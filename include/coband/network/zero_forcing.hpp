#pragma once

#include <cmath>
#include <concepts>
#include <utility>

#include "coband/core/cholesky.hpp"
#include "coband/network/rates.hpp"

namespace coband::detail {

/// Regularised zero-forcing on a network's band, station by station: z_nk ∝ (Σ_j e_nj e_njᴴ + K I)⁻¹ e_nk,
/// with each station's budget split equally among the users that it serves.
template <std::floating_point Real>
BandAllocation<Real> zero_forcing(const Band<Real>& band, const LinkMask& association) {
  BandAllocation<Real> served{.association = association};
  for (Index n = 0; n < band.stations(); ++n) {
    ComplexMatrix<Real> beams = at(band.channels, n);
    ComplexMatrix<Real> factor = gram_matrix<Real>(beams.adjoint());
    factor_shifted(factor, static_cast<Real>(band.users()));
    solve_adjoint_factor(factor, beams);
    solve_factor(factor, beams);
    const Real amplitude = std::sqrt(static_cast<Real>(association.row(n).count()));
    for (Index k = 0; k < band.users(); ++k) {
      const Real norm = beams.col(k).norm();
      beams.col(k) *= association(n, k) && norm > 0 ? 1 / (norm * amplitude) : 0;
    }
    served.digital.push_back(std::move(beams));
  }
  return served;
}

}  // namespace coband::detail
