#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "coband/mobility/horizon.hpp"
#include "coband/network/audit.hpp"
#include "coband/solvers/optimise.hpp"

namespace coband {
namespace detail {
struct WarmStart;
}

/// The default method. Prices on interference and power give the beams in closed form, and rank the changes
/// of cluster and of whom to serve that are worth trying. It checks its answer against `StrongestSolver`'s
/// association and against staying put.
template <SolverScalar Real = double, AnalogDesign<Real> Analog = PhaseMatched>
class DualitySolver {
 public:
  explicit DualitySolver(const DualityOptions& options = {}, Analog analog = {})
      : options_(detail::validated(options)), analog_(std::move(analog)) {}

  Allocation<Real> solve(const Problem<Real>& problem, const Control& control = {}) const {
    return detail::optimise(
        problem, control, options_, analog_,
        {.find_association = [](Optimiser& optimiser) { optimiser.search(); }, .seeks_proof = true});
  }

  /// Runs the cluster search from another method's association, and returns the better of the two answers.
  /// Time and iterations add up, and the trace stays.
  Allocation<Real> refine(const Problem<Real>& problem, const Allocation<Real>& start,
                          const Control& control = {}) const {
    const std::vector<Violation> faults = audit(problem, start);
    const bool feasible = std::all_of(faults.begin(), faults.end(), [](const Violation& fault) {
      return fault.constraint == Constraint::min_rate;
    });
    const Rates<Real> start_rates = detail::score(problem, start.bands);
    const auto search = [&](Optimiser& optimiser) {
      optimiser.start_from([&](Index b) {
        return feasible_part(optimiser.iteration().band(b), detail::at(start.bands, b).association);
      });
      optimiser.descend(detail::Effort::thorough);
      optimiser.explore();
    };
    auto refined = detail::optimise(problem, control, options_, analog_, {search});
    // Compared on the terms that the optimiser was given, which may leave handovers out.
    const auto merit_of = [&](const detail::Plan<Real>& plan, const Rates<Real>& rates) {
      return detail::merit(problem, detail::tally(problem, plan, rates.stream_sinr, options_.handover));
    };
    if (feasible && !merit_of(refined.bands, refined).beats(merit_of(start.bands, start_rates))) {
      refined.bands = start.bands;
      detail::set_rates(refined, start_rates);
    }
    refined.converged = refined.converged && start.converged;
    refined.iterations += start.iterations;
    refined.seconds += start.seconds;
    refined.trace = start.trace;
    refined.gap = start.gap;
    return refined;
  }

 private:
  friend struct detail::WarmStart;
  using Optimiser = detail::Optimiser<Real>;

  /// Solves from the last window's association and prices, if there are any, and updates the prices.
  Allocation<Real> resume(const Problem<Real>& problem, const Control& control,
                          std::vector<detail::Prices<Real>>& prices, int amortise) const {
    const auto search = [&](Optimiser& optimiser) { track(optimiser, prices); };
    return detail::optimise(
        problem, control, options_, analog_,
        {.find_association = search, .prices = &prices, .seeks_proof = true, .amortise = amortise});
  }

  void track(Optimiser& optimiser, const std::vector<detail::Prices<Real>>& prices) const {
    // Starting where the users were would itself avoid handovers, which `ignore` must not.
    prices.empty() || options_.handover == Handover::ignore ? optimiser.search() : optimiser.track(prices);
  }

  /// Like `resume`, with the association that a plan over the horizon has for this window.
  Allocation<Real> commit(const Problem<Real>& problem, const Control& control,
                          std::vector<detail::Prices<Real>>& prices, int amortise,
                          detail::Horizon<Real>& horizon) const {
    const auto follow_plan = [&](Optimiser& optimiser) {
      const Control planning{.time_limit_s = control.time_limit_s / 4, .cancel = control.cancel};
      const auto state = horizon.plan(optimiser.iteration().network(), prices, amortise, options_, planning);
      state ? optimiser.resume(*state) : track(optimiser, prices);
    };
    return detail::optimise(
        problem, control, options_, analog_,
        {.find_association = follow_plan, .keeps_association = true, .prices = &prices, .is_planned = true});
  }

  /// A window as a plan needs it.
  [[nodiscard]] detail::Network<Real> reduce(const Problem<Real>& problem) const {
    detail::WorkerPool pool(options_.threads);
    const detail::AnalogPolicy<Real> policy(analog_, options_.analog);
    return detail::Reduction<Real>(problem, options_.handover, policy, PowerModel::exact, pool).network();
  }

  DualityOptions options_;
  Analog analog_;
};

}  // namespace coband
