#pragma once

#include <algorithm>
#include <concepts>
#include <utility>
#include <vector>

#include "coband/solvers/duality.hpp"

namespace coband::detail {

/// Scores an allocation anew, on other terms than it was made for. The channels must be the same.
template <std::floating_point Real>
void rescore(const Problem<Real>& problem, Allocation<Real>& allocation) {
  set_rates(allocation, allocation.stream_sinr.empty()
                            ? evaluate(problem, allocation)
                            : tally(problem, allocation.bands, allocation.stream_sinr));
}

/// The tracker's way into a solver: through its warm start if it has one.
struct WarmStart {
  template <class Method, class Real>
  static constexpr bool can_plan() {
    return requires(Method method, Problem<Real> problem) {
      { method.reduce(problem) } -> std::same_as<Network<Real>>;
    };
  }

  template <class Method, class Real>
  static Network<Real> reduce(const Method& method, const Problem<Real>& problem) {
    return method.reduce(problem);
  }

  /// With the handovers' charges spread over `amortise` windows, but scored with the true ones.
  template <class Method, class Real>
  static Allocation<Real> solve(Method& method, const Problem<Real>& problem, const Control& control,
                                std::vector<Prices<Real>>& prices, int amortise, Horizon<Real>* horizon) {
    if constexpr (can_plan<Method, Real>()) {
      return horizon != nullptr ? method.commit(problem, control, prices, amortise, *horizon)
                                : method.resume(problem, control, prices, amortise);
    } else {
      if (amortise == 1) return solve_cold(method, problem, control);
      validate(problem);
      Problem<Real> told = problem;
      told.handover_price_bps /= static_cast<Real>(amortise);
      for (Band<Real>& band : told.bands) band.handover_cost /= static_cast<Real>(amortise);
      Allocation<Real> allocation = solve_cold(method, told, control);
      rescore(problem, allocation);
      return allocation;
    }
  }

 private:
  template <class Method, class Real>
  static Allocation<Real> solve_cold(Method& method, const Problem<Real>& problem, const Control& control) {
    if constexpr (requires { method.solve(problem, control); }) {
      return method.solve(problem, control);
    } else {
      return method.solve(problem);
    }
  }
};

}  // namespace coband::detail
