#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <numbers>
#include <vector>

#include "coband/core/indexing.hpp"
#include "coband/network/disturbance.hpp"
#include "coband/network/utility.hpp"

// The optimisers' model of a problem, after the analog stage. Every budget is 1, and so is the noise of every
// stream. A beam z costs |z|², and arrives at stream t with the amplitude e_tᴴ z.
namespace coband::detail {

/// log(1 + SINR). The plain logarithm is twice as fast, and loses no digits that matter unless the SINR is
/// low.
template <std::floating_point Real>
Real nats(Real sinr) {
  return std::abs(sinr) > static_cast<Real>(0.01) ? std::log(1 + sinr) : std::log1p(sinr);
}

struct Station {
  Index dimensions = 0;  ///< Of the space in which it can send. 0 if it reaches nobody.
  Index room = std::numeric_limits<Index>::max();  ///< The most users that it may serve.
};

/// Streams that disturb each other.
template <std::floating_point Real>
struct Carrier {
  std::vector<ComplexMatrix<Real>> channels{};  ///< e, for each station: its dimensions × streams.
};

/// Carriers that share the stations' budgets and one association.
template <std::floating_point Real>
struct NetworkBand {
  std::vector<Station> sites{};
  std::vector<Carrier<Real>> carriers{};
  Real carrier_bandwidth_hz = 0;
  Index streams_per_user = 1;  ///< On each carrier. A user's streams are neighbours, and share its cluster.
  Disturbance<Real> disturbance{};

  int cluster_size = 1;  ///< At most the number of stations.
  LinkMask allowed{};    ///< Exactly the usable links.
  LinkMask previous_association{};
  Real handover_cost = 0;
  int keep = 0;
  /// Users who must be served, and count on a seat on this band: see `guarantee_seats`. Weakest first.
  std::vector<Index> guaranteed{};
  Real ceiling_nats = std::numeric_limits<Real>::infinity();  ///< The most that one stream carries.

  Matrix<Real> link_gain{};  ///< Stations × users: mean |h|² before the analog stage, or 0 without a budget.
  Matrix<Real> link_snr{};  ///< Stations × users: |e|², as a mean over the user's streams and the carriers.

  Matrix<Real> raw_snr{};  ///< The same before any analog stage, and over all receive antennas.
  bool has_combiners = false;

  /// The most that `link_snr` could be with other combiners.
  [[nodiscard]] Real best_snr(Index station, Index user) const {
    return (has_combiners ? raw_snr : link_snr)(station, user);
  }

  [[nodiscard]] Index stations() const { return allowed.rows(); }
  [[nodiscard]] Index users() const { return allowed.cols(); }
  [[nodiscard]] Index streams() const { return users() * streams_per_user; }
  [[nodiscard]] Index user_of(Index stream) const {
    return streams_per_user == 1 ? stream : stream / streams_per_user;
  }
  [[nodiscard]] Index dimensions(Index station) const { return at(sites, station).dimensions; }

  [[nodiscard]] Index most_dimensions() const {
    Index most = 0;
    for (const Station& site : sites) most = std::max(most, site.dimensions);
    return most;
  }

  /// Whether any station has too little room for all users.
  [[nodiscard]] bool limits_load() const {
    return std::any_of(sites.begin(), sites.end(), [&](const Station& site) { return site.room < users(); });
  }

  /// Whether a cluster has the dimensions to null all other streams, and there are others to choose from.
  [[nodiscard]] bool is_roomy() const {
    return stations() > cluster_size && streams() <= cluster_size * most_dimensions();
  }

  /// Whether there are so many streams that the stations together can hardly separate them.
  [[nodiscard]] bool is_crowded() const {
    Index total = 0;
    for (const Station& site : sites) total += site.dimensions;
    return 2 * streams() >= total;
  }

  [[nodiscard]] bool has_ceiling() const { return ceiling_nats < std::numeric_limits<Real>::max(); }
  [[nodiscard]] Real ceiling_sinr() const { return std::expm1(ceiling_nats); }
  [[nodiscard]] Real carried_nats(Real sinr) const { return std::min(nats(sinr), ceiling_nats); }

  /// What a stream carries for each nat of log(1 + SINR), at full airtime.
  [[nodiscard]] Real bps_per_nat() const { return carrier_bandwidth_hz * std::numbers::log2e_v<Real>; }
};

template <std::floating_point Real>
Index station_room(const NetworkBand<Real>& band, Index station) {
  return std::min(at(band.sites, station).room, band.users());
}

/// Handover costs and the price are what the `Handover` mode tells the optimiser.
template <std::floating_point Real>
struct Network {
  std::vector<NetworkBand<Real>> bands{};
  Utility<Real> utility{};

  [[nodiscard]] Index users() const { return utility.weights.size(); }

  [[nodiscard]] bool has_combiners() const {
    return std::any_of(bands.begin(), bands.end(), [](const auto& band) { return band.has_combiners; });
  }

  /// Whether one handover takes most of a window.
  [[nodiscard]] bool has_dear_handovers() const {
    return std::any_of(bands.begin(), bands.end(), [](const auto& band) {
      return band.previous_association.size() != 0 && 2 * band.handover_cost >= 1;
    });
  }

  /// Whether a handover on this band costs airtime or has a price.
  [[nodiscard]] bool charges_handovers(const NetworkBand<Real>& band) const {
    return band.previous_association.size() != 0 &&
           (band.handover_cost > 0 || utility.handover_price_bps > 0);
  }
};

}  // namespace coband::detail
