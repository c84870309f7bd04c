#pragma once

#include <cmath>
#include <concepts>

#include "coband/core/require.hpp"

namespace coband {

/// How far the relaxed association, whose *shares* a lie between 0 and 1, has come.
struct RelaxationState {
  int steps = 0;                        ///< Taken so far.
  int steady_steps = 0;                 ///< The last so many steps left the rounded association as it was.
  double largest_fractional_share = 0;  ///< The largest min(a, 1 - a).
};

/// Drives shares to 0 or 1. Each step subtracts weight(step) · Σ penalty(a) from the objective, in bit/s/Hz,
/// with the penalty replaced by its tangent at the current shares. So the penalty must be concave for the
/// steps to be monotone, and should be least at 1. Once `settled`, the shares are rounded.
template <class Policy>
concept AssociationPolicy = requires(const Policy policy, int step, double share, RelaxationState state) {
  { policy.weight(step) } -> std::convertible_to<double>;
  { policy.penalty(share) } -> std::convertible_to<double>;
  { policy.slope(share) } -> std::convertible_to<double>;
  { policy.settled(state) } -> std::convertible_to<bool>;
};

/// The paper's penalty ρ Σ (a - a²), with a weight ρ that starts at 0 and then grows.
struct MmPenalty {
  int free_steps = 5;          ///< At ρ = 0. Too few lock in the first association.
  double first_weight = 0.02;  ///< ρ after those, in bit/s/Hz.
  double growth = 1.3;         ///< The factor on ρ at each later step.
  int patience = 4;            ///< Stop when this many penalised steps in a row change no user's stations.
  int max_steps = 30;          ///< Stop anyway: a large ρ drives every share below 1/2 to 0.

  [[nodiscard]] double weight(int step) const {
    return step < free_steps ? 0 : first_weight * std::pow(growth, step - free_steps);
  }
  [[nodiscard]] static double penalty(double share) { return share * (1 - share); }
  [[nodiscard]] static double slope(double share) { return 1 - 2 * share; }

  [[nodiscard]] bool settled(const RelaxationState& state) const {
    return state.steps >= max_steps ||
           (state.steps - free_steps >= patience && state.steady_steps >= patience);
  }
};

inline void validate(const MmPenalty& schedule) {
  detail::require_nonnegative("free_steps", schedule.free_steps);
  detail::require_nonnegative("first_weight", schedule.first_weight);
  detail::require(schedule.growth >= 1 && schedule.growth <= 100, "growth", "between 1 and 100",
                  schedule.growth);
  detail::require_positive("patience", schedule.patience);
  detail::require_positive("max_steps", schedule.max_steps);
}

}  // namespace coband
