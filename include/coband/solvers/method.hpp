#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "coband/association/penalty.hpp"
#include "coband/fractional/options.hpp"
#include "coband/hybrid/analog.hpp"
#include "coband/mobility/options.hpp"
#include "coband/mobility/roster.hpp"
#include "coband/network/allocation.hpp"
#include "coband/network/control.hpp"
#include "coband/network/problem.hpp"

// Methods chosen by name at run time. This header includes no solver: `make_method` is in make_method.hpp.
namespace coband {

/// A new method needs its value here, its name below, and a branch in `detail::configured_solver`.
enum class MethodName { duality, fp_mm, fp_bnb, exhaustive, strongest, rzf, wmmse, mmse };

/// What files, flags and bindings call the methods, in the order of `MethodName`.
inline constexpr auto method_names = std::to_array<std::string_view>(
    {"duality", "fp-mm", "fp-bnb", "exhaustive", "strongest", "rzf", "wmmse", "mmse"});

constexpr std::string_view to_string(MethodName method) {
  return method_names.at(static_cast<std::size_t>(method));
}

/// The method with exactly this name. Otherwise throws an `InputError` that lists the names.
inline MethodName method_named(std::string_view name) {
  std::string known;
  for (std::size_t i = 0; i < method_names.size(); ++i) {
    if (method_names[i] == name) return static_cast<MethodName>(i);
    known.append(i == 0 ? "" : ", ").append(method_names[i]);
  }
  throw InputError("method", "must be one of " + known + ", but is \"" + std::string(name) + "\"");
}

/// A method and its settings. Each method reads those that concern it.
struct MethodOptions {
  MethodName name = MethodName::duality;
  Handover handover = Handover::cost;
  Jensen jensen = Jensen::tight;
  bool refine = false;  ///< Whether `DualitySolver::refine` follows.
  int restarts = 0;
  int threads = 1;
  std::optional<double> tolerance{};  ///< Without it, and likewise for the steps, the method's own default.
  std::optional<int> max_steps{};
  FpOptions fractional{};  ///< What only fp-mm and fp-bnb have. The members above override its own.
  MmPenalty penalty{};
  AnalogStage analog = AnalogStage::automatic;
  TrackerOptions tracking{};  ///< For `Method::next`.
  int lookahead = 1;          ///< The windows that `follow` plans together, the present one included.
};

/// Any of the library's solvers, with a `Tracker`. It owns a workspace: reuse it, on one thread at a time.
template <SolverScalar Real = double>
class Method {
 public:
  virtual ~Method() = default;

  /// Solves one problem from a cold start.
  virtual Allocation<Real> solve(const Problem<Real>& problem, const Control& control = {}) = 0;

  /// Solves the next window of a trajectory, counting handovers from the window before.
  virtual Allocation<Real> next(const Problem<Real>& problem, const Control& control = {}) = 0;

  /// Forgets the trajectory, so that the next window is a starting point.
  virtual void reset() = 0;

  /// `next` for users who come, go or change places: see `Tracker::next`.
  virtual Allocation<Real> next_for(const Problem<Real>& /*problem*/, std::span<const UserId> /*users*/,
                                    const Control& /*control*/) {
    throw InputError("users", "cannot be named to this method");
  }

  /// See `Tracker::foresee` and `Tracker::forget_forecasts`.
  virtual void foresee(const Problem<Real>& /*forecast*/) {
    throw InputError("lookahead", "is beyond this method: use duality");
  }
  virtual void forget_forecasts() {}
};

}  // namespace coband
