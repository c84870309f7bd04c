#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <numbers>
#include <optional>
#include <vector>

#include "coband/fractional/options.hpp"
#include "coband/fractional/relaxed_point.hpp"
#include "coband/fractional/transform.hpp"

namespace coband::detail::fp {

/// (Σ_n |e_nk|)²: the SINR of a user who had every usable station to itself and no re-radiation.
template <std::floating_point Real>
Real sinr_ceiling(const Band<Real>& band, Index user) {
  Real amplitude = 0;
  for (Index n = 0; n < band.stations(); ++n) {
    if (band.allowed(n, user)) amplitude += at(band.channels, n).col(user).norm();
  }
  return amplitude * amplitude;
}

/// The mean weight, or 1 if all are 0. Penalties are multiples of it.
template <std::floating_point Real>
Real weight_scale(const Problem<Real>& network) {
  return network.weights.mean() > 0 ? network.weights.mean() : 1;
}

/// The unit of the penalty weight ρ on a band: 1 bit/s/Hz, or less if its users cannot reach that.
template <std::floating_point Real>
Real penalty_unit_bps(const Problem<Real>& network, const Band<Real>& band) {
  Real reachable = 0;
  for (Index k = 0; k < band.users(); ++k) reachable += spectral_efficiency(sinr_ceiling(band, k));
  return weight_scale(network) * band.bandwidth_hz *
         std::min<Real>(1, reachable / static_cast<Real>(band.users()));
}

/// One user's rate on one band, and its minorant at the current point.
template <std::floating_point Real>
struct RateTerm {
  bool present = false;  ///< False if the rate must be zero or is worth nothing. The user then gets no beams.
  SinrBound<Real> bound{};
  Real sinr = 0;
  Real airtime = 1;
  Real ceiling = 0;  ///< See `sinr_ceiling`.

  /// The scale of this user's SINR and rate in the program: 1, or its ceiling if that is lower.
  [[nodiscard]] Real unit() const { return std::min<Real>(1, ceiling); }
};

/// The concave function that one step maximises. It depends on the current point and not on the links'
/// states, so every node of a branch and bound maximises the same one.
template <std::floating_point Real>
struct Surrogate {
  std::vector<std::vector<RateTerm<Real>>> terms{};  ///< By band and user.
  std::optional<Jensen> objective_jensen{};  ///< Empty where the sum of rates is concave as it stands.
  std::optional<Jensen> min_rate_jensen{};
  std::vector<Matrix<Real>> share_cost_bps{};  ///< By band: the penalty's tangent. Empty for no penalty.
  Real shortfall_penalty = 0;                  ///< On each bit/s below a minimum rate.
};

/// Whether a step on these links multiplies a rate by an airtime that it can change.
template <std::floating_point Real>
bool airtime_varies(const Problem<Real>& network, const std::vector<LinkStates>& links) {
  for (Index b = 0; b < length(links); ++b) {
    const Band<Real>& band = at(network.bands, b);
    const bool costs = band.handover_cost > 0 && band.previous_association.size() != 0;
    if (costs && (at(links, b).open && !band.previous_association).any()) return true;
  }
  return false;
}

/// What the steps maximise.
enum class StepUtility {
  sum_rate,               ///< The problem's own objective.
  proportional_fairness,  ///< Σ log rate.
};

/// The paper's equal Jensen shares turn the objective into Σ log rate wherever handovers cost airtime.
template <std::floating_point Real>
StepUtility step_utility(const Problem<Real>& network, const FpOptions& options) {
  const auto costs_airtime = [](const Band<Real>& band) {
    return band.handover_cost > 0 && band.previous_association.size() != 0;
  };
  const bool fair = options.jensen == Jensen::uniform &&
                    std::any_of(network.bands.begin(), network.bands.end(), costs_airtime);
  return fair ? StepUtility::proportional_fairness : StepUtility::sum_rate;
}

/// The terms around a point. With `logarithmic`, rates too small to take the logarithm of are left out.
template <std::floating_point Real, SinrTransform<Real> Transform>
std::vector<std::vector<RateTerm<Real>>> rate_terms(const Problem<Real>& network,
                                                    const RelaxedPoint<Real>& point,
                                                    const Transform& transform, bool logarithmic) {
  // A rate below these counts as zero. The first is in the term's `unit`.
  const auto min_relative_sinr = static_cast<Real>(logarithmic ? 1e-5 : 1e-14);
  constexpr Real min_ceiling = 1e-100;
  std::vector<std::vector<RateTerm<Real>>> terms;
  for (Index b = 0; b < length(network.bands); ++b) {
    const Band<Real>& band = at(network.bands, b);
    const Reception<Real> received = receive(band, at(point.plan, b));
    auto& of_band = terms.emplace_back();
    for (Index k = 0; k < band.users(); ++k) {
      RateTerm<Real> term{.bound = transform(received.wanted(k), received.disturbance(k)),
                          .sinr = received.sinr(k),
                          .airtime = relaxed_airtime(band, at(point.shares, b), k),
                          .ceiling = sinr_ceiling(band, k)};
      require_nonnegative("transform's curvature", term.bound.curvature);
      const Real least_sinr = term.unit() * min_relative_sinr;
      term.present = (network.weights(k) > 0 || network.min_rate_bps(k) > 0) && term.sinr > least_sinr &&
                     term.airtime > 0 && term.ceiling > min_ceiling;
      of_band.push_back(term);
    }
  }
  return terms;
}

}  // namespace coband::detail::fp
