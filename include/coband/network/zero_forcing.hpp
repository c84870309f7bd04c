#pragma once

#include <cmath>
#include <concepts>
#include <utility>

#include "coband/core/cholesky.hpp"
#include "coband/network/network.hpp"
#include "coband/network/rates.hpp"

namespace coband::detail {

/// One station's regularised zero-forcing beams, (Σ_j e_j e_jᴴ + noise · I)⁻¹ e_t. `power_of(t)` gives each
/// its power.
template <std::floating_point Real, std::invocable<Index> PowerOf>
ComplexMatrix<Real> zero_forcing_beams(ComplexMatrix<Real> beams, Real noise, const PowerOf& power_of) {
  ComplexMatrix<Real> factor = gram_matrix<Real>(beams.adjoint());
  factor_shifted(factor, noise);
  solve_adjoint_factor(factor, beams);
  solve_factor(factor, beams);
  for (Index t = 0; t < beams.cols(); ++t) {
    const Real norm = beams.col(t).norm();
    beams.col(t) *= norm > 0 ? std::sqrt(power_of(t)) / norm : 0;
  }
  return beams;
}

/// Those beams on a flat band, with each station's budget split equally among the users that it serves.
template <std::floating_point Real>
BandAllocation<Real> zero_forcing(const Band<Real>& band, const LinkMask& association) {
  BandAllocation<Real> served{.association = association};
  for (Index n = 0; n < band.stations(); ++n) {
    const auto load = static_cast<Real>(association.row(n).count());
    served.digital.push_back(zero_forcing_beams(at(band.channels, n), static_cast<Real>(band.users()),
                                                [&](Index k) { return association(n, k) ? 1 / load : 0; }));
  }
  return served;
}

/// The same on any band, where their streams and carriers share alike. The channels' error counts as noise.
template <std::floating_point Real>
BandAllocation<Real> zero_forcing(const NetworkBand<Real>& band, const LinkMask& association) {
  BandAllocation<Real> served{.association = association};
  const Index carriers = length(band.carriers);
  for (Index n = 0; n < band.stations(); ++n) {
    const auto load = static_cast<Real>(association.row(n).count() * band.streams_per_user * carriers);
    auto noise = static_cast<Real>(band.streams() * carriers);
    for (Index t = 0; t < band.streams(); ++t) noise += band.disturbance.error(n, t);
    auto& beams = served.digital.emplace_back(band.dimensions(n), band.streams() * carriers);
    for (Index c = 0; c < carriers; ++c) {
      beams.middleCols(c * band.streams(), band.streams()) =
          zero_forcing_beams(at(at(band.carriers, c).channels, n), noise,
                             [&](Index t) { return association(n, band.user_of(t)) ? 1 / load : 0; });
    }
  }
  return served;
}

}  // namespace coband::detail
