#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <utility>
#include <vector>

#include "coband/fractional/polish.hpp"
#include "coband/fractional/round.hpp"

namespace coband::detail::fp {

/// Rounding can drop a link that a minimum rate needs. This rounds the incumbent again, with every usable
/// link a candidate for the users below their minimum, whose multipliers are now large; failing that, for all
/// users. It stops at the first association that is new to the polisher, whose queue must be empty.
template <SolverScalar Real>
void repair_min_rates(const FlatProblem<Real>& network, Polisher<Real>& polisher, StepUtility utility) {
  // A user limited by its own re-radiation has a small interference multiplier λ, which undervalues a second
  // station that could cancel it. So λ is floored at each of these multiples of the band's mean in turn.
  constexpr std::array<Real, 3> multiplier_floors{1, 100, 0};

  const std::vector<Index> users_short = score<Real>(network, polisher.incumbent().plan).users_short;
  std::vector<LinkMask> reopened;
  std::vector<LinkMask> all_links;
  for (Index b = 0; b < length(network.bands); ++b) {
    const LinkMask& allowed = at(network.bands, b).allowed;
    reopened.push_back(at(polisher.incumbent().plan, b).association);
    for (const Index k : users_short) reopened.back().col(k) = allowed.col(k);
    all_links.push_back(allowed);
  }
  for (const Real multiple : multiplier_floors) {
    RelaxedPoint<Real> point = polisher.incumbent();
    for (auto& multipliers : point.multipliers) {
      Vector<Real>& lambda = multipliers.interference;
      const Real least = multiple * lambda.mean();
      for (const Index k : users_short) lambda(k) = std::max(lambda(k), least);
    }
    polisher.offer(rounded_point(network, std::move(point), reopened), utility);
    if (polisher.active()) return;
  }
  polisher.offer(rounded_point(network, polisher.incumbent(), all_links), utility);
}

}  // namespace coband::detail::fp
