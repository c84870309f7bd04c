#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <functional>
#include <memory>
#include <utility>

#include "coband/solvers/duality.hpp"
#include "coband/solvers/exhaustive.hpp"
#include "coband/solvers/features.hpp"
#include "coband/solvers/fp_bnb.hpp"
#include "coband/solvers/fp_mm.hpp"
#include "coband/solvers/method.hpp"
#include "coband/solvers/mmse.hpp"
#include "coband/solvers/rzf.hpp"
#include "coband/solvers/strongest.hpp"
#include "coband/solvers/tracker.hpp"
#include "coband/solvers/wmmse.hpp"

namespace coband {
namespace detail {

inline DualityOptions duality_options(const MethodOptions& options) {
  DualityOptions chosen{.handover = options.handover,
                        .restarts = options.restarts,
                        .threads = options.threads,
                        .analog = options.analog};
  chosen.tolerance = options.tolerance.value_or(chosen.tolerance);
  chosen.max_steps = options.max_steps.value_or(chosen.max_steps);
  return chosen;
}

inline FpOptions fp_options(const MethodOptions& options) {
  FpOptions chosen = options.fractional;
  chosen.handover = options.handover;
  chosen.jensen = options.jensen;
  chosen.analog = options.analog;
  chosen.tolerance = options.tolerance.value_or(chosen.tolerance);
  chosen.max_iterations = options.max_steps.value_or(chosen.max_iterations);
  return chosen;
}

/// The one place that ties names to solvers.
template <MethodName name, SolverScalar Real>
auto configured_solver(const MethodOptions& options) {
  if constexpr (name == MethodName::duality) {
    return DualitySolver<Real>(duality_options(options));
  } else if constexpr (name == MethodName::fp_mm) {
    return FpMmSolver<Real>(fp_options(options), options.penalty);
  } else if constexpr (name == MethodName::fp_bnb) {
    return FpBnbSolver<Real>(fp_options(options), options.penalty);
  } else if constexpr (name == MethodName::exhaustive) {
    return ExhaustiveSolver<Real>(duality_options(options));
  } else if constexpr (name == MethodName::strongest) {
    return StrongestSolver<Real>(duality_options(options));
  } else if constexpr (name == MethodName::wmmse) {
    return WmmseSolver<Real>(duality_options(options));
  } else if constexpr (name == MethodName::mmse) {
    return MmseSolver<Real>({}, options.analog);
  } else {
    static_assert(name == MethodName::rzf, "each method needs a branch here");
    return RzfSolver<Real>({}, options.analog);
  }
}

}  // namespace detail

/// A `Solver` whose type is hidden.
template <SolverScalar Real = double>
struct AnySolver {
  std::function<Allocation<Real>(const Problem<Real>&, const Control&)> run{};

  [[nodiscard]] Allocation<Real> solve(const Problem<Real>& problem, const Control& control = {}) const {
    return run(problem, control);
  }
};

/// One method's solver, whatever `options.name` and `options.refine` say. `make_method` compiles them all
/// through this, so declaring one `extern template` moves its compilation to another file.
template <MethodName name, SolverScalar Real = double>
AnySolver<Real> make_solver(const MethodOptions& options) {
  return {[solver = detail::configured_solver<name, Real>(options)](const Problem<Real>& problem,
                                                                    const Control& control) mutable {
    return solver.solve(problem, control);
  }};
}

namespace detail {

template <SolverScalar Real, Solver<Real> Chosen>
class TrackedMethod final : public Method<Real> {
 public:
  TrackedMethod(Chosen solver, const TrackerOptions& options)
      : solver_(solver), tracker_(std::move(solver), options) {}

  Allocation<Real> solve(const Problem<Real>& problem, const Control& control) override {
    return solver_.solve(problem, control);
  }
  Allocation<Real> next(const Problem<Real>& problem, const Control& control) override {
    return tracker_.next(problem, control);
  }
  Allocation<Real> next_for(const Problem<Real>& problem, std::span<const UserId> users,
                            const Control& control) override {
    return tracker_.next(problem, users, control);
  }
  void reset() override { tracker_.reset(); }
  void foresee(const Problem<Real>& forecast) override { tracker_.foresee(forecast); }
  void forget_forecasts() override { tracker_.forget_forecasts(); }

 private:
  Chosen solver_;
  Tracker<Chosen, Real> tracker_;
};

template <SolverScalar Real, Solver<Real> Chosen>
std::unique_ptr<Method<Real>> tracked(Chosen solver, const TrackerOptions& options) {
  return std::make_unique<TrackedMethod<Real, Chosen>>(std::move(solver), options);
}

template <SolverScalar Real, std::size_t... indices>
AnySolver<Real> named_solver(const MethodOptions& options, std::index_sequence<indices...>) {
  constexpr std::array makers{&make_solver<static_cast<MethodName>(indices), Real>...};
  const auto index = static_cast<std::size_t>(options.name);
  require(index < makers.size(), "name", "a value of MethodName", static_cast<int>(options.name));
  return makers[index](options);
}

inline void validate_foresight(const MethodOptions& options) {
  require(options.lookahead >= 1, "lookahead", "at least 1", options.lookahead);
  if (options.lookahead > 1 && options.name != MethodName::duality)
    refuse("lookahead", to_string(options.name));
  if (options.lookahead > 1 && options.tracking.hysteresis_db)
    throw InputError("lookahead", "cannot go with hysteresis, whose rule knows no future");
  if (options.lookahead == 1 && options.tracking.amortise == 1) return;
  const char* field = options.lookahead > 1 ? "lookahead" : "amortise";
  if (options.handover == Handover::ignore)
    throw InputError(field, "weighs the handovers that the mode `ignore` leaves out");
  for (const MethodName fixed :
       {MethodName::strongest, MethodName::rzf, MethodName::wmmse, MethodName::mmse}) {
    if (options.name == fixed && !options.refine) refuse(field, to_string(fixed));
  }
}

/// The two stages share one time limit.
template <SolverScalar Real>
AnySolver<Real> then_refined(AnySolver<Real> first, const MethodOptions& options) {
  const DualitySolver<Real> search(
      {.handover = options.handover, .threads = options.threads, .analog = options.analog});
  return {[first = std::move(first), search](const Problem<Real>& problem, const Control& control) {
    const Allocation<Real> start = first.solve(problem, control);
    return search.refine(
        problem, start,
        {control.on_iteration, std::max(0.0, control.time_limit_s - start.seconds), control.cancel});
  }};
}

}  // namespace detail

/// The method that the options name. Throws an `InputError` if it cannot take them. A call compiles every
/// solver, so make it in one file and pass the `Method` to the others.
template <SolverScalar Real = double>
std::unique_ptr<Method<Real>> make_method(const MethodOptions& options = {}) {
  detail::validate_foresight(options);
  // It keeps its own type, through which the tracker warm-starts it. It always ends with the cluster search.
  if (options.name == MethodName::duality) {
    return detail::tracked<Real>(detail::configured_solver<MethodName::duality, Real>(options),
                                 options.tracking);
  }
  auto solver = detail::named_solver<Real>(options, std::make_index_sequence<method_names.size()>{});
  if (options.refine) solver = detail::then_refined(std::move(solver), options);
  return detail::tracked<Real>(std::move(solver), options.tracking);
}

}  // namespace coband
