#pragma once

#include <algorithm>
#include <concepts>
#include <numeric>
#include <vector>

#include "coband/core/cholesky.hpp"
#include "coband/core/principal.hpp"
#include "coband/core/worker_pool.hpp"
#include "coband/network/beam_paths.hpp"
#include "coband/network/network.hpp"

// How users with several antennas read their streams.
namespace coband::detail {

/// Before there are beams: the singular vectors of each user's channels from its strongest stations.
template <std::floating_point Real>
ComplexMatrix<Real> first_combiners(const Band<Real>& band, const NetworkBand<Real>& rules) {
  if (!band.is_wide()) return {};
  const Index receivers = band.receive_antenna_count();
  ComplexMatrix<Real> combiner =
      ComplexMatrix<Real>::Zero(receivers, band.stream_column(band.subcarrier_count(), 0));
  for (Index j = 0; j < combiner.cols(); ++j) combiner(j % band.streams, j) = 1;
  std::vector<Index> stations(band.channels.size());
  for (Index k = 0; k < band.users() && receivers > 1; ++k) {
    const auto snr = [&](Index n) { return rules.allowed(n, k) ? rules.raw_snr(n, k) : 0; };
    std::iota(stations.begin(), stations.end(), 0);
    std::stable_sort(stations.begin(), stations.end(), [&](Index a, Index b) { return snr(a) > snr(b); });
    for (Index s = 0; s < band.subcarrier_count(); ++s) {
      ComplexMatrix<Real> gram = ComplexMatrix<Real>::Zero(receivers, receivers);
      for (Index place = 0; place < rules.cluster_size && snr(at(stations, place)) > 0; ++place) {
        const Index n = at(stations, place);
        gram += snr_per_gain(band, n) *
                gram_matrix<Real>(at(band.channels, n).middleCols(band.channel_column(s, k), receivers));
      }
      const ComplexMatrix<Real> best = principal_directions(gram, band.streams);
      for (const Index i : nonzero_columns(best))
        combiner.col(band.stream_column(s, k, i)) = best.col(i).normalized();
    }
  }
  return combiner;
}

template <std::floating_point Real>
void fit_combiners_on(const Band<Real>& band, Index subcarrier, BandAllocation<Real>& served) {
  const Index receivers = band.receive_antenna_count();
  std::vector<ComplexMatrix<Real>> channels;
  for (Index n = 0; n < band.stations(); ++n) channels.push_back(subcarrier_channels(band, subcarrier, n));
  // Of all that a user receives, by its upper triangle.
  std::vector<ComplexMatrix<Real>> covariance(static_cast<std::size_t>(band.users()),
                                              ComplexMatrix<Real>::Zero(receivers, receivers));
  const auto add = [&](const std::complex<Real>* amplitudes) {
    for (ComplexMatrix<Real>& own : covariance) {
      for (Index r = 0; r < receivers; ++r)
        add_multiple(std::conj(amplitudes[r]), amplitudes, column(own, r), r + 1);
      amplitudes += receivers;
    }
  };
  Vector<Real> noise_w =
      Vector<Real>::Constant(band.users(), band.noise_w / static_cast<Real>(band.subcarrier_count()));
  ComplexMatrix<Real> wanted(receivers, band.users() * band.streams);
  BeamPaths<Real> paths;
  for (Index t = 0; t < wanted.cols(); ++t) {
    paths.trace(band, served, band.stream_column(subcarrier, 0) + t, channels);
    std::copy_n(paths.direct.data() + t / band.streams * receivers, receivers, column(wanted, t));
    add(paths.direct.data());
    for (Index e = 0; e < paths.echoes.cols(); ++e) add(column(paths.echoes, e));
    for (Index i = 0; i < length(paths.stations) && band.error_variance.size() != 0; ++i)
      noise_w +=
          at(paths.radiated, i).squaredNorm() * band.error_variance.row(at(paths.stations, i)).transpose();
  }
  for (Index k = 0; k < band.users(); ++k) {
    ComplexMatrix<Real> found = wanted.middleCols(k * band.streams, band.streams);
    for (Index i = 0; i < band.streams; ++i) {
      if (column_is_zero(found, i)) found.col(i) = served.combiner.col(band.stream_column(subcarrier, k, i));
    }
    factor_shifted(at(covariance, k), noise_w(k));
    solve_adjoint_factor(at(covariance, k), found);
    solve_factor(at(covariance, k), found);
    for (Index i = 0; i < band.streams; ++i) {
      if (std::isnormal(found.col(i).squaredNorm()))
        served.combiner.col(band.stream_column(subcarrier, k, i)) = found.col(i).normalized();
    }
  }
}

/// The MMSE combiners for these beams, which give every stream its highest SINR. A silent stream turns
/// towards the least disturbance, where it may wake.
template <std::floating_point Real>
void fit_combiners(const Band<Real>& band, BandAllocation<Real>& served, WorkerPool& pool) {
  if (band.receive_antenna_count() == 1) return;
  pool.for_each(band.subcarrier_count(), [&](Index s, int /*worker*/) { fit_combiners_on(band, s, served); });
}

}  // namespace coband::detail
