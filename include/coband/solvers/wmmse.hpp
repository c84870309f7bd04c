#pragma once

#include <algorithm>
#include <deque>
#include <optional>
#include <utility>
#include <vector>

#include "coband/duality/options.hpp"
#include "coband/duality/wmmse_iteration.hpp"
#include "coband/solvers/pipeline.hpp"

namespace coband {

/// The usual iterative baseline: WMMSE for the weighted sum rate on the strongest stations, with a budget for
/// each. It ends when a step moves that rate by less than a tenth of the tolerance. Minimum rates only enter
/// its score, and it has no restarts.
template <SolverScalar Real = double, AnalogDesign<Real> Analog = PhaseMatched>
class WmmseSolver {
 public:
  explicit WmmseSolver(const DualityOptions& options = {}, Analog analog = {})
      : options_(detail::validated(options)), analog_(std::move(analog)) {
    if (options.restarts != 0) throw InputError("restarts", "wmmse has none: use duality or strongest");
  }

  Allocation<Real> solve(const Problem<Real>& problem, const Control& control = {}) const {
    return detail::run_pipeline(
        problem, control, options_.handover, options_.threads, analog_,
        [options = options_](const detail::Task<Real>& task) { return iterate(task, options); });
  }

 private:
  static std::optional<detail::Plan<Real>> iterate(const detail::Task<Real>& task,
                                                   const DualityOptions& options) {
    const detail::Utility<Real>& utility = task.network.utility;
    std::deque<detail::WmmseIteration<Real>> bands;
    for (const auto& band : task.network.bands) bands.emplace_back(band, utility.weights, task.pool);
    if (task.pool.interrupted()) return std::nullopt;

    std::vector<bool> moving(bands.size(), true);
    for (int steps = 0; std::count(moving.begin(), moving.end(), true) > 0; ++steps) {
      if (steps == options.max_steps) task.supervisor.note_limit();
      if (!task.supervisor.converged()) break;
      Vector<Real> rate_bps = Vector<Real>::Zero(task.network.users());
      Real handovers = 0;
      for (std::size_t b = 0; b < bands.size(); ++b) {
        moving[b] = moving[b] && bands[b].step() > static_cast<Real>(options.tolerance / 10);
        rate_bps += bands[b].rate_bps();
        handovers += static_cast<Real>(bands[b].handovers());
      }
      Progress progress{.sum_rate_bps = static_cast<double>(rate_bps.sum()),
                        .objective_bps = static_cast<double>(utility.value_bps(rate_bps, handovers))};
      task.supervisor.step(progress);
    }
    detail::Plan<Real> plan;
    for (const auto& band : bands) plan.push_back(band.best_beams());
    return plan;
  }

  DualityOptions options_;
  Analog analog_;
};

}  // namespace coband
