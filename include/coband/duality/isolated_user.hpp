#pragma once

#include <concepts>

#include "coband/association/clusters.hpp"
#include "coband/network/network.hpp"

namespace coband::detail {

/// The uplink of a user that nobody else disturbs, in closed form: only its own re-radiation and error are in
/// the way. With q_n = |e_n|² / (μ_n + λ error_n) and sums over the cluster, its SINR at the power λ is
///
///     Σ λ q_n (1 - ρ_n β) / (1 + λ q_n σ_n²),     β = λ Σ q ρ / (1 + λ Σ q ρ²),
///
/// where ρ is the coherent ratio and σ the incoherent one.
template <std::floating_point Real>
class IsolatedUser {
 public:
  explicit IsolatedUser(const NetworkBand<Real>& band) : band_(&band), slopes_(band.cluster_size) {}

  /// `price_of(place, station)` gives μ.
  template <std::invocable<Index, int> PriceOf>
  Real sinr(Index user, Cluster cluster, Real power, const PriceOf& price_of) {
    const Disturbance<Real>& model = band_->disturbance;
    const Index stream = user * band_->streams_per_user;
    Real first_moment = 0, second_moment = 0;
    for (Index i = 0; i < length(cluster); ++i) {
      const int n = cluster.data()[i];
      const Real q = slopes_(i) =
                     band_->link_snr(n, user) / (price_of(i, n) + power * model.error(n, stream)),
                 ratio = model.coherent(n, stream);
      first_moment += q * ratio;
      second_moment += q * ratio * ratio;
    }
    const Real beta = model.has_coherent() ? power * first_moment / (1 + power * second_moment) : 0;
    Real quality = 0;
    for (Index i = 0; i < length(cluster); ++i) {
      const int n = cluster.data()[i];
      const Real ratio = model.incoherent(n, stream);
      const Real kept =
          ratio > 0 ? 1 / (1 + power * slopes_(i) * ratio * ratio) : 1 - model.coherent(n, stream) * beta;
      quality += slopes_(i) * kept;
      slopes_(i) *= kept * kept;
      if (model.has_error()) slopes_(i) /= 1 + power * model.error(n, stream) / price_of(i, n);
    }
    return quality > 0 ? power * quality : 0;
  }

  /// Each station's part of the last SINR's derivative by λ. The downlink spends its priced power in these
  /// proportions.
  [[nodiscard]] Real slope(Index place) const { return slopes_(place); }

 private:
  const NetworkBand<Real>* band_;
  Vector<Real> slopes_;
};

}  // namespace coband::detail
