#pragma once

#include <algorithm>
#include <concepts>
#include <vector>

#include "coband/network/network.hpp"
#include "coband/network/rates.hpp"

namespace coband::detail {

/// A network with one carrier on each band and one stream for each user, written as a `Problem`, for the
/// methods that know no more than that. The one rate function then scores a `Plan` on it:
/// - every band is digital, with noise 1 and budgets 1; its channels are e and a plan's beams are z;
/// - `allowed` holds exactly the usable links, and weights and minimum rates are filled in.
template <std::floating_point Real>
struct FlatProblem : Problem<Real> {
  std::vector<Matrix<Real>> link_gain{};  ///< For each band.
};

template <std::floating_point Real>
Band<Real> flat_band(const NetworkBand<Real>& band) {
  const Disturbance<Real>& disturbance = band.disturbance;
  Band<Real> flat{
      .bandwidth_hz = band.carrier_bandwidth_hz,
      .noise_w = 1,
      .power_w = Vector<Real>::Ones(band.stations()),
      .cluster_size = band.cluster_size,
      .architecture = Architecture::digital,
      .reradiation_model = disturbance.has_incoherent() ? Reradiation::incoherent : Reradiation::coherent,
      .allowed = band.allowed,
      .previous_association = band.previous_association,
      .handover_cost = band.handover_cost,
      .keep = band.keep};
  if (band.limits_load()) flat.max_users.resize(band.stations());
  for (Index n = 0; n < flat.max_users.size(); ++n)
    flat.max_users(n) = static_cast<int>(station_room(band, n));
  const bool reradiates = disturbance.has_coherent() || disturbance.has_incoherent();
  if (reradiates) flat.reradiation.resize(band.stations(), band.users());
  for (Index n = 0; n < band.stations(); ++n) {
    const ComplexMatrix<Real>& channels = at(band.carriers.front().channels, n);
    auto& padded = flat.channels.emplace_back();
    padded.setZero(std::max<Index>(1, band.most_dimensions()), band.users());
    for (Index k = 0; k < band.users(); ++k) {
      std::copy_n(column(channels, k), channels.rows(), column(padded, k));
      if (reradiates) flat.reradiation(n, k) = disturbance.coherent(n, k) + disturbance.incoherent(n, k);
    }
  }
  return flat;
}

template <std::floating_point Real>
FlatProblem<Real> flatten(const Network<Real>& network) {
  FlatProblem<Real> flat;
  flat.weights = network.utility.weights;
  flat.min_rate_bps = network.utility.min_rate_bps;
  flat.handover_price_bps = network.utility.handover_price_bps;
  for (const auto& band : network.bands) {
    flat.bands.push_back(flat_band(band));
    flat.link_gain.push_back(band.link_gain);
  }
  return flat;
}

}  // namespace coband::detail
