#pragma once

#include <algorithm>
#include <concepts>
#include <limits>
#include <optional>
#include <vector>

#include "coband/association/limited_enumeration.hpp"
#include "coband/network/links.hpp"
#include "coband/network/network.hpp"

namespace coband::detail {

/// Steps through the associations of a network's band like an odometer, a user to a wheel. Unless handovers
/// matter, only full clusters count: a further station can always stay silent. Where stations have limited
/// room, the wheels do not turn independently, and `LimitedEnumeration` takes over.
template <std::floating_point Real>
class Enumeration {
 public:
  Enumeration(const Network<Real>& network, Index band)
      : band_(&at(network.bands, band)), partial_clusters_(network.charges_handovers(*band_)) {
    if (band_->limits_load()) limited_.emplace(network, band);
  }

  /// As a floating-point number, since it easily passes any integer. It may be given as infinity if it is
  /// above `most`.
  [[nodiscard]] long double count(long double most = std::numeric_limits<long double>::infinity()) const {
    if (limited_) return limited_->count(most);
    long double total = 1;
    for (Index k = 0; k < band_->users(); ++k) {
      const Index usable = band_->allowed.col(k).count();
      const Index fresh = count_handovers(*band_, band_->allowed, k);
      long double clusters = 0;
      for (Index size = smallest(k); size <= largest(k); ++size) {
        for (Index kept = required_keeps(*band_, band_->allowed, k); kept <= size; ++kept) {
          clusters += binomial(usable - fresh, kept) * binomial(fresh, size - kept);
        }
      }
      total *= clusters;
    }
    return total;
  }

  /// Lists each user's clusters and shows the first association. Check `count` before.
  void start() {
    if (limited_) return limited_->start();
    resize(wheels_, band_->users());
    positions_.assign(wheels_.size(), 0);
    association_.setConstant(band_->stations(), band_->users(), false);
    for (Index k = 0; k < band_->users(); ++k) {
      list_clusters(k, 0);
      association_.col(k) = at(wheels_, k).front();
    }
  }

  [[nodiscard]] const LinkMask& association() const {
    return limited_ ? limited_->association() : association_;
  }

  /// Returns false on coming round to the first association.
  bool advance() {
    if (limited_) return limited_->advance();
    for (Index k = 0; k < band_->users(); ++k) {
      Index& position = at(positions_, k);
      position = (position + 1) % length(at(wheels_, k));
      association_.col(k) = at(at(wheels_, k), position);
      if (position != 0) return true;
    }
    return false;
  }

 private:
  static long double binomial(Index n, Index k) {
    long double ways = k <= n ? 1 : 0;
    for (Index i = 0; i < std::min(k, n); ++i)
      ways = ways * static_cast<long double>(n - i) / static_cast<long double>(i + 1);
    return ways;
  }

  [[nodiscard]] Index largest(Index k) const {
    return std::min<Index>(band_->cluster_size, band_->allowed.col(k).count());
  }
  [[nodiscard]] Index smallest(Index k) const { return partial_clusters_ ? 0 : largest(k); }

  /// Extends the user's current cluster with stations from `first` on, in every way that can still fill it.
  // NOLINTNEXTLINE(misc-no-recursion): one level for each station of a cluster
  void list_clusters(Index k, Index first) {
    const Index size = association_.col(k).count();
    const Index kept = size - count_handovers(*band_, association_, k);
    const Index keeps = required_keeps(*band_, band_->allowed, k);
    const Index left = band_->allowed.col(k).tail(band_->stations() - first).count();
    if (size + left < smallest(k) || kept + largest(k) - size < keeps) return;
    if (size >= smallest(k) && kept >= keeps) at(wheels_, k).emplace_back(association_.col(k));
    for (Index n = first; n < band_->stations() && size < largest(k); ++n) {
      if (!band_->allowed(n, k)) continue;
      association_(n, k) = true;
      list_clusters(k, n + 1);
      association_(n, k) = false;
    }
  }

  const NetworkBand<Real>* band_;
  bool partial_clusters_;
  std::vector<std::vector<Eigen::Array<bool, Eigen::Dynamic, 1>>> wheels_;
  std::vector<Index> positions_;
  LinkMask association_;
  std::optional<LimitedEnumeration<Real>> limited_;
};

}  // namespace coband::detail
