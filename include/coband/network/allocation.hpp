#pragma once

#include <concepts>
#include <optional>
#include <utility>
#include <vector>

#include "coband/core/types.hpp"

namespace coband {

enum class Status {
  solved,          ///< Every constraint holds.
  min_rate_unmet,  ///< The best attempt: everything holds but the minimum rates of `Rates::users_short`.
};

/// Who serves whom on one band, and with what beams. Station n radiates F_n w_nk for user k.
template <std::floating_point Real = double>
struct BandAllocation {
  LinkMask association{};                     ///< N × K.
  std::vector<ComplexMatrix<Real>> analog{};  ///< F_n, antennas × chains. Empty on a digital band.
  /// Chains × users; column k is w_nk, in √W. A wide band has S K I columns: see `Band::stream_column`.
  std::vector<ComplexMatrix<Real>> digital{};
  /// On a wide band, receive antennas × those columns. A stream is read as cᴴy, with c scaled to unit length.
  ComplexMatrix<Real> combiner{};
};

/// What an allocation delivers on a problem's channels.
template <std::floating_point Real = double>
struct Rates {
  /// Bands × users, linear. On a wide band, the one SINR that would carry as much as the user's streams.
  Matrix<Real> sinr{};
  Vector<Real> rate_bps{};           ///< Each user's, over all bands, after the airtime lost to handovers.
  Real sum_rate_bps = 0;             ///< Unweighted.
  Real objective_bps = 0;            ///< The problem's objective, less the price of the handovers.
  int handovers = 0;                 ///< Over all bands and users.
  std::vector<Index> users_short{};  ///< Those below their minimum rate.
  std::vector<Vector<Real>> stream_sinr{};  ///< For each band, in the order of `Band::stream_column`.
  std::vector<Index> users_left_out{};      ///< Those whom a fair objective counts, but who get no rate.
};

/// A solver's state after one step.
struct Progress {
  int iteration = 0;
  double seconds = 0;
  double sum_rate_bps = 0;              ///< Of the current point, whose association may still be fractional.
  double objective_bps = 0;             ///< What the method is climbing, penalties included.
  double penalty = 0;                   ///< ρ, for a method that penalises fractional shares.
  double largest_fractional_share = 0;  ///< The largest min(a, 1 - a); 0 once the association is binary.
};

/// A solver's answer. The rates that it inherits are recomputed from its beams by `evaluate`.
template <std::floating_point Real = double>
struct Allocation : Rates<Real> {
  std::vector<BandAllocation<Real>> bands{};
  Status status = Status::solved;
  bool converged = true;  ///< False if a limit, or the callback, ended the search.
  int iterations = 0;
  double seconds = 0;                     ///< From channels in memory to F and w.
  std::vector<Progress> trace{};          ///< Every step of the fractional-programming methods.
  std::optional<double> gap{};            ///< Branch and bound only: the relative gap left in its last step.
  std::optional<Real> upper_bound_bps{};  ///< On the objective of any allocation. `certify` fills it in.
  bool proved_infeasible = false;         ///< Whether the minimum rates are proved out of reach.
  std::vector<Index> users_in_proof{};  ///< Those whose minimums cannot all be met, whatever the others get.
  double bound_seconds = 0;             ///< What `certify` took, apart from `seconds`.
};

namespace detail {

template <std::floating_point Real>
void set_rates(Allocation<Real>& allocation, Rates<Real> rates) {
  allocation.status = rates.users_short.empty() ? Status::solved : Status::min_rate_unmet;
  static_cast<Rates<Real>&>(allocation) = std::move(rates);
}

}  // namespace detail
}  // namespace coband
