#pragma once

#include <algorithm>
#include <concepts>
#include <numbers>
#include <vector>

#include "coband/network/control.hpp"
#include "coband/network/guarantees.hpp"

// The part of a `Network` that no analog stage or combiner changes.
namespace coband::detail {

template <std::floating_point Real>
void measure_links(const Band<Real>& band, Index index, NetworkBand<Real>& rules) {
  for (auto* table : {&rules.link_gain, &rules.link_snr, &rules.raw_snr})
    table->setZero(band.stations(), band.users());
  const Index entries = band.receive_antenna_count(), subcarriers = band.subcarrier_count();
  for (Index n = 0; n < band.stations(); ++n) {
    Real received = 0;
    for (Index k = 0; k < band.users() && band.power_w(n) > 0; ++k) {
      for (Index s = 0; s < subcarriers; ++s) {
        rules.link_gain(n, k) += squared_length(column(at(band.channels, n), band.channel_column(s, k)),
                                                entries * band.antennas(n)) /
                                 static_cast<Real>(subcarriers);
      }
      rules.raw_snr(n, k) = rules.link_gain(n, k) * snr_per_gain(band, n);
      const Index t = k * band.streams;
      received += rules.raw_snr(n, k) * rules.disturbance.coupling(n, n, t) + rules.disturbance.error(n, t);
    }
    // Far beyond physics, and products of such numbers would overflow.
    if (!(received < static_cast<Real>(1e60))) {
      throw InputError(
          indexed(indexed("bands", index) + ".channels", n),
          "arrive over 600 dB above the noise: check the units of channels, power_w and noise_w");
    }
  }
}

template <std::floating_point Real>
NetworkBand<Real> band_rules(const Band<Real>& band, Index index, Handover handover) {
  NetworkBand<Real> rules{
      .carrier_bandwidth_hz = band.bandwidth_hz / static_cast<Real>(band.subcarrier_count()),
      .streams_per_user = band.streams,
      .disturbance = Disturbance<Real>(band),
      .cluster_size = static_cast<int>(std::min<Index>(band.cluster_size, band.stations())),
      .allowed = usable_links(band),
      .previous_association = band.previous_association,
      .handover_cost = handover == Handover::cost ? band.handover_cost : 0,
      .keep = band.keep,
      .has_combiners = band.receive_antenna_count() > 1};
  if (band.max_spectral_efficiency)
    rules.ceiling_nats = *band.max_spectral_efficiency * std::numbers::ln2_v<Real>;
  for (Index n = 0; n < band.stations(); ++n) rules.sites.push_back({.room = station_room(band, n)});
  resize(rules.carriers, band.subcarrier_count());
  for (Carrier<Real>& carrier : rules.carriers) resize(carrier.channels, band.stations());
  measure_links(band, index, rules);
  return rules;
}

/// Calls `guarantee_seats` if anybody must be served.
template <std::floating_point Real>
void seat_the_needy(Network<Real>& network) {
  for (NetworkBand<Real>& band : network.bands) band.guaranteed.clear();
  const bool limited = std::any_of(network.bands.begin(), network.bands.end(),
                                   [](const auto& band) { return band.limits_load(); });
  if (network.utility.is_fair() || (limited && network.utility.min_rate_bps.maxCoeff() > 0))
    guarantee_seats(network);
}

/// A valid problem's network, without its channels.
template <std::floating_point Real>
Network<Real> network_rules(const Problem<Real>& problem, Handover handover) {
  Network<Real> network{.utility = Utility<Real>(problem)};
  if (handover == Handover::ignore) network.utility.handover_price_bps = 0;
  for (const Band<Real>& band : problem.bands)
    network.bands.push_back(band_rules(band, length(network.bands), handover));
  seat_the_needy(network);
  return network;
}

}  // namespace coband::detail
