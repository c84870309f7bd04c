#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <vector>

#include "coband/core/cholesky.hpp"
#include "coband/hybrid/front_end.hpp"
#include "coband/network/rules.hpp"

namespace coband::detail {

/// An upper bound on the largest eigenvalue of a semidefinite matrix A: the 2^j-th root of |A^(2^j)|, which
/// comes down to it from above.
template <std::floating_point Real>
Real enclose_largest_eigenvalue(ComplexMatrix<Real> matrix) {
  if (matrix.size() == 1) return matrix(0, 0).real();
  constexpr int squarings = 14;  // Then even 16 equal eigenvalues are overstated by under 0.01 %.
  Real bound = 1, root = 1;
  for (int round = 0; round <= squarings; ++round, root /= 2) {
    Real trace = 0;
    for (Index i = 0; i < matrix.rows(); ++i) trace += matrix(i, i).real();
    if (!std::isnormal(trace)) return round == 0 ? trace : bound;
    bound *= std::pow(trace, root);
    if (round > 0 && trace > 1 - static_cast<Real>(1e-6)) break;
    matrix = gram_matrix(scaled(1 / trace, std::move(matrix)));
  }
  return bound;
}

/// A square U with UᴴU ⪰ AᴴA in spite of rounding, for a tall A. As channels, U is A with further antennas,
/// so whatever is possible on A is possible on U.
template <std::floating_point Real>
ComplexMatrix<Real> dominating_triangle(const ComplexMatrix<Real>& tall) {
  const Real inflation = 1 + 4 * std::numeric_limits<Real>::epsilon() *
                                 static_cast<Real>(tall.cols() * (tall.rows() + tall.cols()));
  ComplexMatrix<Real> triangle = gram_matrix(tall);
  for (Index j = 0; j < triangle.cols(); ++j) triangle(j, j) *= inflation;
  factor_shifted(triangle, static_cast<Real>(1e-200));
  for (Index j = 0; j < triangle.cols(); ++j)
    std::fill(column(triangle, j) + j + 1, column(triangle, j + 1), std::complex<Real>{});
  return triangle;
}

/// A band as the bounds see it, in the units of a `Network`. No combiner is chosen, and no analog stage but
/// fixed subarrays: the channels are those of digital stations, which can send whatever hybrid ones can.
template <std::floating_point Real>
class RelaxedBand {
 public:
  /// The band and the rules must outlive this object. `subarrays` is each station's fixed F, or empty.
  RelaxedBand(const Band<Real>& band, const NetworkBand<Real>& rules,
              const std::vector<ComplexMatrix<Real>>& subarrays)
      : band_(&band), rules_(&rules), gains_(band.stations(), band.subcarrier_count() * band.users()) {
    for (Index n = 0; n < length(subarrays); ++n) {
      const ComplexMatrix<Real>&raw = at(band.channels, n), &analog = at(subarrays, n);
      projected_.push_back(FrontEnd<Real>(raw, analog, PowerModel::exact).effective(raw, analog));
    }
    const Index antennas = band.receive_antenna_count();
    for (Index n = 0; n < band.stations(); ++n) {
      bool serves = false;
      for (Index k = 0; k < band.users(); ++k) serves |= can_carry(rules, n, k);
      if (serves && station_room(rules, n) > 0) senders_.push_back(n);
      const Real scale = !senders_.empty() && senders_.back() == n ? snr_per_gain(band, n) : 0;
      for (Index j = 0; j < gains_.cols(); ++j) {
        gains_(n, j) = scale * (antennas == 1 ? squared_length(column(channels(n), j), channels(n).rows())
                                              : enclose_largest_eigenvalue(gram_matrix<Real>(
                                                    channels(n).middleCols(j * antennas, antennas))));
      }
    }
  }

  [[nodiscard]] const NetworkBand<Real>& rules() const { return *rules_; }
  [[nodiscard]] Index users() const { return rules_->users(); }
  [[nodiscard]] Index carriers() const { return band_->subcarrier_count(); }
  [[nodiscard]] Index receive_antennas() const { return band_->receive_antenna_count(); }
  /// The stations that could deliver anything.
  [[nodiscard]] const std::vector<Index>& senders() const { return senders_; }
  /// Each station's |e|² behind the combiner that suits it best.
  [[nodiscard]] const Real* gains(Index carrier, Index user) const {
    return column(gains_, carrier * users() + user);
  }

  [[nodiscard]] Index dimensions(Index station) const {
    return std::min(channels(station).rows(), users() * receive_antennas());
  }

  /// Dimensions × the receive antennas of all users.
  [[nodiscard]] ComplexMatrix<Real> channels(Index carrier, Index station) const {
    const Index count = users() * receive_antennas();
    const auto own = scaled<Real>(std::sqrt(snr_per_gain(*band_, station)),
                                  channels(station).middleCols(carrier * count, count));
    return own.rows() > count ? dominating_triangle(own) : own;
  }

 private:
  [[nodiscard]] const ComplexMatrix<Real>& channels(Index station) const {
    return at(projected_.empty() ? band_->channels : projected_, station);
  }

  const Band<Real>* band_;
  const NetworkBand<Real>* rules_;
  std::vector<ComplexMatrix<Real>> projected_;
  std::vector<Index> senders_;
  Matrix<Real> gains_;
};

}  // namespace coband::detail
