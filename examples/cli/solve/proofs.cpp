#include "cli/solve/proofs.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace coband::cli {

void Proofs::add_to(Index window, const Problem<>& problem, Allocation<>& allocation) {
  if (!job_->bound) {
    if (allocation.status == Status::solved) return;
    return prove(
        problem, allocation, job_->method,
        {.time_limit_s = std::max(0.0, job_->time_limit_s - allocation.seconds), .cancel = job_->cancel},
        false);
  }
  if (window == 0) {
    add_shared_bound(window, problem, allocation);
    bounds_without_past_bps_.clear();
    seconds_ = allocation.bound_seconds;
    return;
  }
  // A bound that was asked for gets a time limit of its own.
  prove(problem, allocation, job_->method, {.time_limit_s = job_->time_limit_s, .cancel = job_->cancel},
        true);
  seconds_ += allocation.bound_seconds;
  bounds_without_past_bps_.push_back(bound_without_past(window, problem, allocation));
}

void Proofs::add_to_summary(Allocation<>& summary) const {
  const std::vector<double>& bounds = bounds_without_past_bps_;
  if (bounds.empty()) return;
  summary.upper_bound_bps =
      std::accumulate(bounds.begin(), bounds.end(), 0.0) / static_cast<double>(bounds.size());
  summary.bound_seconds = seconds_;
}

bool Proofs::Premises::same_as(const Premises& other) const {
  const auto same = [](const ComplexMatrix<double>& left, const ComplexMatrix<double>& right) {
    return left.rows() == right.rows() && left.cols() == right.cols() && left == right;
  };
  return window == other.window && status == other.status &&
         std::equal(fixed_subarrays.begin(), fixed_subarrays.end(), other.fixed_subarrays.begin(),
                    other.fixed_subarrays.end(), same);
}

Proofs::Premises Proofs::premises_of(Index window, const Problem<>& problem,
                                     const Allocation<>& allocation) const {
  Premises premises{window, allocation.status, {}};
  const AnalogStage stage = job_->method.analog;
  for (std::size_t b = 0; b < problem.bands.size(); ++b) {
    const Band<>& band = problem.bands[b];
    const bool matched = stage == AnalogStage::matched ||
                         (stage == AnalogStage::automatic && !band.is_wide() && band.rf_chains.size() == 0);
    if (!matched || band.architecture != Architecture::partially_connected) continue;
    const auto& analog = allocation.bands[b].analog;
    premises.fixed_subarrays.insert(premises.fixed_subarrays.end(), analog.begin(), analog.end());
  }
  return premises;
}

void Proofs::add_shared_bound(Index window, const Problem<>& problem, Allocation<>& allocation) {
  Premises premises = premises_of(window, problem, allocation);
  const auto known = std::find_if(known_.begin(), known_.end(),
                                  [&](const KnownBound& each) { return each.premises.same_as(premises); });
  prove(problem, allocation, job_->method, {.time_limit_s = job_->time_limit_s, .cancel = job_->cancel},
        known == known_.end());
  if (known != known_.end()) {
    allocation.upper_bound_bps = known->bound_bps;
  } else if (window == 0 ||
             premises.fixed_subarrays.empty()) {  // those of every window would fill the memory
    known_.push_back({std::move(premises), allocation.upper_bound_bps.value()});
  }
}

double Proofs::bound_without_past(Index window, Problem<> problem, Allocation<> allocation) {
  for (Band<>& band : problem.bands) band.previous_association.resize(0, 0);
  // The bound of an answer that misses minimum rates ignores them, and needs no second proof about them.
  if (allocation.status != Status::solved) allocation.proved_infeasible = true;
  allocation.bound_seconds = 0;
  add_shared_bound(window, problem, allocation);
  seconds_ += allocation.bound_seconds;
  return allocation.upper_bound_bps.value();
}

}  // namespace coband::cli
