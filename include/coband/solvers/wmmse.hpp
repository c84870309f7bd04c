#pragma once

#include <algorithm>
#include <cmath>
#include <deque>
#include <optional>
#include <utility>
#include <vector>

#include "coband/duality/options.hpp"
#include "coband/duality/wmmse_iteration.hpp"
#include "coband/solvers/pipeline.hpp"

namespace coband {
namespace detail {

/// WMMSE on all bands of a pipeline's network.
template <std::floating_point Real>
class WmmseRun {
 public:
  explicit WmmseRun(Pipeline<Real>& pipeline)
      : pipeline_(&pipeline), weights_(utility().weights), bands_(start_bands()) {}

  std::optional<Plan<Real>> run(const DualityOptions& options) && {
    Supervisor& supervisor = pipeline_->supervisor;
    const auto still = static_cast<Real>(options.tolerance / 10);
    std::vector<bool> moving(bands_.size(), true);
    for (int steps = 0; std::count(moving.begin(), moving.end(), true) > 0; ++steps) {
      if (pipeline_->pool.interrupted() && steps == 0) return std::nullopt;
      if (steps == options.max_steps) supervisor.note_limit();
      if (steps == options.max_steps || supervisor.stopped()) break;
      Vector<Real> rate_bps = Vector<Real>::Zero(weights_.size());
      Real handovers = 0;
      for (std::size_t b = 0; b < bands_.size(); ++b) {
        moving[b] = (moving[b] || utility().is_fair()) && bands_[b].step() > still;
        rate_bps += bands_[b].rate_bps();
        handovers += static_cast<Real>(bands_[b].handovers());
      }
      Progress progress{.sum_rate_bps = static_cast<double>(rate_bps.sum()),
                        .objective_bps = static_cast<double>(utility().value_bps(rate_bps, handovers))};
      if (!supervisor.step(progress)) break;
      if (utility().is_fair()) reweigh(rate_bps);
      if (!refit_combiners()) return std::nullopt;
    }
    return plan();
  }

 private:
  [[nodiscard]] const Utility<Real>& utility() const { return pipeline_->network().utility; }

  std::deque<WmmseIteration<Real>> start_bands() {
    std::deque<WmmseIteration<Real>> bands;
    for (const auto& band : pipeline_->network().bands) bands.emplace_back(band, weights_, pipeline_->pool);
    return bands;
  }

  [[nodiscard]] Plan<Real> plan() const {
    Plan<Real> found;
    for (const auto& band : bands_) found.push_back(band.best_beams());
    return found;
  }

  /// Moves each weight towards proportional fairness's own, w / rate. A whole step would swing.
  void reweigh(const Vector<Real>& rate_bps) {
    constexpr auto share = static_cast<Real>(0.3);
    const Real mean_bps = rate_bps.mean();
    for (Index k = 0; k < weights_.size(); ++k) {
      if (weights_(k) > 0 && rate_bps(k) > 0)
        weights_(k) *= std::pow(utility().weights(k) * mean_bps / rate_bps(k) / weights_(k), share);
    }
    for (auto& band : bands_) band.reweigh(weights_);
  }

  /// False if the solve was interrupted, which leaves its beams with the pipeline.
  bool refit_combiners() {
    if (!pipeline_->network().has_combiners()) return true;
    pipeline_->refit_combiners(plan());
    if (pipeline_->pool.interrupted()) return false;
    auto refitted = start_bands();
    for (std::size_t b = 0; b < bands_.size(); ++b) refitted[b].adopt(bands_[b]);
    bands_.swap(refitted);
    return !pipeline_->pool.interrupted();
  }

  Pipeline<Real>* pipeline_;
  Vector<Real> weights_;
  std::deque<WmmseIteration<Real>> bands_;
};

}  // namespace detail

/// The usual iterative baseline: WMMSE for the weighted sum rate or proportional fairness on the strongest
/// stations, with a budget for each. It ends when a step moves that rate by less than a tenth of the
/// tolerance. Minimum rates only enter its score. It has no restarts, and refuses max-min.
template <SolverScalar Real = double, AnalogDesign<Real> Analog = PhaseMatched>
class WmmseSolver {
 public:
  explicit WmmseSolver(const DualityOptions& options = {}, Analog analog = {})
      : options_(detail::validated(options)), analog_(std::move(analog)) {
    if (options.restarts != 0) throw InputError("restarts", "wmmse has none: use duality or strongest");
  }

  Allocation<Real> solve(const Problem<Real>& problem, const Control& control = {}) const {
    if (problem.objective == Objective::max_min)
      throw InputError("objective", "max_min is beyond wmmse: use duality or strongest");
    detail::Pipeline<Real> pipeline(problem, control, options_.handover, options_.threads,
                                    detail::AnalogPolicy<Real>(analog_, options_.analog));
    return pipeline.run([&] { return detail::WmmseRun<Real>(pipeline).run(options_); });
  }

 private:
  DualityOptions options_;
  Analog analog_;
};

}  // namespace coband
