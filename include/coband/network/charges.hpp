#pragma once

#include <concepts>
#include <vector>

#include "coband/network/network.hpp"

namespace coband::detail {

/// What a network charges for handovers, kept so that it can be discounted and restored exactly.
template <std::floating_point Real>
class Charges {
 public:
  explicit Charges(const Network<Real>& network) : price_bps_(network.utility.handover_price_bps) {
    for (const auto& band : network.bands) costs_.push_back(band.handover_cost);
  }

  /// Spreads them over so many windows.
  void spread(int windows, Network<Real>& network) const {
    network.utility.handover_price_bps = price_bps_ / static_cast<Real>(windows);
    for (Index b = 0; b < length(costs_); ++b)
      at(network.bands, b).handover_cost = at(costs_, b) / static_cast<Real>(windows);
  }

 private:
  Real price_bps_;
  std::vector<Real> costs_;
};

}  // namespace coband::detail
