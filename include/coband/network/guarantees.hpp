#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <functional>
#include <numeric>
#include <tuple>
#include <vector>

#include "coband/network/network.hpp"
#include "coband/network/seats.hpp"

namespace coband::detail {

/// Whether a link could deliver anything in this window.
template <std::floating_point Real>
bool can_carry(const NetworkBand<Real>& band, Index station, Index user) {
  return band.allowed(station, user) && band.link_gain(station, user) > 0 &&
         !(band.handover_cost >= 1 && is_new_link(band, station, user));
}

/// Roughly what a link would carry if it had the station to itself.
template <std::floating_point Real>
Real bps_alone(const NetworkBand<Real>& band, Index station, Index user) {
  const auto carriers = static_cast<Real>(band.carriers.size());
  return band.allowed(station, user)
             ? carriers * band.bps_per_nat() * nats(band.raw_snr(station, user) / carriers)
             : 0;
}

/// No user gets more than with its strongest stations' whole budgets on every stream. `snr` is stations ×
/// users.
template <std::floating_point Real>
Real most_bps_alone(const NetworkBand<Real>& band, const Matrix<Real>& snr, Index user) {
  std::vector<Real> snrs;
  for (Index n = 0; n < band.stations(); ++n) snrs.push_back(can_carry(band, n, user) ? snr(n, user) : 0);
  std::partial_sort(snrs.begin(), snrs.begin() + band.cluster_size, snrs.end(), std::greater<>{});
  Real amplitude = 0;
  for (Index i = 0; i < band.cluster_size; ++i) amplitude += std::sqrt(at(snrs, i));
  return static_cast<Real>(band.streams_per_user * length(band.carriers)) * band.bps_per_nat() *
         band.carried_nats(amplitude * amplitude);
}

/// Finds a band with a seat for as many as can be of the users who must be served: first those with a minimum
/// rate, then those whom a fair objective counts, the strongest first. The objective stops counting the rest.
/// If there are any, it returns some users who must be served, and provably cannot all be.
template <std::floating_point Real>
std::vector<Index> guarantee_seats(Network<Real>& network) {
  struct Place {
    Index band = 0, station = 0;
  };
  std::vector<Place> places;
  std::vector<Index> room;
  std::vector<int> first_place;
  for (Index b = 0; b < length(network.bands); ++b) {
    first_place.push_back(static_cast<int>(places.size()));
    for (Index n = 0; n < at(network.bands, b).stations(); ++n) {
      places.push_back({b, n});
      room.push_back(station_room(at(network.bands, b), n));
    }
  }
  Seats seats(room);
  Utility<Real>& utility = network.utility;
  std::vector<Index> waiting;
  std::vector<char> keeps(static_cast<std::size_t>(network.users()));
  Vector<Real> best_bps = Vector<Real>::Zero(network.users());
  for (Index k = 0; k < network.users(); ++k) {
    for (Index b = 0; b < length(network.bands); ++b) {
      const NetworkBand<Real>& band = at(network.bands, b);
      for (Index n = 0; n < band.stations(); ++n) best_bps(k) = std::max(best_bps(k), bps_alone(band, n, k));
      std::vector<int> options = keepable_stations(band, band.allowed, k);
      for (int& n : options) n += at(first_place, b);
      for (int kept = required_keeps(band, band.allowed, k); kept > 0; --kept)
        at(keeps, k) = seats.demand(k, options) ? 1 : 0;
    }
    const bool needy = utility.min_rate_bps(k) > 0 || (utility.is_fair() && utility.weights(k) > 0);
    if (needy && !at(keeps, k)) waiting.push_back(k);
  }
  const auto priority = [&](Index k) {
    return std::tuple(utility.min_rate_bps(k) > 0, utility.weights(k), best_bps(k), -k);
  };
  std::sort(waiting.begin(), waiting.end(), [&](Index a, Index b) { return priority(a) > priority(b); });

  std::vector<Index> crowd;
  for (const Index k : waiting) {
    std::vector<int> options;
    for (int p = 0; p < length(places); ++p) {
      if (can_carry(at(network.bands, at(places, p).band), at(places, p).station, k)) options.push_back(p);
    }
    const auto merit = [&](int p) {
      const auto [b, n] = at(places, p);
      const NetworkBand<Real>& band = at(network.bands, b);
      return std::tuple(!(network.charges_handovers(band) && is_new_link(band, n, k)), bps_alone(band, n, k),
                        -p);
    };
    std::sort(options.begin(), options.end(), [&](int a, int b) { return merit(a) > merit(b); });
    if (seats.demand(k, options)) continue;
    if (utility.is_fair()) utility.weights(k) = 0;
    if (!crowd.empty()) continue;
    crowd = seats.rivals_for(options);
    std::erase_if(crowd, [&](Index j) { return at(keeps, j); });
    crowd.push_back(k);
    std::sort(crowd.begin(), crowd.end());
  }
  utility.settle_objective();
  seats.for_each([&](Index k, int p) {
    if (!at(keeps, k)) at(network.bands, at(places, p).band).guaranteed.push_back(k);
  });
  for (NetworkBand<Real>& band : network.bands) std::reverse(band.guaranteed.begin(), band.guaranteed.end());
  return crowd;
}

}  // namespace coband::detail
