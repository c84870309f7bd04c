#pragma once

#include <cmath>
#include <concepts>
#include <limits>
#include <span>
#include <vector>

#include "coband/bound/relaxed_band.hpp"
#include "coband/bound/tangent.hpp"

namespace coband::detail {

/// Tangents to a user's SINR in the dual uplink of a flat band, where each other user is known to send with
/// at least some power. That SINR is λ eᴴ (D + V Vᴴ)⁻¹ e, where the columns of V are the paths on which a
/// beam disturbs. For any y it is at most λ ((e - V y)ᴴ D⁻¹ (e - V y) + |y|²), so an inexact solve is safe.
template <std::floating_point Real>
class DisturbedUser {
 public:
  /// Both must outlive this object.
  DisturbedUser(const RelaxedBand<Real>& band, const Vector<Real>& prices)
      : least_power(Vector<Real>::Zero(band.users())), model_(&band.rules().disturbance), prices_(&prices) {
    resize(channels_, prices.size());
    for (const Index n : band.senders()) at(channels_, n) = band.channels(0, n);
  }

  Vector<Real> least_power;  ///< Each user's.

  /// So far, in complex multiply-adds.
  [[nodiscard]] double work() const { return work_; }

  Tangent<Real> tangent(Index user, std::span<const int> cluster, Real power) {
    Index rows = 0;
    for (const int n : cluster) rows += at(channels_, n).rows();
    if (rows == 0) return {};
    const Index paths_each = model_->has_incoherent() ? 1 + length(cluster) : model_->has_coherent() ? 2 : 1;
    // Vᴴ, whose columns are then long runs.
    adjoint_.setZero(paths_each * least_power.size(), rows);
    work_ += static_cast<double>(rows * rows * (3 * adjoint_.rows() + rows)) / 6;
    residual_.resize(rows);
    noise_.resize(length(cluster));
    for (Index i = 0, first = 0; i < length(cluster); first += at(channels_, cluster.data()[i++]).rows())
      add_station(user, cluster.data()[i], i, first, power, paths_each);

    ComplexMatrix<Real> covariance = gram_matrix(adjoint_), beam = residual_;
    for (Index i = 0, row = 0; i < length(cluster); ++i) {
      const int n = cluster.data()[i];
      for (Index m = 0; m < at(channels_, n).rows(); ++m, ++row)
        covariance(row, row) += noise_(i) + power * model_->error(n, user);
    }
    factor_shifted(covariance, std::numeric_limits<Real>::min());
    solve_adjoint_factor(covariance, beam);
    solve_factor(covariance, beam);
    ComplexVector<Real> y(adjoint_.rows()), explained(rows);
    combine_columns(adjoint_, beam.data(), y.data());
    inner_products(adjoint_, rows, y.data(), explained.data());
    residual_ -= explained;

    const Real rounding =
        4 * std::numeric_limits<Real>::epsilon() * static_cast<Real>(y.size()) *
        std::sqrt(squared_length(adjoint_.data(), adjoint_.size()) * squared_length(y.data(), y.size()));
    Tangent<Real> line{power * squared_length(y.data() + user * paths_each, paths_each), 0};
    std::fill_n(y.data() + user * paths_each, paths_each, std::complex<Real>{});
    line.slope = squared_length(y.data(), y.size());
    for (Index i = 0, first = 0; i < length(cluster); ++i) {
      const int n = cluster.data()[i];
      const Real left =
          std::sqrt(squared_length(residual_.data() + first, at(channels_, n).rows())) + rounding;
      const auto link = Tangent<Real>::of_link(left * left, noise_(i), model_->error(n, user), power);
      line = {line.intercept + link.intercept, line.slope + link.slope};
      first += at(channels_, n).rows();
    }
    return line;
  }

 private:
  void add_station(Index user, int station, Index place, Index first_row, Real power, Index paths_each) {
    const ComplexMatrix<Real>& channels = at(channels_, station);
    noise_(place) = (*prices_)(station);
    for (Index j = 0; j < channels.cols(); ++j) {
      const Real amplitude = std::sqrt(j == user ? power : least_power(j)),
                 ratio = model_->coherent(station, j) + model_->incoherent(station, j);
      if (j != user) noise_(place) += least_power(j) * model_->error(station, j);
      for (Index m = 0; m < channels.rows(); ++m) {
        std::complex<Real>* paths = &adjoint_(j * paths_each, first_row + m);
        if (j == user) residual_(first_row + m) = channels(m, j);
        if (j != user) paths[0] = amplitude * std::conj(channels(m, j));
        if (paths_each > 1)
          paths[model_->has_incoherent() ? 1 + place : 1] = amplitude * ratio * std::conj(channels(m, j));
      }
    }
  }

  const Disturbance<Real>* model_;
  const Vector<Real>* prices_;
  std::vector<ComplexMatrix<Real>> channels_;
  ComplexMatrix<Real> adjoint_;
  ComplexVector<Real> residual_;
  Vector<Real> noise_;  ///< At each of the cluster's stations, without the user's own error.
  double work_ = 0;
};

}  // namespace coband::detail
