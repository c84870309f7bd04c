#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <numbers>
#include <vector>

#include "coband/association/link_states.hpp"
#include "coband/network/flat_problem.hpp"

namespace coband::detail::fp {

/// One band's Lagrange multipliers in the last step, in bit/s.
template <std::floating_point Real>
struct Multipliers {
  Vector<Real> interference{};  ///< λ_k: the cost of unit interference power at a user. 0 before a step.
  Vector<Real> power{};         ///< μ_n: the cost of a station's whole budget.
  Vector<Real> rate{};          ///< The value of a user's nat/s/Hz at full airtime, minimum rate included.
};

template <std::floating_point Real>
Multipliers<Real> unknown_multipliers(const Problem<Real>& network, const Band<Real>& band) {
  return {Vector<Real>::Zero(band.users()), Vector<Real>::Zero(band.stations()),
          band.bandwidth_hz * std::numbers::log2e_v<Real> * network.weights};
}

/// Beams and shares a for each band, within the relaxed budgets Σ_k |z_nk|² / a_nk ≤ 1.
template <std::floating_point Real>
struct RelaxedPoint {
  Plan<Real> plan{};  ///< Its association is the links that are not closed.
  std::vector<Matrix<Real>> shares{};
  std::vector<Multipliers<Real>> multipliers{};
};

/// The links of a point whose shares are all 0 or 1.
template <std::floating_point Real>
std::vector<LinkStates> decided_links(const RelaxedPoint<Real>& binary) {
  std::vector<LinkStates> links;
  for (const auto& served : binary.plan) links.push_back(LinkStates::decided(served.association));
  return links;
}

/// A user's handovers, counted in shares.
template <std::floating_point Real>
Real relaxed_handovers(const Band<Real>& band, const Matrix<Real>& shares, Index user) {
  if (band.previous_association.size() == 0) return 0;
  return (!band.previous_association.col(user)).select(shares.col(user).array(), Real{0}).sum();
}

template <std::floating_point Real>
Real relaxed_airtime(const Band<Real>& band, const Matrix<Real>& shares, Index user) {
  return std::max<Real>(0, 1 - band.handover_cost * relaxed_handovers(band, shares, user));
}

template <std::floating_point Real>
Real relaxed_rate_bps(const Band<Real>& band, const Matrix<Real>& shares, const Reception<Real>& received,
                      Index user) {
  return relaxed_airtime(band, shares, user) * band.bandwidth_hz * spectral_efficiency(received.sinr(user));
}

/// What a relaxed point delivers. At a binary one it agrees with the rate function.
template <std::floating_point Real>
struct RelaxedScore {
  Real sum_rate_bps = 0;
  Real objective_bps = 0;
  Real shortfall_bps = 0;  ///< Below the minimum rates, over all users.
};

template <std::floating_point Real>
RelaxedScore<Real> relaxed_score(const Problem<Real>& network, const RelaxedPoint<Real>& point) {
  Vector<Real> rates = Vector<Real>::Zero(network.users());
  Real handovers = 0;
  for (Index b = 0; b < length(network.bands); ++b) {
    const Band<Real>& band = at(network.bands, b);
    const Reception<Real> received = receive(band, at(point.plan, b));
    for (Index k = 0; k < band.users(); ++k) {
      rates(k) += relaxed_rate_bps(band, at(point.shares, b), received, k);
      handovers += relaxed_handovers(band, at(point.shares, b), k);
    }
  }
  return {.sum_rate_bps = rates.sum(),
          .objective_bps = network.weights.dot(rates) - network.handover_price_bps * handovers,
          .shortfall_bps = (network.min_rate_bps - rates).cwiseMax(Real{0}).sum()};
}

/// Scales a band's beams down into its budgets, all by one factor so that their nulls survive.
template <std::floating_point Real>
void fit_budgets(BandAllocation<Real>& served) {
  Real largest_load = 1;
  for (const auto& beams : served.digital) largest_load = std::max(largest_load, beams.squaredNorm());
  for (auto& beams : served.digital) beams /= std::sqrt(largest_load);
}

}  // namespace coband::detail::fp
