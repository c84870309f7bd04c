#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>
#include <utility>
#include <vector>

#include "coband/fractional/step_solver.hpp"

namespace coband::detail::fp {

/// Takes minorise-maximise steps on one network. Minimum rates enter as the exact penalty
/// c · Σ (minimum - rate)₊, whose weight c rises until they hold.
template <SolverScalar Real, SinrTransform<Real> Transform, conic::NewtonSystem<Real> Newton>
class MmStep {
 public:
  using Links = std::vector<LinkStates>;

  /// All must outlive this object.
  MmStep(const Problem<Real>& network, const FpOptions& options, const Transform& transform,
         const Supervisor& supervisor, FpStatistics& statistics)
      : network_(&network),
        options_(&options),
        transform_(&transform),
        supervisor_(&supervisor),
        solver_(options, statistics),
        utility_(step_utility(network, options)) {}

  /// The objective less the penalty on unmet minimum rates.
  [[nodiscard]] Real value_bps(const RelaxedPoint<Real>& point) const {
    const RelaxedScore<Real> score = relaxed_score(*network_, point);
    return score.objective_bps - shortfall_penalty_ * weight_scale(*network_) * score.shortfall_bps;
  }

  [[nodiscard]] bool has_converged(const RelaxedPoint<Real>& point, Real change_bps) const {
    return std::abs(change_bps) <= static_cast<Real>(options_->tolerance) * std::abs(value_bps(point));
  }

  /// Whether a point misses minimum rates while their penalty can still rise.
  [[nodiscard]] bool seeks_min_rates(const RelaxedPoint<Real>& point) const {
    return shortfall_penalty_ < max_shortfall_penalty && relaxed_score(*network_, point).shortfall_bps > 0;
  }

  /// Whether the penalty is at its cap, and its term exceeds all that further steps are expected to gain.
  [[nodiscard]] bool min_rates_out_of_reach(const RelaxedPoint<Real>& point, Real predicted_gain_bps) const {
    const Real penalty_bps = relaxed_score(*network_, point).objective_bps - value_bps(point);
    return shortfall_penalty_ == max_shortfall_penalty && predicted_gain_bps < penalty_bps;
  }

  /// Prepares for another association, which may meet the minimum rates at a lower penalty.
  void restart(StepUtility utility) {
    shortfall_penalty_ = std::min(shortfall_penalty_, restart_shortfall_penalty);
    utility_ = utility;
  }

  /// The surrogate around a point, for any association that the links leave possible.
  [[nodiscard]] Surrogate<Real> surrogate(const RelaxedPoint<Real>& point, const Links& links) const {
    Surrogate<Real> around{.shortfall_penalty = shortfall_penalty_ * weight_scale(*network_)};
    if (airtime_varies(*network_, links)) around.objective_jensen = around.min_rate_jensen = options_->jensen;
    if (utility_ == StepUtility::proportional_fairness) around.objective_jensen = Jensen::uniform;
    around.terms = rate_terms(*network_, point, *transform_, around.objective_jensen.has_value());
    return around;
  }

  StepResult<Real> maximise(const Surrogate<Real>& surrogate, const Links& links) {
    return solver_.solve(*network_, links, surrogate, supervisor_->seconds_left());
  }

  /// Moves a point to its surrogate's maximum, with each share charged `share_cost_bps` if that is not empty.
  /// Returns the change in `value_bps` less that charge, or nothing if the program was not solved; the point
  /// then stays.
  std::optional<Real> take(RelaxedPoint<Real>& point, const Links& links,
                           std::vector<Matrix<Real>> share_cost_bps = {}) {
    Surrogate<Real> around = surrogate(point, links);
    around.share_cost_bps = std::move(share_cost_bps);
    std::optional<RelaxedPoint<Real>> next = maximise(around, links).point;
    if (!next) return std::nullopt;

    const Real change = value_bps(*next) - value_bps(point);
    Real charge = 0;
    for (Index b = 0; b < length(around.share_cost_bps); ++b) {
      charge += at(around.share_cost_bps, b).cwiseProduct(at(next->shares, b) - at(point.shares, b)).sum();
    }
    const Real old_shortfall = relaxed_score(*network_, point).shortfall_bps;
    // A tight surrogate makes the steps monotone in exact arithmetic, but not within the solver's tolerance.
    const bool accepted = change >= charge || around.objective_jensen == Jensen::uniform;
    point.multipliers = next->multipliers;
    if (accepted) point = std::move(*next);
    if (relaxed_score(*network_, point).shortfall_bps > sufficient_shortfall_ratio * old_shortfall) {
      shortfall_penalty_ = std::min(shortfall_penalty_growth * shortfall_penalty_, max_shortfall_penalty);
    }
    return accepted ? change - charge : 0;
  }

 private:
  /// The penalty grows after each step that leaves more than this part of the shortfall.
  static constexpr Real sufficient_shortfall_ratio = 0.5;
  static constexpr Real shortfall_penalty_growth = 2;
  static constexpr Real max_shortfall_penalty = 1024;
  static constexpr Real restart_shortfall_penalty = 16;

  const Problem<Real>* network_;
  const FpOptions* options_;
  const Transform* transform_;
  const Supervisor* supervisor_;
  StepSolver<Real, Newton> solver_;
  StepUtility utility_;
  Real shortfall_penalty_ = 1;  // c, in units of the mean weight
};

}  // namespace coband::detail::fp
