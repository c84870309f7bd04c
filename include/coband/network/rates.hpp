#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <numbers>
#include <utility>
#include <vector>

#include "coband/core/inner_products.hpp"
#include "coband/network/allocation.hpp"
#include "coband/network/control.hpp"

#include "coband/network/links.hpp"
#include "coband/network/problem.hpp"
#include "coband/network/reception.hpp"
#include "coband/network/utility.hpp"
#include "coband/network/validate.hpp"

namespace coband {
namespace detail {

/// The relative slack with which a budget or a minimum rate counts as met.
template <std::floating_point Real>
inline constexpr Real constraint_tolerance = static_cast<Real>(SolverScalar<Real> ? 1e-6 : 1e-4);

/// An association and beams for each band: an allocation without its rates.
template <std::floating_point Real>
using Plan = std::vector<BandAllocation<Real>>;

/// log2(1 + SINR), in bit/s/Hz.
template <std::floating_point Real>
Real spectral_efficiency(Real sinr) {
  return std::log1p(sinr) * std::numbers::log2e_v<Real>;
}

/// The rates that follow from each band's streams' SINRs and a plan's association, on a problem's terms.
template <std::floating_point Real>
Rates<Real> tally(const Problem<Real>& problem, const Plan<Real>& plan, std::vector<Vector<Real>> stream_sinr,
                  Handover handover = Handover::cost) {
  const Index users = problem.users();
  Rates<Real> rates{.sinr = Matrix<Real>(length(plan), users),
                    .rate_bps = Vector<Real>::Zero(users),
                    .stream_sinr = std::move(stream_sinr)};
  for (Index b = 0; b < length(plan); ++b) {
    const auto& band = at(problem.bands, b);
    const Vector<Real>& sinr = at(rates.stream_sinr, b);
    const auto subcarriers = static_cast<Real>(band.subcarrier_count());
    for (Index k = 0; k < users; ++k) {
      Real possible = 0, carried = 0;
      for (Index s = 0; s < band.subcarrier_count(); ++s) {
        for (Index i = 0; i < band.streams; ++i) {
          const Real efficiency = spectral_efficiency(sinr(band.stream_column(s, k, i)));
          possible += efficiency / subcarriers;
          carried += std::min(efficiency, band.max_spectral_efficiency.value_or(efficiency)) / subcarriers;
        }
      }
      rates.sinr(b, k) = sinr.size() == users ? sinr(k) : std::expm1(possible * std::numbers::ln2_v<Real>);
      const int handovers = count_handovers(band, at(plan, b).association, k);
      rates.handovers += handovers;
      rates.rate_bps(k) += airtime(handover == Handover::cost ? handovers : 0, band.handover_cost) *
                           band.bandwidth_hz * carried;
    }
  }
  const Utility<Real> utility(problem);
  for (Index k = 0; k < users && utility.is_fair(); ++k) {
    if (utility.weights(k) > 0 && !(rates.rate_bps(k) > 0)) rates.users_left_out.push_back(k);
  }
  rates.sum_rate_bps = rates.rate_bps.sum();
  rates.objective_bps = utility.value_bps(
      rates.rate_bps, static_cast<Real>(handover == Handover::ignore ? 0 : rates.handovers));
  for (Index k = 0; k < problem.min_rate_bps.size(); ++k) {
    if (!(rates.rate_bps(k) >= problem.min_rate_bps(k) * (1 - constraint_tolerance<Real>))) {
      rates.users_short.push_back(k);
    }
  }
  return rates;
}

/// The rate function, for a problem and a plan that are known to fit.
template <std::floating_point Real>
Rates<Real> score(const Problem<Real>& problem, const Plan<Real>& plan) {
  std::vector<Vector<Real>> sinr;
  for (Index b = 0; b < length(plan); ++b) sinr.push_back(receive(at(problem.bands, b), at(plan, b)).sinrs());
  return tally(problem, plan, std::move(sinr));
}

}  // namespace detail

/// The rates that an allocation's beams deliver on a problem's channels, which need not be the channels
/// that it was computed from. It checks no constraint but the minimum rates: `audit` does that.
template <std::floating_point Real>
Rates<Real> evaluate(const Problem<Real>& problem, const Allocation<Real>& allocation) {
  validate(problem);
  detail::validate_fit(problem, allocation);
  return detail::score(problem, allocation.bands);
}

}  // namespace coband
