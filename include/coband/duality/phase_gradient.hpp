#pragma once

#include <concepts>
#include <vector>

#include "coband/duality/state.hpp"
#include "coband/network/beam_paths.hpp"

namespace coband::detail {

/// How the objective changes with each analog phase of a band, when the digital beams follow.
///
/// Those beams are optimal, so only the Lagrangian's own slope counts. With A the dual uplink's covariance
/// without stream j, on the antennas, the slope in j's beam x is
///
///     r = h (xᴴ A x) / (xᴴ h) - A x,
///
/// which is what F keeps the beam from doing, and the slope in F is Σ_j r_j w_jᴴ. The prices carry the
/// objective, so this holds for all three, and with minimum rates and ceilings.
template <std::floating_point Real>
class PhaseGradient {
 public:
  /// All must outlive this object.
  PhaseGradient(const Band<Real>& band, const BandAllocation<Real>& served, const Prices<Real>& prices,
                WorkerPool& pool)
      : band_(&band), served_(&served), prices_(&prices) {
    const Index beams = served.digital.front().cols();
    for (Index n = 0; n < band.stations(); ++n)
      residuals_.push_back(ComplexMatrix<Real>::Zero(band.antennas(n), beams));
    cost_per_watt_.setZero(beams);
    pool.for_each(band.subcarrier_count(), [&](Index s, int /*worker*/) { find_residuals(s); });
  }

  /// Writes a station's slopes, in F's order, and a guess at the curvature in each phase.
  void write(Index station, Real* slopes, Real* curvatures) const {
    const ComplexMatrix<Real>&analog = at(served_->analog, station), &beams = at(served_->digital, station);
    const std::vector<Index> sent = nonzero_columns(beams);
    ComplexVector<Real> total(analog.rows());
    for (Index c = 0; c < analog.cols(); ++c) {
      total.setZero();
      Real curvature = 0;
      for (const Index j : sent) {
        add_multiple(std::conj(beams(c, j)), column(at(residuals_, station), j), total.data(), total.size());
        curvature += 2 * cost_per_watt_(j) * std::norm(beams(c, j));
      }
      for (Index m = 0; m < analog.rows(); ++m) {
        *slopes++ = 2 * (total(m).imag() * analog(m, c).real() - total(m).real() * analog(m, c).imag());
        *curvatures++ = curvature * std::norm(analog(m, c));
      }
    }
  }

 private:
  void find_residuals(Index s) {
    const Band<Real>& band = *band_;
    const Index streams = band.stream_column(1, 0);
    const Vector<Real> lambda =
        prices_->interference.col(s) * (static_cast<Real>(band.subcarrier_count()) / band.noise_w);
    std::vector<ComplexMatrix<Real>> channels;
    Vector<Real> noise = Vector<Real>::Zero(band.stations());
    ComplexMatrix<Real> scratch;
    for (Index n = 0; n < band.stations(); ++n) {
      channels.push_back(stream_channels(band, served_->combiner, s, n, scratch));
      if (band.power_w(n) > 0) noise(n) = prices_->power(n) / band.power_w(n);
      for (Index t = 0; t < streams && band.error_variance.size() != 0; ++t)
        noise(n) += lambda(t) * band.error_variance(n, t / band.streams);
    }
    BeamPaths<Real> paths;
    ComplexVector<Real> mix(streams);
    for (Index j = 0; j < streams; ++j) {
      paths.trace(band, *served_, s * streams + j, channels);
      Real cost = 0, power_w = 0;
      for (Index t = 0; t < streams; ++t) {
        if (t != j) cost += lambda(t) * std::norm(paths.direct(t));
        for (Index e = 0; e < paths.echoes.cols(); ++e) cost += lambda(t) * std::norm(paths.echoes(t, e));
      }
      for (Index i = 0; i < length(paths.stations); ++i) {
        const Real part_w = squared_length(at(paths.radiated, i).data(), at(paths.radiated, i).size());
        power_w += part_w;
        cost += noise(at(paths.stations, i)) * part_w;
      }
      if (!std::isnormal(std::norm(paths.direct(j))) || !std::isnormal(cost / power_w)) continue;
      cost_per_watt_(s * streams + j) = cost / power_w;
      for (Index i = 0; i < length(paths.stations); ++i) {
        const Index n = at(paths.stations, i);
        for (Index t = 0; t < streams; ++t) {
          mix(t) = paths.direct(t) * (t == j ? cost / std::norm(paths.direct(j)) : -lambda(t));
          if (paths.echoes.cols() > 0)
            mix(t) -= lambda(t) * band.reradiation(n, t / band.streams) * paths.echoes(t, paths.echo_of(i));
        }
        std::complex<Real>* residual = column(at(residuals_, n), s * streams + j);
        combine_columns(at(channels, n), mix.data(), residual);
        add_multiple(std::complex<Real>(-noise(n)), at(paths.radiated, i).data(), residual, band.antennas(n));
      }
    }
  }

  const Band<Real>* band_;
  const BandAllocation<Real>* served_;
  const Prices<Real>* prices_;
  std::vector<ComplexMatrix<Real>> residuals_;  ///< r, for each station: antennas × beams.
  Vector<Real> cost_per_watt_;                  ///< xᴴ A x / |x|², for each beam.
};

}  // namespace coband::detail
