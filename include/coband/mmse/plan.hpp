#pragma once

#include <cmath>
#include <concepts>

#include "coband/mmse/steering.hpp"
#include "coband/network/allocation.hpp"

namespace coband::detail {

/// Directions and their powers (streams × carriers) as each station's beams z, with a column for each stream
/// of each carrier.
template <std::floating_point Real>
BandAllocation<Real> as_beams(const NetworkBand<Real>& band, const Clusters& clusters,
                              const Directions<Real>& directions, const Matrix<Real>& power) {
  BandAllocation<Real> served{.association = clusters.as_mask(band.stations())};
  for (const Station& site : band.sites)
    served.digital.push_back(ComplexMatrix<Real>::Zero(site.dimensions, power.size()));
  for (Index i = 0; i < power.size(); ++i) {
    const Index t = i % band.streams();
    const std::complex<Real>* part = column(at(directions, i / band.streams()), t);
    for (const int n : clusters[band.user_of(t)]) {
      add_multiple<Real>(std::complex<Real>(std::sqrt(power(i))), part, column(at(served.digital, n), i),
                         band.dimensions(n));
      part += band.dimensions(n);
    }
  }
  return served;
}

}  // namespace coband::detail
