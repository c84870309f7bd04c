#pragma once

#include <algorithm>
#include <concepts>
#include <optional>
#include <utility>
#include <vector>

#include "coband/association/penalty.hpp"
#include "coband/fractional/mm_step.hpp"
#include "coband/fractional/round.hpp"
#include "coband/fractional/start.hpp"

namespace coband::detail::fp {

/// The relaxation stage: steps on beams and shares, under a penalty ρ that drives the shares to 0 or 1.
template <SolverScalar Real>
class PenalisedRelaxation {
 public:
  using Links = std::vector<LinkStates>;

  /// The network and the options must outlive this object.
  PenalisedRelaxation(const Problem<Real>& network, const FpOptions& options, Links links)
      : network_(&network),
        options_(&options),
        links_(std::move(links)),
        point_(starting_point(network, links_, options.start)),
        active_(any_open(links_)) {}

  /// False once the association has settled or a program has failed.
  [[nodiscard]] bool active() const { return active_; }
  [[nodiscard]] const RelaxedPoint<Real>& point() const { return point_; }

  /// One step at the penalty weight ρ. No program is solved if the point has converged at that ρ.
  template <class Transform, class Newton, AssociationPolicy Policy>
  void step(MmStep<Real, Transform, Newton>& mm_step, const Policy& policy, double weight) {
    if (weight != converged_weight_) {
      const auto slope = [&](double share) { return weight * policy.slope(share); };
      const std::optional<Real> change = mm_step.take(point_, links_, in_bps(slope));
      active_ = change.has_value();
      if (!active_ || mm_step.seeks_min_rates(point_)) return;
      converged_weight_ = mm_step.has_converged(point_, *change) ? weight : not_converged;
    }
    if (weight > 0) close_vanished_links();
    Links rounded = links_by_share(*network_, point_, min_new_link_share<Real>);
    state_ = {state_.steps + 1, rounded == last_rounded_ ? state_.steady_steps + 1 : 0, fractional_share()};
    last_rounded_ = std::move(rounded);
    active_ = any_open(links_) && !policy.settled(state_);
  }

  /// Subtracts the penalty from a trace entry's objective, and notes how fractional the shares are.
  template <AssociationPolicy Policy>
  void add_penalty(const Policy& policy, Progress& progress) const {
    const auto penalty = [&](double share) { return progress.penalty * policy.penalty(share); };
    for (const auto& of_band : in_bps(penalty)) progress.objective_bps -= static_cast<double>(of_band.sum());
    progress.largest_fractional_share = std::max(progress.largest_fractional_share, fractional_share());
  }

 private:
  static constexpr double not_converged = -1;

  /// A function of each current share, taken from bit/s/Hz to bit/s.
  template <class Function>
  [[nodiscard]] std::vector<Matrix<Real>> in_bps(Function function) const {
    std::vector<Matrix<Real>> values = point_.shares;
    for (Index b = 0; b < length(values); ++b) {
      const Real unit = penalty_unit_bps(*network_, at(network_->bands, b));
      for (Real& value : at(values, b).reshaped()) {
        value = unit * static_cast<Real>(function(static_cast<double>(value)));
        require_finite("association policy's penalty", value);
      }
    }
    return values;
  }

  [[nodiscard]] double fractional_share() const {
    Real largest = 0;
    for (const auto& shares : point_.shares) largest = std::max(largest, largest_fractional_share(shares));
    return static_cast<double>(largest);
  }

  void close_vanished_links() {
    for (Index b = 0; b < length(links_); ++b) {
      LinkStates fewer = at(links_, b);
      fewer.open = fewer.open && at(point_.shares, b).array() >= static_cast<Real>(options_->vanished_share);
      if (decide_forced_links(*network_, at(network_->bands, b), fewer)) at(links_, b) = std::move(fewer);
    }
  }

  const Problem<Real>* network_;
  const FpOptions* options_;
  Links links_;
  RelaxedPoint<Real> point_;
  bool active_;
  double converged_weight_ = not_converged;
  RelaxationState state_;
  Links last_rounded_;
};

}  // namespace coband::detail::fp
