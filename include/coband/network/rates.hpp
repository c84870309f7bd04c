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
#include "coband/network/disturbance.hpp"
#include "coband/network/links.hpp"
#include "coband/network/problem.hpp"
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

/// What a station radiates for each user, F w: antennas × users.
template <std::floating_point Real>
ComplexMatrix<Real> radiated(const BandAllocation<Real>& served, Index station) {
  const auto& beams = at(served.digital, station);
  return served.analog.empty() ? beams : sparse_product(at(served.analog, station), beams);
}

/// The same for one user.
template <std::floating_point Real>
void radiate(const BandAllocation<Real>& served, Index station, Index user, std::complex<Real>* signal) {
  const auto& beams = at(served.digital, station);
  if (served.analog.empty()) {
    std::copy_n(column(beams, user), beams.rows(), signal);
  } else {
    combine_columns(at(served.analog, station), column(beams, user), signal);
  }
}

/// What arrives at each user on one band. SINR_k = |wanted_k|² / disturbance_k.
template <std::floating_point Real>
struct Reception {
  ComplexVector<Real> wanted;  ///< The amplitude of the user's own signal.
  Vector<Real> disturbance;    ///< The power of interference, re-radiation and noise.
  Vector<Real> radiated_w;     ///< By each station.

  [[nodiscard]] Real sinr(Index user) const { return std::norm(wanted(user)) / disturbance(user); }
};

template <std::floating_point Real>
Reception<Real> receive(const Band<Real>& band, const BandAllocation<Real>& served) {
  using Lanes = LaneEntry<Real>;
  const Index users = band.users(), packs = padded_to_lanes(users) / pack_lanes;
  const Disturbance<Real> model(band);
  Reception<Real> received{ComplexVector<Real>(users), Vector<Real>::Constant(users, band.noise_w),
                           Vector<Real>(band.stations())};
  // What the beams for each user deliver at all users.
  std::vector<typename Disturbance<Real>::Arrival> arrivals(static_cast<std::size_t>(users * packs));
  std::vector<Lanes> delivered;
  ComplexMatrix<Real> waveforms;
  for (Index n = 0; n < band.stations(); ++n) {
    const std::vector<Index> beams = nonzero_columns(at(served.digital, n));
    waveforms.resize(band.antennas(), length(beams));
    std::vector<Index> places(beams.size());
    for (Index j = 0; j < length(beams); ++j)
      radiate(served, n, at(beams, j), column(waveforms, at(places, j) = j));
    received.radiated_w(n) = squared_length(waveforms.data(), waveforms.size());
    delivered.assign(static_cast<std::size_t>(packs * length(beams)), Lanes{});
    const std::vector<Index> reached = nonzero_columns(at(band.channels, n));
    for_each_product(at(band.channels, n), reached, waveforms, places, false,
                     [&](Index i, Index j, std::complex<Real> amplitude) {
                       at(delivered, j * packs + at(reached, i) / pack_lanes)
                           .set(static_cast<int>(at(reached, i) % pack_lanes), amplitude);
                     });
    for (Index j = 0; j < length(beams); ++j) {
      for (Index p = 0; p < packs; ++p)
        model.add(at(arrivals, at(beams, j) * packs + p), n, p * pack_lanes, at(delivered, j * packs + p));
    }
  }
  for (Index j = 0; j < users; ++j) {
    for (Index k = 0; k < users; ++k) {
      const auto& arrival = at(arrivals, j * packs + k / pack_lanes);
      const auto lane = static_cast<int>(k % pack_lanes);
      if (k == j) received.wanted(k) = arrival.direct[lane];
      received.disturbance(k) += arrival.indirect_power()[lane] + (k == j ? 0 : arrival.direct.norm()[lane]);
    }
  }
  return received;
}

/// log2(1 + SINR), in bit/s/Hz.
template <std::floating_point Real>
Real spectral_efficiency(Real sinr) {
  return std::log1p(sinr) * std::numbers::log2e_v<Real>;
}

/// The rates that follow from SINRs (bands × users) and a plan's association, on a problem's terms.
template <std::floating_point Real>
Rates<Real> tally(const Problem<Real>& problem, const Plan<Real>& plan, const Matrix<Real>& sinr,
                  Handover handover = Handover::cost) {
  const Index users = problem.users();
  Rates<Real> rates{.sinr = sinr, .rate_bps = Vector<Real>::Zero(users)};
  for (Index b = 0; b < length(plan); ++b) {
    const auto& band = at(problem.bands, b);
    for (Index k = 0; k < users; ++k) {
      const int handovers = count_handovers(band, at(plan, b).association, k);
      rates.handovers += handovers;
      rates.rate_bps(k) += airtime(handover == Handover::cost ? handovers : 0, band.handover_cost) *
                           band.bandwidth_hz * spectral_efficiency(rates.sinr(b, k));
    }
  }
  rates.sum_rate_bps = rates.rate_bps.sum();
  rates.objective_bps = Utility<Real>(problem).value_bps(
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
  Matrix<Real> sinr(length(plan), problem.users());
  for (Index b = 0; b < length(plan); ++b) {
    const Reception<Real> received = receive(at(problem.bands, b), at(plan, b));
    for (Index k = 0; k < problem.users(); ++k) sinr(b, k) = received.sinr(k);
  }
  return tally(problem, plan, sinr);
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
