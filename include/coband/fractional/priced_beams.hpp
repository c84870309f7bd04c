#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <iterator>
#include <numeric>
#include <vector>

#include "coband/fractional/relaxed_point.hpp"
#include "coband/mmse/receivers.hpp"

namespace coband::detail::fp {

/// The beam directions that a band's multipliers call for on any cluster. A step's optimality condition makes
/// them the MMSE receivers of `mmse/uplink.hpp`, with the noise μ_n / a_nk at station n.
///
/// With equal multipliers this is regularised zero-forcing across stations. It gives a start, and tells
/// rounding what a link is worth; the steps themselves do not use it.
template <std::floating_point Real>
class PricedBeams {
 public:
  /// Clusters may span the whole band, and the user space's order does not grow with them.
  PricedBeams(const Band<Real>& band, const Multipliers<Real>& multipliers)
      : band_(without_cluster_limit(band)), receivers_(band_, pool_, Space::user) {
    // A user or a station whose limit is slack has no multiplier, but must not be treated as free.
    const Real least = multipliers.interference.mean() * 0.02;
    if (least > 0) {
      user_power_ = (multipliers.interference / least).cwiseMax(Real{1});
      station_noise_ = (multipliers.power / least).cwiseMax(Real{1});
    } else {
      user_power_.setOnes(band.users());
      station_noise_.setConstant(band.stations(),
                                 static_cast<Real>(band.users()) / static_cast<Real>(band.stations()));
    }
  }

  /// log(1 + SINR) of each of these users, if the multipliers stay as they are: in row n of its column
  /// without its link to station n, and in a last row with all its links.
  [[nodiscard]] Matrix<Real> rates_without(const LinkMask& links, const std::vector<Index>& users) {
    const Clusters whole(links, band_.stations());
    std::vector<int> stations;
    // The requests point into it, so it must not move.
    stations.reserve(static_cast<std::size_t>(links.count() * band_.stations()));
    std::vector<Request> requests;
    std::vector<Index> rows;
    for (const Index k : users) {
      requests.push_back({k, whole[k]});
      rows.push_back(band_.stations());
      for (const int n : whole[k]) {
        const std::size_t first = stations.size();
        std::remove_copy(whole[k].begin(), whole[k].end(), std::back_inserter(stations), n);
        requests.push_back({k, Cluster(stations).subspan(first)});
        rows.push_back(n);
      }
    }
    Matrix<Real> rates = Matrix<Real>::Zero(band_.stations() + 1, band_.users());
    receivers_.plan(requests);
    receivers_.find_qualities(0, {user_power_.data(), station_noise_.data()}, [&](Index i, Real quality) {
      const Index k = at(requests, i).stream;
      rates(at(rows, i), k) = nats(user_power_(k) * quality);
    });
    return rates;
  }

  /// The same for one user, on each of several clusters: the columns of `choices`.
  [[nodiscard]] Vector<Real> rates_on(Index user, const LinkMask& choices) {
    const Clusters clusters(choices, band_.stations());
    std::vector<Request> requests;
    requests.reserve(static_cast<std::size_t>(choices.cols()));
    for (Index i = 0; i < choices.cols(); ++i) requests.push_back({user, clusters[i]});
    Vector<Real> rates(choices.cols());
    receivers_.plan(requests);
    receivers_.find_qualities(0, {user_power_.data(), station_noise_.data()},
                              [&](Index i, Real quality) { rates(i) = nats(user_power_(user) * quality); });
    return rates;
  }

  /// Beams with the given power for each user, Σ_n |z_nk|² / a_nk, times the one factor that fills the
  /// busiest station's budget.
  [[nodiscard]] BandAllocation<Real> beams(const Matrix<Real>& shares, const Vector<Real>& powers) {
    BandAllocation<Real> served{.association = shares.array() > 0};
    const Clusters clusters(served.association, band_.stations());
    const ComplexMatrix<Real> stacked = directions(clusters, shares);
    const Index antennas = band_.most_dimensions();
    served.digital.assign(band_.sites.size(), ComplexMatrix<Real>::Zero(antennas, band_.users()));
    Vector<Real> loads = Vector<Real>::Zero(band_.stations());
    for (Index k = 0; k < band_.users(); ++k) {
      Vector<Real> spent = Vector<Real>::Zero(band_.stations());
      const std::complex<Real>* part = column(stacked, k);
      for (const int n : clusters[k]) {
        std::copy_n(part, antennas, column(at(served.digital, n), k));
        spent(n) = squared_length(part, antennas) / shares(n, k);
        part += antennas;
      }
      const Real factor = spent.sum() > static_cast<Real>(1e-250) ? powers(k) / spent.sum() : 0;
      for (auto& of_station : served.digital) of_station.col(k) *= std::sqrt(factor);
      loads += factor * spent;
    }
    if (loads.maxCoeff() > 0) {
      for (auto& of_station : served.digital) of_station /= std::sqrt(loads.maxCoeff());
    }
    return served;
  }

 private:
  /// What the user space reads of a flat band.
  static NetworkBand<Real> without_cluster_limit(const Band<Real>& band) {
    NetworkBand<Real> open{.disturbance = Disturbance<Real>(band),
                           .cluster_size = static_cast<int>(band.stations()),
                           .allowed = band.allowed};
    open.sites.assign(band.channels.size(), {.dimensions = band.antennas()});
    open.carriers.push_back({.channels = band.channels});
    return open;
  }

  /// Users whose shares agree at the stations that they have in common see the same noise, and share a solve.
  ComplexMatrix<Real> directions(const Clusters& clusters, const Matrix<Real>& shares) {
    ComplexMatrix<Real> stacked(band_.stations() * band_.most_dimensions(), band_.users());
    std::vector<Index> waiting(static_cast<std::size_t>(band_.users()));
    std::iota(waiting.begin(), waiting.end(), 0);
    while (!waiting.empty()) {
      Vector<Real> common = Vector<Real>::Zero(band_.stations());
      Vector<Real> noise = station_noise_;
      std::vector<Request> requests;
      std::erase_if(waiting, [&](Index k) {
        const auto differs = [&](int n) { return common(n) > 0 && common(n) != shares(n, k); };
        if (std::any_of(clusters[k].begin(), clusters[k].end(), differs)) return false;
        for (const int n : clusters[k]) {
          common(n) = shares(n, k);
          noise(n) = station_noise_(n) / shares(n, k);
        }
        requests.push_back({k, clusters[k]});
        return true;
      });
      receivers_.plan(requests);
      receivers_.find_directions(0, {user_power_.data(), noise.data()}, stacked, [](const Request&) {});
    }
    return stacked;
  }

  NetworkBand<Real> band_;
  WorkerPool pool_{1};
  MmseReceivers<Real> receivers_;
  Vector<Real> user_power_, station_noise_;  // λ and μ, in units of the least λ
};

}  // namespace coband::detail::fp
