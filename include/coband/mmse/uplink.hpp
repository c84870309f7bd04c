#pragma once

#include <array>
#include <concepts>

#include "coband/association/clusters.hpp"
#include "coband/core/pack.hpp"

// The uplink that is dual to a carrier: stream j sends with the power λ_j, and station n has the noise μ_n.
// Stream t's MMSE receiver on a cluster is also its best downlink direction:
//
//     u ∝ A⁻¹ e_t,     A = Σ_j λ_j (e_j e_jᴴ + j's re-radiation) + diag μ,     on the cluster's dimensions.
//
// Its quality q is the uplink SINR for each unit of λ_t. Two kernels solve this: `AntennaSpace`, `UserSpace`.
namespace coband::detail {

template <std::floating_point Real>
struct UplinkPowers {
  const Real* stream = nullptr;  ///< λ, all above 0.
  const Real* noise = nullptr;   ///< μ, all above 0.
};

/// A stream on a cluster, which need not be its own.
struct Request {
  Index stream = 0;
  Cluster cluster{};
};

template <class Item>
using ForEachLane = std::array<Item, pack_lanes>;

}  // namespace coband::detail
