#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>

#include "coband/mobility/options.hpp"
#include "coband/mobility/roster.hpp"
#include "coband/network/rules.hpp"
#include "coband/network/validate.hpp"

namespace coband::detail {

/// The proportional-fair scheduler: weights that follow each user's average rate, so that users take turns.
template <std::floating_point Real>
class FairWeights {
 public:
  explicit FairWeights(const TrackerOptions& options)
      : always_(options.fair_windows > 0), memory_(static_cast<Real>(always_ ? options.fair_windows : 10)) {}

  void carry(const Roster& roster) {
    average_bps_ = roster.carry_rows(average_bps_, 0);
    windows_ = roster.carry_rows(windows_, 0);
  }

  /// The weights of a sum rate to maximise in place of the window's objective; or none.
  [[nodiscard]] Vector<Real> weights_for(const Problem<Real>& window) const {
    if (always_ && window.objective == Objective::max_min)
      throw InputError("fair_windows", "is proportional fairness, and cannot go with the objective max_min");
    if (!always_ && (window.objective != Objective::proportional_fair || windows_.isZero(0))) return {};
    validate(window);
    const Network<Real> rules = network_rules(window, Handover::cost);
    Vector<Real> weights = Utility<Real>(window).weights;
    if (!always_ && rules.utility.weights == weights) return {};

    // One who has had nothing outbids those who have a thousandfold, however weak its links.
    constexpr auto least_share = static_cast<Real>(1e-3);
    Real total_log = 0, counted = 0;
    for (Index k = 0; k < weights.size(); ++k) {
      Real alone_bps = 0;
      for (const auto& band : rules.bands) {
        for (Index n = 0; n < band.stations(); ++n) alone_bps = std::max(alone_bps, bps_alone(band, n, k));
      }
      const Real average_bps = std::max(average_bps_(k), least_share * alone_bps);
      weights(k) = std::isnormal(average_bps) ? weights(k) / average_bps : 0;
      if (!(weights(k) > 0)) continue;
      total_log += std::log(average_bps);
      counted += 1;
    }
    // So that a typical user's rate is worth as much against the handovers' price as before.
    return counted > 0 ? weights * std::exp(total_log / counted) : weights;
  }

  void record(const Vector<Real>& rate_bps) {
    for (Index k = 0; k < std::min(rate_bps.size(), average_bps_.size()); ++k) {
      windows_(k) = std::min(windows_(k) + 1, memory_);
      average_bps_(k) += (rate_bps(k) - average_bps_(k)) / windows_(k);
    }
  }

 private:
  bool always_;
  Real memory_;
  Vector<Real> average_bps_, windows_;
};

}  // namespace coband::detail
