#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <vector>

#include "coband/bound/relaxed_band.hpp"
#include "coband/core/cholesky.hpp"

namespace coband::detail {

/// One subcarrier's dual uplink, in which user k sends with the covariance B_k B_kᴴ and station n has the
/// noise μ_n. The receiver decodes the lightest user first, and cancels each that it has decoded. The
/// weighted rate is then concave in the covariances.
template <std::floating_point Real>
class DualUplink {
 public:
  /// Users' weights, and those that have any from the heaviest down.
  struct Ranking {
    Vector<Real> weights{};
    std::vector<Index> users{};
  };

  DualUplink(const RelaxedBand<Real>& band, Index carrier) : antennas_(band.receive_antennas()) {
    const Index columns = band.users() * antennas_;
    first_rows_.push_back(0);
    for (const Index n : band.senders()) first_rows_.push_back(first_rows_.back() + band.dimensions(n));
    channels_.resize(first_rows_.back(), columns);
    for (Index i = 0; i < length(band.senders()); ++i)
      channels_.middleRows(at(first_rows_, i), rows(i)) = band.channels(carrier, at(band.senders(), i));
    for (Index k = 0; k < band.users(); ++k)
      senders.push_back(ComplexMatrix<Real>::Identity(antennas_, antennas_));
    resize(slopes, band.users());
  }

  std::vector<ComplexMatrix<Real>> senders;  ///< B_k.

  std::vector<ComplexMatrix<Real>> slopes;  ///< Of the weighted rate, in each ranked user's covariance.
  Vector<Real> nats;                        ///< Each user's rate.
  Vector<Real> spent;  ///< The slope in -log μ: the priced power that each station radiates in the downlink.
  Real error = 0;  ///< Rounding moves the slopes by less than this share, and a log det by less a dimension.

  /// The multiplications that `evaluate` takes.
  static double work(double rows, double columns) {
    const double order = std::min(rows, columns);
    return columns * (4 * order * order + columns * order / 2 + (rows > columns ? 1.5 * rows * columns : 0));
  }

  [[nodiscard]] Index dimensions() const { return std::min(channels_.rows(), channels_.cols()); }

  void evaluate(const Ranking& ranking, const Vector<Real>& noise) {
    ComplexMatrix<Real> whitened = channels_;
    for (Index i = 0; i < noise.size(); ++i)
      whitened.middleRows(at(first_rows_, i), rows(i)) /= std::sqrt(noise(i));
    const bool tall = whitened.rows() > whitened.cols();
    const ComplexMatrix<Real> triangle = tall ? dominating_triangle(whitened) : ComplexMatrix<Real>{};
    const ComplexMatrix<Real>& channels = tall ? triangle : whitened;
    ComplexMatrix<Real> root, receivers;
    cancel_in_turn(ranking, channels, root, receivers);
    find_slopes(ranking, channels, root, receivers);

    spent.setZero(noise.size());
    ComplexVector<Real> beam(whitened.rows());
    for (Index j = 0; j < receivers.cols() && noise.size() > 1; ++j) {
      const std::complex<Real>* direction = column(receivers, j);
      if (tall) {
        solve_factor(triangle, column(receivers, j));
        combine_columns(whitened, direction, beam.data());
        direction = beam.data();
      }
      const Real weight = ranking.weights(at(ranking.users, j / antennas_));
      for (Index i = 0; i < noise.size(); ++i)
        spent(i) += weight * squared_length(direction + at(first_rows_, i), rows(i));
    }
  }

 private:
  [[nodiscard]] Index rows(Index sender) const {
    return at(first_rows_, sender + 1) - at(first_rows_, sender);
  }

  /// Adds the users' signals to the received covariance A, one column y at a time. It keeps a `root` W with
  /// W Wᴴ = A⁻¹ (Potter's update), which loses half the digits that A⁻¹ would. Each column lessens A⁻¹ by
  /// v vᴴ, and those v are the `receivers`.
  void cancel_in_turn(const Ranking& ranking, const ComplexMatrix<Real>& channels, ComplexMatrix<Real>& root,
                      ComplexMatrix<Real>& receivers) {
    const Index order = channels.rows();
    root.setIdentity(order, order);
    receivers.resize(order, length(ranking.users) * antennas_);
    nats.setZero(ranking.weights.size());
    ComplexVector<Real> signal(order), white(order);
    Real received = 1;
    for (Index j = 0; j < receivers.cols(); ++j) {
      const Index k = at(ranking.users, j / antennas_);
      combine_columns(column(channels, k * antennas_), order, antennas_,
                      column(at(senders, k), j % antennas_), signal.data());
      received += squared_length(signal.data(), order);
      inner_products(root, order, signal.data(), white.data());
      const Real sinr = squared_length(white.data(), order), amplitude = std::sqrt(1 + sinr);
      nats(k) += std::log1p(sinr);
      combine_columns(root, white.data(), column(receivers, j));
      rescale(1 / amplitude, column(receivers, j), order);
      for (Index c = 0; c < order; ++c)
        root.col(c) -= std::conj(white(c)) / (1 + amplitude) * receivers.col(j);
    }
    // An update errs by a few roundings for each row, beside singular values of at least 1 / √received.
    error = 16 * std::numeric_limits<Real>::epsilon() * static_cast<Real>(order * (receivers.cols() + 1)) *
            std::sqrt(received);
  }

  /// User k's is E_kᴴ (w_k W Wᴴ + Σ (w_k - w_j) v_j v_jᴴ) E_k over the lighter users j, in which nothing
  /// cancels.
  void find_slopes(const Ranking& ranking, const ComplexMatrix<Real>& channels,
                   const ComplexMatrix<Real>& root, const ComplexMatrix<Real>& receivers) {
    const Index order = channels.rows(), count = receivers.cols();
    const auto weight_of = [&](Index j) { return ranking.weights(at(ranking.users, j / antennas_)); };
    const ComplexMatrix<Real> lightest_first = receivers.rowwise().reverse();
    ComplexMatrix<Real> parts(order + count, antennas_);
    for (const Index k : ranking.users) {
      const Real weight = ranking.weights(k);
      Index lighter = 0;
      while (weight_of(count - 1 - lighter) < weight) ++lighter;
      parts.setZero();
      for (Index r = 0; r < antennas_; ++r) {
        const std::complex<Real>* channel = column(channels, k * antennas_ + r);
        inner_products(root, order, channel, column(parts, r));
        rescale(std::sqrt(weight), column(parts, r), order);
        inner_products(lightest_first, lighter, channel, column(parts, r) + order);
        for (Index j = 0; j < lighter; ++j)
          parts(order + j, r) *= std::sqrt(weight - weight_of(count - 1 - j));
      }
      ComplexMatrix<Real>& slope = at(slopes, k);
      slope.resize(antennas_, antennas_);
      for (Index r = 0; r < antennas_; ++r)
        inner_products(parts, antennas_, column(parts, r), column(slope, r));
    }
  }

  Index antennas_;                 ///< Of a user.
  std::vector<Index> first_rows_;  ///< Of each sending station, and one past the last.
  ComplexMatrix<Real> channels_;
};

}  // namespace coband::detail
