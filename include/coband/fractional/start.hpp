#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <vector>

#include "coband/association/even_shares.hpp"
#include "coband/association/forced_links.hpp"
#include "coband/association/strongest.hpp"
#include "coband/fractional/options.hpp"
#include "coband/fractional/priced_beams.hpp"
#include "coband/network/zero_forcing.hpp"

// The points from which steps begin.
namespace coband::detail::fp {

/// Each user's strongest stations, on every band.
template <std::floating_point Real>
std::vector<LinkStates> strongest_links(const FlatProblem<Real>& network) {
  std::vector<LinkStates> links;
  for (Index b = 0; b < length(network.bands); ++b) {
    links.push_back(LinkStates::decided(strongest_stations(network, b)));
  }
  return links;
}

/// Even shares, and beams that give every user with a link some power, since a zero beam is a fixed point of
/// the quadratic transform.
template <std::floating_point Real>
RelaxedPoint<Real> starting_point(const Problem<Real>& network, const std::vector<LinkStates>& links,
                                  FpStart start) {
  RelaxedPoint<Real> point;
  for (Index b = 0; b < length(links); ++b) {
    const Band<Real>& band = at(network.bands, b);
    const Matrix<Real>& shares = point.shares.emplace_back(even_shares(band, at(links, b)));
    const auto& multipliers = point.multipliers.emplace_back(unknown_multipliers(network, band));
    if (start == FpStart::joint_zero_forcing) {
      point.plan.push_back(
          PricedBeams<Real>(band, multipliers).beams(shares, Vector<Real>::Ones(band.users())));
      continue;
    }
    auto& served = point.plan.emplace_back(zero_forcing(band, LinkMask(shares.array() > 0)));
    for (Index n = 0; n < band.stations(); ++n) {
      for (Index k = 0; k < band.users(); ++k) {
        auto beam = at(served.digital, n).col(k);
        if (start == FpStart::matched_filter) beam = beam.norm() * at(band.channels, n).col(k).normalized();
        beam *= std::sqrt(shares(n, k));
      }
    }
  }
  return point;
}

/// A plan on the network before it was flattened, as a binary point.
template <std::floating_point Real>
RelaxedPoint<Real> binary_point(const Problem<Real>& network, const Plan<Real>& plan) {
  RelaxedPoint<Real> point{.plan = plan};
  for (Index b = 0; b < length(plan); ++b) {
    const Band<Real>& band = at(network.bands, b);
    point.shares.emplace_back(at(plan, b).association.template cast<Real>());
    point.multipliers.push_back(unknown_multipliers(network, band));
    for (Index n = 0; n < band.stations(); ++n) {
      const ComplexMatrix<Real>& beams = at(at(plan, b).digital, n);
      auto& padded = at(at(point.plan, b).digital, n).setZero(band.antennas(), band.users());
      for (Index k = 0; k < band.users(); ++k) std::copy_n(column(beams, k), beams.rows(), column(padded, k));
    }
  }
  return point;
}

}  // namespace coband::detail::fp
