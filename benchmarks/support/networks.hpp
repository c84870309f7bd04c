#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <numbers>
#include <optional>
#include <utility>
#include <vector>

#include "coband/core/random.hpp"
#include "coband/scenario/corridor.hpp"

// The seeded families of networks that the C++ benchmarks share.
namespace networks {

using coband::Index;

/// Draws the drop of a seed.
using Family = std::function<coband::Problem<>(std::uint64_t)>;

/// The default corridor at any size.
inline coband::Corridor corridor(Index users, Index stations_per_band) {
  coband::Corridor sized{.users = users};
  for (coband::CorridorBand& band : sized.bands) band.stations = stations_per_band;
  return sized;
}

/// With the default's five stations a band for twelve users.
inline coband::Corridor corridor(Index users) {
  return corridor(users, std::max<Index>(1, users * 5 / 12));
}

inline coband::Corridor partially_connected(coband::Corridor corridor) {
  for (coband::CorridorBand& band : corridor.bands)
    band.architecture = coband::Architecture::partially_connected;
  return corridor;
}

inline Family drops_of(const coband::Corridor& corridor) {
  return [corridor](std::uint64_t seed) { return corridor.draw(seed); };
}

inline Family with_min_rate(Family family, double rate_bps) {
  return [family = std::move(family), rate_bps](std::uint64_t seed) {
    coband::Problem<> problem = family(seed);
    problem.min_rate_bps.setConstant(problem.users(), rate_bps);
    return problem;
  };
}

/// A digital band in unit quantities with Rayleigh fading, from mean gains of stations × users.
inline coband::Band<> rayleigh_band(const Eigen::MatrixXd& gain_db, Index antennas, int cluster_size,
                                    coband::Random fading) {
  coband::Band<> band{.bandwidth_hz = 1,
                      .noise_w = 1,
                      .power_w = Eigen::VectorXd::Ones(gain_db.rows()),
                      .cluster_size = cluster_size,
                      .architecture = coband::Architecture::digital};
  for (Index n = 0; n < gain_db.rows(); ++n) {
    auto& channels = band.channels.emplace_back(antennas, gain_db.cols());
    for (Index k = 0; k < gain_db.cols(); ++k) {
      const double amplitude = std::pow(10, gain_db(n, k) / 20);
      for (Index m = 0; m < antennas; ++m) channels(m, k) = amplitude * fading.complex_normal();
    }
  }
  return band;
}

enum class Edges {
  plain,    ///< Users near an edge have fewer neighbours, and a small network has more such users.
  wrapped,  ///< Opposite edges meet, so that networks of all sizes look alike from within.
};

/// Users and stations uniform on a square, with 100 stations to the square kilometre, 10 m above the users.
/// The gain is -30.5 - 36.7 log10(d / 1 m) dB, with 4 dB of shadowing and Rayleigh fading.
struct CellFree {
  Index users = 100;
  Index stations = users * 5 / 2;
  Index antennas = 4;
  int cluster_size = 8;
  Edges edges = Edges::plain;

  coband::Problem<> operator()(std::uint64_t seed) const {
    const coband::Random random = coband::Random(seed).fork("cell-free");
    const auto user_places = scatter(users, random.fork("users"));
    const auto station_places = scatter(stations, random.fork("stations"));
    coband::Random shadowing = random.fork("shadowing");
    Eigen::MatrixXd gain_db(stations, users);
    for (Index n = 0; n < stations; ++n) {
      for (Index k = 0; k < users; ++k) {
        const double distance_m = std::hypot(separation_m(station_places(n, 0), user_places(k, 0)),
                                             separation_m(station_places(n, 1), user_places(k, 1)), 10.0);
        gain_db(n, k) = -30.5 - 36.7 * std::log10(distance_m) + 4 * shadowing.normal();
      }
    }
    coband::Problem<> problem;
    auto& band =
        problem.bands.emplace_back(rayleigh_band(gain_db, antennas, cluster_size, random.fork("fading")));
    band.bandwidth_hz = 20e6;
    band.noise_w = 4e-13;
    band.power_w.setConstant(0.2);
    return problem;
  }

 private:
  [[nodiscard]] double side_m() const { return 100 * std::sqrt(static_cast<double>(stations)); }

  [[nodiscard]] Eigen::MatrixX2d scatter(Index count, coband::Random random) const {
    Eigen::MatrixX2d places(count, 2);
    for (double& coordinate : places.reshaped()) coordinate = random.uniform(0, side_m());
    return places;
  }

  [[nodiscard]] double separation_m(double from_m, double to_m) const {
    const double direct_m = std::abs(from_m - to_m);
    return edges == Edges::wrapped ? std::min(direct_m, side_m() - direct_m) : direct_m;
  }
};

/// Gives each link four taps of equal power in place of its flat fading, seen on so many subcarriers.
inline Family with_subcarriers(Family family, int subcarriers, int receive_antennas = 1) {
  return [family = std::move(family), subcarriers, receive_antennas](std::uint64_t seed) {
    constexpr int taps = 4;
    coband::Problem<> problem = family(seed);
    coband::Band<>& band = problem.bands.front();
    const Index columns = band.users() * receive_antennas;
    coband::Random random = coband::Random(seed).fork("taps");
    for (auto& channels : band.channels) {
      coband::ComplexMatrix<double> wide =
          coband::ComplexMatrix<double>::Zero(channels.rows(), subcarriers * columns);
      for (Index i = 0; i < taps * channels.rows() * columns; ++i) {
        const Index tap = i % taps, m = i / taps % channels.rows(), j = i / taps / channels.rows();
        const auto gain = channels.col(j / receive_antennas).norm() * random.complex_normal() /
                          std::sqrt(static_cast<double>(taps * channels.rows()));
        for (Index s = 0; s < subcarriers; ++s)
          wide(m, s * columns + j) +=
              gain * std::polar(1.0, -2 * std::numbers::pi * static_cast<double>(s * tap) / subcarriers);
      }
      channels = std::move(wide);
    }
    band.subcarriers = subcarriers;
    band.receive_antennas = band.streams = receive_antennas;
    return problem;
  };
}

inline Family with_chains(Family family, int chains, std::optional<int> phase_bits = {}) {
  return [family = std::move(family), chains, phase_bits](std::uint64_t seed) {
    coband::Problem<> problem = family(seed);
    coband::Band<>& band = problem.bands.front();
    band.architecture = coband::Architecture::fully_connected;
    band.rf_chains.setConstant(band.stations(), chains);
    band.phase_bits = phase_bits;
    return problem;
  };
}

inline Family with_room(Family family, int users) {
  return [family = std::move(family), users](std::uint64_t seed) {
    coband::Problem<> problem = family(seed);
    for (coband::Band<>& band : problem.bands) band.max_users.setConstant(band.stations(), users);
    return problem;
  };
}

inline Family with_objective(Family family, coband::Objective objective) {
  return [family = std::move(family), objective](std::uint64_t seed) {
    coband::Problem<> problem = family(seed);
    problem.objective = objective;
    return problem;
  };
}

/// Rayleigh links whose mean SNRs are uniform in decibels, with weights log-uniform about 1.
struct Rayleigh {
  Index users = 16;
  Index stations = 1;
  Index antennas = 16;
  int cluster_size = 1;
  double highest_snr_db = 20;
  double snr_spread_db = 0;
  double highest_weight = 1;

  coband::Problem<> operator()(std::uint64_t seed) const {
    coband::Random random = coband::Random(seed).fork("rayleigh");
    Eigen::MatrixXd gain_db(stations, users);
    for (double& gain : gain_db.reshaped()) gain = highest_snr_db - random.uniform(0, snr_spread_db);
    Eigen::VectorXd weights(users);
    for (double& weight : weights) weight = std::pow(highest_weight, random.uniform(-1, 1));
    return {.bands = {rayleigh_band(gain_db, antennas, cluster_size, random.fork("fading"))},
            .weights = weights};
  }
};

/// Pairs of single antennas, all at a mean of 20 dB from each other.
inline Family interference(Index links) {
  return [links](std::uint64_t seed) {
    coband::Problem<> problem = Rayleigh{.users = links, .stations = links, .antennas = 1}(seed);
    problem.bands.front().allowed = Eigen::MatrixXd::Identity(links, links).array() > 0;
    return problem;
  };
}

}  // namespace networks
