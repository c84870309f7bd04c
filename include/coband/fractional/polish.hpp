#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <deque>
#include <optional>
#include <utility>
#include <vector>

#include "coband/fractional/mm_step.hpp"
#include "coband/network/merit.hpp"

namespace coband::detail::fp {

/// The polishing stage: a queue of binary points, whose beams are optimised in turn with the association
/// fixed. It keeps the *incumbent*, the best binary point met so far.
template <SolverScalar Real>
class Polisher {
 public:
  /// `incumbent` is the answer if nothing better is found, and is not polished. The network must outlive
  /// this object.
  Polisher(const FlatProblem<Real>& network, const RelaxedPoint<Real>& incumbent) : network_(&network) {
    update_incumbent(incumbent);
  }

  [[nodiscard]] bool active() const { return !queue_.empty(); }
  [[nodiscard]] const RelaxedPoint<Real>& incumbent() const { return incumbent_; }
  [[nodiscard]] bool meets_min_rates() const { return incumbent_merit_.shortfall == 0; }

  /// Takes a binary point that meets the budgets and the limits on clusters and loads. It competes for
  /// incumbent at once, and is queued unless its association has been queued before with this utility.
  void offer(RelaxedPoint<Real> binary, StepUtility utility) {
    update_incumbent(binary);
    std::pair key(decided_links(binary), utility);
    if (std::find(offered_.begin(), offered_.end(), key) != offered_.end()) return;
    offered_.push_back(std::move(key));
    queue_.push_back({std::move(binary), utility});
  }

  /// Like `offer`, but queues the point even if its association has failed from other beams.
  void insist(RelaxedPoint<Real> binary, StepUtility utility) {
    std::erase(offered_, std::pair(decided_links(binary), utility));
    offer(std::move(binary), utility);
  }

  /// One step on the beams of the first point in the queue.
  template <class Transform, class Newton>
  void step(MmStep<Real, Transform, Newton>& mm_step) {
    Candidate& candidate = queue_.front();
    if (!std::exchange(candidate.begun, true)) mm_step.restart(candidate.utility);
    const std::optional<Real> change = mm_step.take(candidate.point, decided_links(candidate.point));
    update_incumbent(candidate.point);
    if (!change || is_finished(mm_step, candidate, *change)) queue_.pop_front();
  }

 private:
  /// A candidate's remaining gain is predicted as this many times its last step's.
  static constexpr Real extrapolated_steps = 50;
  /// It is abandoned if even that leaves it below this part of the incumbent's objective.
  static constexpr Real cutoff_ratio = 0.99;

  struct Candidate {
    RelaxedPoint<Real> point;
    StepUtility utility = StepUtility::sum_rate;
    bool begun = false;
  };

  /// Whether the beams have converged, or gain too slowly to reach the incumbent or the minimum rates.
  template <class Transform, class Newton>
  [[nodiscard]] bool is_finished(const MmStep<Real, Transform, Newton>& mm_step, const Candidate& candidate,
                                 Real change_bps) const {
    const RelaxedPoint<Real>& point = candidate.point;
    const Real predicted_gain_bps = extrapolated_steps * std::abs(change_bps);
    if (candidate.utility == StepUtility::sum_rate && meets_min_rates() &&
        mm_step.value_bps(point) + predicted_gain_bps < incumbent_merit_.objective_bps * cutoff_ratio)
      return true;
    if (mm_step.min_rates_out_of_reach(point, predicted_gain_bps)) return true;
    return !mm_step.seeks_min_rates(point) && mm_step.has_converged(point, change_bps);
  }

  void update_incumbent(const RelaxedPoint<Real>& binary) {
    const Merit<Real> its = merit<Real>(*network_, score<Real>(*network_, binary.plan));
    if (!incumbent_.plan.empty() && incumbent_merit_.beats(its)) return;
    incumbent_ = binary;
    incumbent_merit_ = its;
  }

  const FlatProblem<Real>* network_;
  std::deque<Candidate> queue_;
  std::vector<std::pair<std::vector<LinkStates>, StepUtility>> offered_;
  RelaxedPoint<Real> incumbent_;
  Merit<Real> incumbent_merit_;
};

}  // namespace coband::detail::fp
