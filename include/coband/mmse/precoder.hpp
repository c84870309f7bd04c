#pragma once

#include <algorithm>
#include <concepts>

#include "coband/association/moves.hpp"
#include "coband/association/strongest.hpp"
#include "coband/core/m_matrix.hpp"
#include "coband/mmse/plan.hpp"

namespace coband::detail {

/// MMSE directions on a band's strongest stations, with powers: what the two baselines are made of.
template <std::floating_point Real>
class Precoder {
 public:
  /// The plain MMSE precoder: every stream has an equal share of the pooled budgets in the uplink, and as
  /// much in the downlink as the busiest station of its cluster allows.
  Precoder(const NetworkBand<Real>& band, WorkerPool& pool)
      : band_(&band),
        clusters_(strongest_stations(band), band.cluster_size),
        steering_(band, pool, SolveCost(band).cheaper_space()),
        directions_(no_directions(band)),
        nobody_(LinkMask::Constant(band.streams(), length(band.carriers), false)),
        load_(band.stations()) {
    power.setOnes(band.streams(), length(band.carriers));
    lambda = power * (static_cast<Real>(band.stations()) / static_cast<Real>(power.size()));
    mu.setOnes(band.stations());
    steer();
    fit_budgets(0);
  }

  Matrix<Real> lambda, power;  ///< Streams × carriers.
  Vector<Real> mu;

  [[nodiscard]] const NetworkBand<Real>& band() const { return *band_; }
  [[nodiscard]] Cluster cluster_of(Index stream) const { return clusters_[band_->user_of(stream)]; }
  [[nodiscard]] const Couplings<Real>& couplings(Index carrier) const {
    return at(steering_.couplings(), carrier);
  }
  [[nodiscard]] const Directions<Real>& directions() const { return directions_; }

  void steer() { steering_.steer(clusters_, lambda, mu, nobody_, directions_); }

  /// Takes up beams that were found before the combiners changed.
  void adopt(const Directions<Real>& directions, const Matrix<Real>& powers) {
    directions_ = directions;
    power = powers;
    steering_.measure(clusters_, directions_);
  }

  const Vector<Real>& measure_loads() {
    load_.setZero();
    for_each_link([&](Index t, Index c, int n, Real share) { load_(n) += power(t, c) * share; });
    return load_;
  }

  /// Divides each stream's power by the highest load in its cluster, or by `least_load` if that is more.
  void fit_budgets(Real least_load) {
    measure_loads();
    for (Index i = 0; i < power.size(); ++i) {
      Real highest = least_load;
      for (const int n : cluster_of(i % band_->streams())) highest = std::max(highest, load_(n));
      power(i) = highest > 0 ? power(i) / highest : 0;
    }
  }

  /// Calls visit(stream, carrier, station, share of the stream's power).
  template <std::invocable<Index, Index, int, Real> Visit>
  void for_each_link(const Visit& visit) const {
    for (Index c = 0; c < power.cols(); ++c) {
      for (Index t = 0; t < power.rows(); ++t) {
        const Real* share = column(couplings(c).share, t);
        for (const int n : cluster_of(t)) visit(t, c, n, *share++);
      }
    }
  }

  [[nodiscard]] BandAllocation<Real> beams(const Directions<Real>& along, const Matrix<Real>& powers) const {
    return as_beams(*band_, clusters_, along, powers);
  }

 private:
  const NetworkBand<Real>* band_;
  Clusters clusters_;
  Steering<Real> steering_;
  Directions<Real> directions_;
  LinkMask nobody_;
  Vector<Real> load_;
};

}  // namespace coband::detail
