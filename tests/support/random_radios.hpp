#pragma once

#include <cmath>
#include <cstdint>

#include "coband/network/validate.hpp"
#include "random_networks.hpp"

// Seeded networks with the keys of real radios.
namespace coband::test {

/// Draws a flat band's channels anew for each subcarrier and receive antenna, at each link's own gain.
inline void widen(Band<>& band, std::uint64_t seed, int subcarriers, int receive_antennas = 1,
                  int streams = 1) {
  Random random = Random(seed).fork("wide");
  const Index users = band.users();
  for (auto& channels : band.channels) {
    ComplexMatrix<double> wide =
        gaussian_matrix(random, channels.rows(), subcarriers * users * receive_antennas);
    for (Index j = 0; j < wide.cols(); ++j)
      wide.col(j) *=
          channels.col(j / receive_antennas % users).norm() / std::sqrt(static_cast<double>(wide.rows()));
    channels = wide;
  }
  band.subcarriers = subcarriers;
  band.receive_antennas = receive_antennas;
  band.streams = streams;
}

/// A `wild_problem` with a random mix of those keys.
inline Problem<> wild_radio_problem(std::uint64_t seed) {
  Problem<> problem = wild_problem(seed);
  Random random = Random(seed).fork("radios");
  const auto below = [&](Index count) {
    return static_cast<int>(random.uniform(0, static_cast<double>(count)));
  };
  const auto sometimes = [&] { return random.uniform() < 0.35; };
  problem.objective = static_cast<Objective>(below(3));
  for (Band<>& band : problem.bands) {
    const Index stations = band.stations(), users = band.users();
    const bool hybrid = band.architecture != Architecture::digital;
    const bool partial = band.architecture == Architecture::partially_connected;
    if (sometimes()) {
      const int receivers = 1 + below(3);
      widen(band, random.bits(), 1 + below(4), receivers, 1 + below(receivers));
    }
    for (auto& channels : band.channels) {
      if (sometimes()) channels = channels.topRows(1 + below(channels.rows())).eval();
    }
    if (hybrid && (partial || sometimes())) {
      band.rf_chains.resize(stations);
      for (Index n = 0; n < stations; ++n) band.rf_chains(n) = 1 + below(partial ? band.antennas(n) : 8);
    }
    if (hybrid && sometimes()) band.phase_bits = 1 + below(5);
    if (sometimes()) band.max_users = Vector<int>::NullaryExpr(stations, [&] { return below(users + 1); });
    if (sometimes()) band.max_spectral_efficiency = random.uniform(0.1, 8);
    if (sometimes())
      band.error_variance =
          Matrix<double>::NullaryExpr(stations, users, [&] { return random.uniform(0, 0.01); });
    try {
      validate(Problem<>{.bands = {band}});
    } catch (const InputError&) {
      band.keep = 0;  // there is no room to keep
    }
  }
  return problem;
}

}  // namespace coband::test
