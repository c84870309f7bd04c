#pragma once

#include <algorithm>
#include <concepts>
#include <utility>
#include <vector>

#include "coband/fractional/branch.hpp"
#include "coband/fractional/polish.hpp"
#include "coband/fractional/relax.hpp"
#include "coband/fractional/repair.hpp"
#include "coband/fractional/round.hpp"
#include "coband/fractional/start.hpp"

namespace coband::detail::fp {

/// Algorithm 1 on bands that are solved together, a step at a time: `relax` until the association settles,
/// `round`, then `polish` each binary point. `branch` may then look for a better association. The incumbent
/// always meets the cluster sizes, loads and budgets.
template <SolverScalar Real, SinrTransform<Real> Transform, conic::NewtonSystem<Real> Newton>
class RelaxRoundPolish {
 public:
  /// All must outlive this object.
  RelaxRoundPolish(const FlatProblem<Real>& network, const FpOptions& options, const Transform& transform,
                   const Supervisor& supervisor, FpStatistics& statistics)
      : network_(&network),
        options_(&options),
        supervisor_(&supervisor),
        utility_(step_utility(network, options)),
        mm_step_(network, options, transform, supervisor, statistics),
        relaxation_(network, options,
                    options.fixed_association ? strongest_links(network) : open_links(network)),
        polisher_(network, starting_point(network, strongest_links(network), FpStart::zero_forcing)) {}

  [[nodiscard]] bool relaxing() const { return relaxation_.active(); }
  [[nodiscard]] bool seeking_min_rates() const {
    return relaxing() && mm_step_.seeks_min_rates(relaxation_.point());
  }
  [[nodiscard]] bool polishing() const { return polisher_.active(); }
  [[nodiscard]] bool misses_min_rates() const { return !polisher_.meets_min_rates(); }
  [[nodiscard]] const RelaxedPoint<Real>& incumbent() const { return polisher_.incumbent(); }

  /// One step on shares and beams, at the penalty weight ρ.
  template <AssociationPolicy Policy>
  void relax(const Policy& policy, double weight) {
    relaxation_.step(mm_step_, policy, weight);
  }

  /// Offers the polishing stage its starting points.
  void round() {
    const RelaxedPoint<Real>& relaxed = relaxation_.point();
    if (options_->fixed_association) return polisher_.offer(relaxed, utility_);
    polisher_.offer(rounded_by_rate(*network_, relaxed), utility_);
    polisher_.offer(rounded_by_share(*network_, relaxed), utility_);
    if (charges_handovers()) {
      // The baseline that handovers must beat, so it maximises the true objective whatever the Jensen shares.
      polisher_.offer(starting_point(*network_, links_without_handovers(*network_, relaxed), options_->start),
                      StepUtility::sum_rate);
    }
  }

  /// Offers it one more, from outside.
  void start_from(const Plan<Real>& plan) { polisher_.insist(binary_point(*network_, plan), utility_); }

  /// One step on the beams of a binary point. If the last one leaves minimum rates unmet, a repair follows.
  /// If it meets them where stations have limited room, its multipliers share that room out anew.
  void polish() {
    polisher_.step(mm_step_);
    if (polisher_.active() || options_->fixed_association) return;
    if (!polisher_.meets_min_rates()) {
      if (++repairs_ <= max_repairs) repair_min_rates(*network_, polisher_, utility_);
    } else if (limits_load() && ++exchange_rounds_ <= max_exchange_rounds) {
      polisher_.offer(rounded_again(*network_, incumbent()), utility_);
    }
  }

  /// One mixed-binary step from the incumbent. A new association goes to the polishing stage.
  BranchResult<Real> branch() {
    mm_step_.restart(utility_);
    BranchStep<Real> step = branch_step(*network_, *options_, *supervisor_, mm_step_, incumbent());
    if (step.point) polisher_.offer(std::move(*step.point), utility_);
    return std::move(step.search);
  }

  /// The relaxed point's part of a trace entry, while any band still relaxes.
  template <AssociationPolicy Policy>
  void add_relaxed_progress(const Policy& policy, Progress& progress) const {
    add_progress(relaxation_.point(), progress);
    relaxation_.add_penalty(policy, progress);
  }

  /// The incumbent's part of a trace entry, after that.
  void add_incumbent_progress(Progress& progress) const { add_progress(incumbent(), progress); }

 private:
  static constexpr int max_repairs = 4;
  static constexpr int max_exchange_rounds = 8;

  [[nodiscard]] bool limits_load() const {
    return std::any_of(network_->bands.begin(), network_->bands.end(),
                       [](const Band<Real>& band) { return needs_seating(band); });
  }

  [[nodiscard]] bool charges_handovers() const {
    return std::any_of(network_->bands.begin(), network_->bands.end(),
                       [&](const Band<Real>& band) { return handovers_matter(*network_, band); });
  }

  void add_progress(const RelaxedPoint<Real>& point, Progress& progress) const {
    progress.sum_rate_bps += static_cast<double>(relaxed_score(*network_, point).sum_rate_bps);
    progress.objective_bps += static_cast<double>(mm_step_.value_bps(point));
  }

  const FlatProblem<Real>* network_;
  const FpOptions* options_;
  const Supervisor* supervisor_;
  StepUtility utility_;
  MmStep<Real, Transform, Newton> mm_step_;  // one for all stages: its penalty and warm start carry over
  PenalisedRelaxation<Real> relaxation_;
  Polisher<Real> polisher_;
  int repairs_ = 0;
  int exchange_rounds_ = 0;
};

}  // namespace coband::detail::fp
