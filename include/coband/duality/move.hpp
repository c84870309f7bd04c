#pragma once

#include <concepts>

#include "coband/association/clusters.hpp"

namespace coband::detail {

/// A change to who is served by whom on a band, with the gain that is predicted for it.
template <std::floating_point Real>
struct Move {
  static constexpr Index nobody = -1;

  Index user = nobody;
  Cluster cluster{};        ///< The user's, after the move.
  Real price = 0;           ///< A new λ for the user, which wakes it; or 0 to leave it.
  Index silenced = nobody;  ///< A user whose λ drops to nearly nothing: this one, or one that makes room.
  Index rival = nobody;     ///< The user most affected. The prediction fails if that one moves too.
  Real gain_bps = 0;
  Index evicted = nobody;     ///< A user who gives up its seat at a full station,
  Cluster evicted_cluster{};  ///< and where that one goes.
};

}  // namespace coband::detail
