#pragma once

#include <algorithm>
#include <concepts>
#include <numeric>
#include <vector>

#include "coband/duality/band_iteration.hpp"

namespace coband::detail {

/// The quality that each stream would have on the other users' clusters, which tells how deep a null those
/// point at it. It is solved for the strongest users on each cluster, and taken as 0 for the rest.
template <std::floating_point Real>
class CrossQualities {
 public:
  /// The iteration must outlive this object.
  CrossQualities(BandIteration<Real>& iteration, Index users_per_cluster)
      : iteration_(&iteration),
        users_per_cluster_(std::min(users_per_cluster, band().users())),
        snr_(band().users()) {
    qualities_.assign(band().carriers.size(), Matrix<Real>(band().users(), band().streams()));
    for (auto* users : {&first_on_cluster_, &strongest_}) resize(*users, band().users());
    const Index most = band().streams() * users_per_cluster_;
    requests_.reserve(static_cast<std::size_t>(most));
    owners_.reserve(requests_.capacity());
    iteration.steering().reserve(most);
  }

  Real operator()(Index stream, Index carrier, Index owner) const {
    return at(qualities_, carrier)(at(first_on_cluster_, owner), stream);
  }

  void solve(const BandState<Real>& state) {
    Index distinct = 0;
    for (Index k = 0; k < band().users(); ++k) {
      Index& first = at(first_on_cluster_, k) = 0;
      while (!same_stations(state.clusters[first], state.clusters[k])) ++first;
      distinct += first == k;
    }
    requests_.clear();
    owners_.clear();
    for (Index k = 0; k < band().users(); ++k) {
      if (at(first_on_cluster_, k) != k || state.clusters[k].empty()) continue;
      add_requests(k, state.clusters[k],
                   std::min(band().users(), users_per_cluster_ * band().users() / distinct));
    }
    for (Matrix<Real>& qualities : qualities_) qualities.setZero();
    iteration_->steering().find_qualities(
        requests_, state.prices.interference, state.prices.power, [&](Index c, Index i, Real quality) {
          at(qualities_, c)(at(owners_, i), at(requests_, i).stream) = quality;
        });
  }

 private:
  [[nodiscard]] const NetworkBand<Real>& band() const { return iteration_->band(); }

  void add_requests(Index owner, Cluster cluster, Index count) {
    std::iota(strongest_.begin(), strongest_.end(), 0);
    if (count < band().users()) {
      snr_.setZero();
      for (Index j = 0; j < band().users(); ++j) {
        for (const int n : cluster) snr_(j) += band().link_snr(n, j);
      }
      std::nth_element(strongest_.begin(), strongest_.begin() + count, strongest_.end(),
                       [&](Index a, Index b) { return snr_(a) > snr_(b); });
    }
    for (Index i = 0; i < count * band().streams_per_user; ++i) {
      requests_.push_back(
          {at(strongest_, band().user_of(i)) * band().streams_per_user + i % band().streams_per_user,
           cluster});
      owners_.push_back(owner);
    }
  }

  BandIteration<Real>* iteration_;
  Index users_per_cluster_;              ///< If all clusters differ. Clusters that are shared get more.
  std::vector<Matrix<Real>> qualities_;  ///< For each carrier: owners × streams.
  std::vector<Index> first_on_cluster_, strongest_, owners_;
  Vector<Real> snr_;
  std::vector<Request> requests_;
};

}  // namespace coband::detail
