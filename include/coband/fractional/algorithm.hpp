#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <deque>
#include <optional>
#include <utility>
#include <vector>

#include "coband/fractional/relax_round_polish.hpp"

namespace coband::detail::fp {

/// The network whole if something couples its bands, and else each band as a network of its own: smaller
/// programs, and a band that has converged takes no more steps.
template <std::floating_point Real>
std::vector<FlatProblem<Real>> independent_parts(const FlatProblem<Real>& network, const FpOptions& options) {
  if (!network.min_rate_bps.isZero(0) || step_utility(network, options) != StepUtility::sum_rate)
    return {network};
  std::vector<FlatProblem<Real>> parts(network.bands.size());
  for (Index b = 0; b < length(parts); ++b) {
    static_cast<Problem<Real>&>(at(parts, b)) = {.bands = {at(network.bands, b)},
                                                 .min_rate_bps = network.min_rate_bps,
                                                 .weights = network.weights,
                                                 .handover_price_bps = network.handover_price_bps};
    at(parts, b).link_gain = {at(network.link_gain, b)};
  }
  return parts;
}

/// One solve by fractional programming. It advances the network's independent parts together, so that each
/// entry of the trace describes the whole.
template <SolverScalar Real, SinrTransform<Real> Transform, conic::NewtonSystem<Real> Newton>
class Algorithm {
 public:
  /// All but the network must outlive this object.
  Algorithm(const FlatProblem<Real>& network, const FpOptions& options, const Transform& transform,
            Supervisor& supervisor, FpStatistics& statistics)
      : options_(&options),
        supervisor_(&supervisor),
        statistics_(&statistics),
        networks_(independent_parts(network, options)) {
    for (const auto& part : networks_) parts_.emplace_back(part, options, transform, supervisor, statistics);
  }

  /// Algorithm 1: penalised steps until the association has settled, then the beams alone.
  template <AssociationPolicy Policy>
  void relax_and_round(const Policy& policy) {
    // The schedule waits for the minimum rates, so that it does not close links that they need.
    for (int step = 0; any(&Part::relaxing) && may_step(); step += any(&Part::seeking_min_rates) ? 0 : 1) {
      Progress progress{.penalty = policy.weight(step)};
      require(progress.penalty >= 0 && progress.penalty <= max_penalty_weight, "penalty weight",
              "between 0 and 1e100", progress.penalty);
      for (Part& part : parts_) {
        if (part.relaxing()) part.relax(policy, progress.penalty);
        part.add_relaxed_progress(policy, progress);
      }
      record(progress);
    }
    for (Part& part : parts_) part.round();
    polish();
  }

  [[nodiscard]] bool misses_min_rates() const { return any(&Part::misses_min_rates); }

  /// Polishes one more binary point. The network must have minimum rates, which make it one part.
  void polish_from(const Plan<Real>& plan) {
    parts_.front().start_from(plan);
    polish();
  }

  /// Mixed-binary steps, each followed by steps on the beams alone, until no step finds a new association.
  /// Returns the relative gap that the last steps left, unless there was no time to bound one.
  std::optional<double> branch() {
    std::vector<std::optional<BranchResult<Real>>> last(parts_.size());
    std::vector<bool> moving(parts_.size(), true);
    while (std::count(moving.begin(), moving.end(), true) > 0 && may_step()) {
      for (std::size_t i = 0; i < parts_.size(); ++i) {
        if (!moving[i]) continue;
        last[i] = parts_[i].branch();
        moving[i] = parts_[i].polishing();
        statistics_->nodes += last[i]->nodes;
      }
      record_incumbent();
      polish();
    }
    double excess = 0;
    double value = 0;
    for (const auto& result : last) {
      if (!result) return std::nullopt;
      if (!result->finished) supervisor_->note_limit();
      excess += static_cast<double>(result->bound - result->value);
      value += static_cast<double>(std::abs(result->value));
    }
    const double gap = excess == 0 ? 0 : excess / value;
    return std::isfinite(gap) ? std::optional(gap) : std::nullopt;
  }

  [[nodiscard]] Plan<Real> best_plan() const {
    Plan<Real> plan;
    for (const Part& part : parts_)
      plan.insert(plan.end(), part.incumbent().plan.begin(), part.incumbent().plan.end());
    return plan;
  }

  [[nodiscard]] const std::vector<Progress>& trace() const { return trace_; }

 private:
  using Part = RelaxRoundPolish<Real, Transform, Newton>;

  static constexpr double max_penalty_weight = 1e100;

  [[nodiscard]] bool any(bool (Part::*is_busy)() const) const {
    return std::any_of(parts_.begin(), parts_.end(), [&](const Part& part) { return (part.*is_busy)(); });
  }

  bool may_step() {
    if (supervisor_->stopped()) return false;
    if (supervisor_->iterations() < options_->max_iterations) return true;
    supervisor_->note_limit();
    return false;
  }

  void polish() {
    while (any(&Part::polishing) && may_step()) {
      for (Part& part : parts_) {
        if (part.polishing()) part.polish();
      }
      record_incumbent();
    }
  }

  void record(Progress progress) {
    supervisor_->step(progress);
    trace_.push_back(progress);
  }

  void record_incumbent() {
    Progress progress;
    for (const Part& part : parts_) part.add_incumbent_progress(progress);
    record(progress);
  }

  const FpOptions* options_;
  Supervisor* supervisor_;
  FpStatistics* statistics_;
  std::vector<FlatProblem<Real>> networks_;
  std::deque<Part> parts_;
  std::vector<Progress> trace_;
};

}  // namespace coband::detail::fp
