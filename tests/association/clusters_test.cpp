#include <doctest/doctest.h>

#include <bit>
#include <set>

#include "coband/association/enumeration.hpp"
#include "coband/association/moves.hpp"
#include "coband/association/strongest.hpp"
#include "coband/network/reduction.hpp"
#include "support/full_stations.hpp"
#include "support/random_networks.hpp"

namespace coband::clusters_test {

unsigned stations_of(const LinkMask& links, Index user) {
  unsigned bits = 0;
  for (Index n = 0; n < links.rows(); ++n) bits |= links(n, user) ? 1U << n : 0U;
  return bits;
}

/// A user's feasible clusters, by trying every set of stations.
std::set<unsigned> feasible_clusters(const detail::NetworkBand<double>& band, Index user) {
  const unsigned usable = stations_of(band.allowed, user);
  const unsigned previous = stations_of(band.previous_association, user);
  const int keeps = std::min({band.keep, band.cluster_size, std::popcount(usable & previous)});
  std::set<unsigned> clusters;
  for (unsigned bits = 0; bits < 1U << band.stations(); ++bits) {
    if ((bits & ~usable) == 0 && std::popcount(bits) <= band.cluster_size &&
        std::popcount(bits & previous) >= keeps) {
      clusters.insert(bits);
    }
  }
  return clusters;
}

detail::Network<double> constrained_network(std::uint64_t seed, int cluster_size) {
  Random random(seed);
  auto problem = test::rayleigh_problem(seed, {.stations = 5, .users = 2, .cluster_size = cluster_size});
  problem.bands[0].allowed = test::random_links(random, 5, 2, 0.8);
  problem.bands[0].previous_association = test::random_links(random, 5, 2, 0.5);
  problem.bands[0].handover_cost = 0.1;
  problem.bands[0].keep = static_cast<int>(seed % 3);
  return detail::Reduction<double>(problem, Handover::cost).network();
}

TEST_CASE("the enumeration shows each feasible association once, and counts them beforehand") {
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    const auto network = constrained_network(seed, 1 + static_cast<int>(seed % 4));
    std::multiset<std::pair<unsigned, unsigned>> expected, shown;
    for (const unsigned first : feasible_clusters(network.bands[0], 0)) {
      for (const unsigned second : feasible_clusters(network.bands[0], 1)) expected.emplace(first, second);
    }
    detail::Enumeration<double> enumeration(network, 0);
    CHECK(static_cast<std::size_t>(enumeration.count()) == expected.size());
    enumeration.start();
    do {
      shown.emplace(stations_of(enumeration.association(), 0), stations_of(enumeration.association(), 1));
    } while (enumeration.advance());
    CHECK(shown == expected);
  }
}

TEST_CASE("with full stations, the enumeration shows the associations that have no place for a free link") {
  const auto key = [](const LinkMask& links) {
    unsigned bits = 0;
    for (Index k = 0; k < links.cols(); ++k) bits = bits << 3U | stations_of(links, k);
    return bits;
  };
  for (std::uint64_t seed = 0; seed < 120; ++seed) {
    CAPTURE(seed);
    const Problem<> problem = test::tiny_full_problem(seed);
    const auto& band = problem.bands[0];
    const auto network = detail::Reduction<double>(problem, Handover::cost).network();
    if (!network.bands[0].limits_load()) continue;
    const unsigned free = key(band.handover_cost > 0 ? band.previous_association : band.allowed);
    std::set<unsigned> feasible;
    for (const LinkMask& links : test::feasible_associations(band)) feasible.insert(key(links));
    std::multiset<unsigned> expected, shown;
    for (const unsigned bits : feasible) {
      const auto extends = [&](unsigned more) {
        return more > bits && (more & ~free) == (bits & ~free) && (more & bits) == bits;
      };
      if (std::none_of(feasible.begin(), feasible.end(), extends)) expected.insert(bits);
    }
    detail::Enumeration<double> enumeration(network, 0);
    CHECK(static_cast<std::size_t>(enumeration.count()) == expected.size());
    enumeration.start();
    const unsigned first = key(enumeration.association());
    do {
      shown.insert(key(enumeration.association()));
    } while (enumeration.advance());
    CHECK(shown == expected);
    CHECK(key(enumeration.association()) == first);
  }
}

TEST_CASE("with clusters of two, one move reaches exactly the feasible clusters") {
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    const auto network = constrained_network(seed, 2);
    const auto& band = network.bands[0];
    const detail::Clusters start(detail::strongest_stations(band), 2);
    std::set<unsigned> reached;
    detail::Neighbourhood<double>(network, band, 8, 8)
        .for_each(0, start[0], [&](detail::Cluster cluster, int handovers) {
          detail::Clusters moved = start;
          moved.assign(0, cluster);
          CHECK(std::is_sorted(cluster.begin(), cluster.end()));
          CHECK(handovers == (moved.as_mask(5) && !band.previous_association).col(0).count());
          CHECK(reached.insert(stations_of(moved.as_mask(5), 0)).second);
        });
    CHECK(reached == feasible_clusters(network.bands[0], 0));
  }
}

TEST_CASE("the strongest stations come after those that must be kept") {
  auto problem = test::rayleigh_problem(1, {.stations = 4, .users = 1, .antennas = 1});
  auto& band = problem.bands[0];
  for (Index n = 0; n < 4; ++n) detail::at(band.channels, n)(0, 0) = static_cast<double>(n + 1);
  const auto chosen = [&] {
    return stations_of(
        detail::strongest_stations(detail::Reduction<double>(problem, Handover::cost).network().bands[0]), 0);
  };
  CHECK(chosen() == 0b1100);
  band.previous_association = Vector<int>::LinSpaced(4, 0, 3).array() < 2;
  band.keep = 1;
  CHECK(chosen() == 0b1010);
}

}  // namespace coband::clusters_test
