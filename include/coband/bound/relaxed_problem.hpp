#pragma once

#include <algorithm>
#include <concepts>
#include <numeric>
#include <span>
#include <vector>

#include "coband/bound/descent.hpp"
#include "coband/bound/dimensions.hpp"
#include "coband/network/combiners.hpp"
#include "coband/network/radios.hpp"

namespace coband::detail {

/// What can be proved of a problem.
template <std::floating_point Real>
class RelaxedProblem {
 public:
  /// The problem must be valid, and outlive this object. Subarrays that the policy fixes keep the F that
  /// `radios` has for them, if it has one.
  RelaxedProblem(const Problem<Real>& problem, const AnalogPolicy<Real>& policy,
                 const Plan<Real>& radios = {})
      : problem_(&problem), rules_{.utility = Utility<Real>(problem)} {
    for (const Band<Real>& band : problem.bands)
      rules_.bands.push_back(band_rules(band, length(rules_.bands), Handover::cost));
    for (Index b = 0; b < length(problem.bands); ++b) {
      const Band<Real>& band = at(problem.bands, b);
      BandAllocation<Real> fixed;
      if (band.architecture == Architecture::partially_connected && !waits_for_beams(band, policy)) {
        if (!radios.empty()) fixed.analog = at(radios, b).analog;
        if (fixed.analog.empty()) {
          fixed.combiner = first_combiners(band, at(rules_.bands, b));
          fixed.analog = design_analog(band, fixed, policy);
          round_phases(band, policy, fixed);
        }
      }
      bands_.emplace_back(band, at(rules_.bands, b), fixed.analog);
    }
  }
  RelaxedProblem(const RelaxedProblem&) = delete;

  /// On the objective of all allocations, or only of those that meet the minimum rates.
  [[nodiscard]] Real bound_bps(bool with_minimums, const BoundEffort& effort) const {
    Utility<Real> utility = rules_.utility;
    if (!with_minimums) utility.min_rate_bps.setZero();
    if (utility.is_fair() && !crowd(utility.weights).empty()) return 0;
    if (utility.objective == Objective::max_min)
      return std::min(Descent<Real>(bands_, utility, effort).lower(),
                      most_by_dimensions(*problem_, utility.weights));
    if (!Plane<Real>(utility).is_fixed()) return Descent<Real>(bands_, utility, effort).lower();
    Real total_bps = 0;
    for (const RelaxedBand<Real>& band : bands_)
      total_bps += Descent<Real>({&band, 1}, utility, effort).lower();
    return total_bps;
  }

  /// Users whose minimum rates cannot all be met, whatever the others get. None, if no proof is found.
  [[nodiscard]] std::vector<Index> users_in_proof(const BoundEffort& effort) const {
    const Vector<Real>& min_rate_bps = rules_.utility.min_rate_bps;
    std::vector<Index> needy, users;
    for (Index k = 0; k < min_rate_bps.size(); ++k) {
      if (!(min_rate_bps(k) > 0)) continue;
      needy.push_back(k);
      Real alone_bps = 0;
      for (const auto& band : rules_.bands) alone_bps += most_bps_alone(band, band.raw_snr, k);
      if (alone_bps * audited_budget<Real> < met * min_rate_bps(k)) users.push_back(k);
    }
    if (users.empty() && !needy.empty()) users = crowd(min_rate_bps);
    if (!users.empty() || needy.empty() || !disproves(needy, effort)) return users;

    // A short proof says more. Users with small multipliers are seldom needed in it.
    for (std::size_t count = 1; 3 * count <= 2 * needy.size() && users.empty() && effort.go_on();
         count *= 2) {
      std::vector<Index> few(needy.begin(), needy.begin() + static_cast<Index>(count));
      if (disproves(few, effort)) users = few;
    }
    if (users.empty()) users = needy;
    std::sort(users.begin(), users.end());
    return users;
  }

 private:
  /// The share of a minimum rate that passes `audit`, rounded down.
  static constexpr Real met = 1 - constraint_tolerance<Real> - rounding_allowance<Real>;

  /// Users with a need who cannot all have a station, if there are such.
  [[nodiscard]] std::vector<Index> crowd(const Vector<Real>& needs) const {
    Network<Real> network = rules_;
    network.utility.min_rate_bps = needs;
    network.utility.objective = Objective::sum_rate;
    return guarantee_seats(network);
  }

  /// Bounds the share of their minimums that these users can all get. If that is below 1, it sorts them by
  /// their part in the proof.
  bool disproves(std::vector<Index>& users, const BoundEffort& effort) const {
    Utility<Real> shares;
    shares.objective = Objective::max_min;
    shares.weights = shares.min_rate_bps = Vector<Real>::Zero(rules_.users());
    for (const Index k : users) shares.weights(k) = rules_.utility.min_rate_bps(k);
    Vector<Real> part = shares.weights;
    if (!(most_by_dimensions(*problem_, shares.weights) < met)) {
      Descent<Real> descent(bands_, shares, effort, met);
      if (!(descent.lower() < met)) return false;
      part = descent.weights().cwiseProduct(shares.weights);
    }
    std::stable_sort(users.begin(), users.end(), [&](Index a, Index b) { return part(a) > part(b); });
    return true;
  }

  const Problem<Real>* problem_;
  Network<Real> rules_;
  std::vector<RelaxedBand<Real>> bands_;
};

}  // namespace coband::detail
