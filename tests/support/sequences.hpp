#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "coband/solvers/strongest.hpp"
#include "random_networks.hpp"

// Tiny drives, and the best of all their sequences of associations.
namespace coband::test {

/// Fading that drifts, and links that are sometimes blocked.
inline std::vector<Problem<>> tiny_drive(std::uint64_t seed, const Shape& shape, int windows,
                                         double handover_cost) {
  Random random = Random(seed).fork("drive");
  Problem<> open = rayleigh_problem(seed, shape);
  open.bands[0].handover_cost = handover_cost;
  std::vector<Problem<>> drive;
  for (int t = 0; t < windows; ++t) {
    const Band<> fresh = rayleigh_band(random.bits(), shape);
    for (std::size_t n = 0; n < fresh.channels.size(); ++n)
      open.bands[0].channels[n] = 0.8 * open.bands[0].channels[n] + 0.6 * fresh.channels[n];
    for (auto& channels : drive.emplace_back(open).bands[0].channels) {
      for (auto link : channels.colwise()) link *= random.uniform() < 0.15 ? 0 : 1;
    }
  }
  return drive;
}

inline std::vector<LinkMask> all_associations(const Band<>& band) {
  const LinkMask usable = detail::usable_links(band);
  std::vector<LinkMask> all;
  for (unsigned bits = 0; bits < 1U << usable.size(); ++bits) {
    LinkMask links = usable;
    for (Index i = 0; i < links.size(); ++i) links(i) = (bits >> i & 1U) != 0;
    if (!(links && !usable).any() && links.colwise().count().maxCoeff() <= band.cluster_size)
      all.push_back(links);
  }
  return all;
}

/// The highest total objective of a drive on one band, by dynamic programming over whole associations.
inline double best_total_bps(const std::vector<Problem<>>& drive) {
  std::vector<std::pair<LinkMask, double>> last{{LinkMask(), 0}};
  for (const Problem<>& window : drive) {
    std::vector<std::pair<LinkMask, double>> next;
    for (const LinkMask& links : all_associations(window.bands[0])) {
      Problem<> fixed = window;
      fixed.bands[0].allowed = links;
      // Only each user's number of handovers matters.
      std::vector<std::pair<Eigen::VectorXi, double>> solved;
      double best = -1e300;
      for (const auto& [before, total] : last) {
        fixed.bands[0].previous_association = before;
        Eigen::VectorXi counts(links.cols());
        for (Index k = 0; k < counts.size(); ++k)
          counts(k) = detail::count_handovers(fixed.bands[0], links, k);
        auto known = std::find_if(solved.begin(), solved.end(),
                                  [&](const auto& each) { return each.first == counts; });
        if (known == solved.end())
          known =
              solved.emplace(known, counts, StrongestSolver<>({.restarts = 3}).solve(fixed).objective_bps);
        best = std::max(best, total + known->second);
      }
      next.emplace_back(links, best);
    }
    last = next;
  }
  return std::max_element(last.begin(), last.end(),
                          [](const auto& a, const auto& b) { return a.second < b.second; })
      ->second;
}

}  // namespace coband::test
