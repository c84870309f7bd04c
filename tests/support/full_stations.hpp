#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "coband/network/validate.hpp"
#include "support/random_networks.hpp"

// Networks whose stations have too little room for all users.
namespace coband::test {

/// Gives each band's stations a random room, from 0 up, and more until `keep` fits.
inline Problem<> with_random_room(Problem<> problem, std::uint64_t seed) {
  Random random = Random(seed).fork("room");
  for (auto& band : problem.bands) {
    band.max_users.resize(band.stations());
    for (int& room : band.max_users)
      room = static_cast<int>(random.uniform(0, 0.7 * static_cast<double>(band.users()) + 1));
    while (true) {
      try {
        validate(Problem<>{.bands = {band}});
        break;
      } catch (const InputError&) {
        if (band.max_users.minCoeff() >= band.users()) throw;
        ++band.max_users(static_cast<Index>(random.uniform(0, static_cast<double>(band.stations()))));
      }
    }
  }
  return problem;
}

/// Every association of a tiny band that meets the limits on clusters, loads and `keep`, by trying all.
inline std::vector<LinkMask> feasible_associations(const Band<>& band) {
  const LinkMask usable = detail::usable_links(band);
  std::vector<LinkMask> feasible;
  LinkMask links(band.stations(), band.users());
  for (unsigned bits = 0; bits < 1U << links.size(); ++bits) {
    for (Index i = 0; i < links.size(); ++i) links(i) = (bits >> i & 1U) != 0;
    bool holds = (usable || !links).all() && links.colwise().count().maxCoeff() <= band.cluster_size;
    for (Index n = 0; n < band.max_users.size(); ++n)
      holds = holds && links.row(n).count() <= band.max_users(n);
    for (Index k = 0; k < band.previous_association.cols() && holds; ++k) {
      const auto previous = band.previous_association.col(k);
      holds = (previous && links.col(k)).count() >=
              std::min<Index>({band.keep, band.cluster_size, (previous && usable.col(k)).count()});
    }
    if (holds) feasible.push_back(links);
  }
  return feasible;
}

/// Three stations with little room for four users, some of whom must keep stations.
inline Problem<> tiny_full_problem(std::uint64_t seed) {
  Random random(seed);
  Problem<> problem =
      rayleigh_problem(seed, {.antennas = 3, .cluster_size = 1 + static_cast<int>(seed % 5 % 3)});
  auto& band = problem.bands[0];
  band.allowed = random_links(random, 3, 4, 0.85);
  if (seed % 4 != 0) band.previous_association = random_links(random, 3, 4, 0.65);
  band.keep = static_cast<int>(seed % 3);
  band.handover_cost = seed % 4 == 1 ? 0.2 : 0;
  return with_random_room(problem, seed);
}

}  // namespace coband::test
