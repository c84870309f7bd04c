#pragma once

#include <algorithm>
#include <concepts>
#include <numeric>
#include <vector>

#include "coband/duality/state.hpp"

namespace coband::detail {

/// Whom to serve first on a crowded carrier: greedy zero-forcing (Dimić and Sidiropoulos, 2005) with equal
/// powers and pooled budgets. Streams join one at a time while the weighted sum rate rises. Each is seen
/// through its own cluster, so two streams overlap only on the stations that they share.
template <std::floating_point Real>
class GreedySelection {
 public:
  /// `weights` has an entry for each user. All must outlive this object.
  GreedySelection(const NetworkBand<Real>& band, Index carrier, const Clusters& clusters,
                  const Vector<Real>& weights)
      : band_(&band),
        carrier_(&at(band.carriers, carrier)),
        clusters_(&clusters),
        weights_(&weights),
        residual_(band.streams()) {
    Index dimensions = 0;
    for (const Station& site : band.sites) dimensions += site.dimensions;
    const Index most = std::min(dimensions, band.streams());
    for (auto* table : {&gram_, &coefficients_}) table->resize(most, band.streams());
    inverse_gain_.resize(most);
    for (Index t = 0; t < band.streams(); ++t) residual_(t) = overlap(t, t).real();
  }

  /// The chosen streams.
  std::vector<Index> run(const WorkerPool& pool) && {
    // Only the streams with the most gain left are worth valuing in full.
    constexpr Index shortlist = 32;
    std::vector<Index> others(static_cast<std::size_t>(band_->streams()));
    std::iota(others.begin(), others.end(), 0);
    for (Real value = 0; length(chosen_) < gram_.rows() && !pool.interrupted();) {
      const Real power = static_cast<Real>(band_->stations()) /
                         static_cast<Real>(length(band_->carriers) * (length(chosen_) + 1));
      const auto own = [&](Index t) { return weight(t) * nats(power * residual_(t)); };
      const auto last = others.begin() + std::min(shortlist, length(others));
      std::partial_sort(others.begin(), last, others.end(),
                        [&](Index a, Index b) { return own(a) > own(b); });
      auto best = last;
      for (auto each = others.begin(); each != last && own(*each) > 0; ++each) {
        if (const Real with = own(*each) + value_of_chosen(*each, power); with > value) {
          value = with;
          best = each;
        }
      }
      if (best == last) break;
      add(*best);
      others.erase(best);
    }
    return std::move(chosen_);
  }

 private:
  [[nodiscard]] Real weight(Index stream) const { return (*weights_)(band_->user_of(stream)); }

  [[nodiscard]] std::complex<Real> overlap(Index s, Index t) const {
    std::complex<Real> total{};
    for (const int n : (*clusters_)[band_->user_of(s)]) {
      const ComplexMatrix<Real>& channels = at(carrier_->channels, n);
      if (contains((*clusters_)[band_->user_of(t)], n))
        total += inner_product(column(channels, s), column(channels, t), channels.rows());
    }
    return total;
  }

  /// Once they also null a newcomer.
  [[nodiscard]] Real value_of_chosen(Index newcomer, Real power) const {
    Real total = 0;
    for (Index i = 0; i < length(chosen_); ++i)
      total += weight(at(chosen_, i)) * nats(power / inverse_gain_with(i, newcomer));
    return total;
  }

  [[nodiscard]] Real inverse_gain_with(Index place, Index newcomer) const {
    return inverse_gain_(place) + std::norm(coefficients_(place, newcomer)) / residual_(newcomer);
  }

  void add(Index newcomer) {
    const Index count = length(chosen_);
    const Real gain = residual_(newcomer);
    for (Index i = 0; i < count; ++i) inverse_gain_(i) = inverse_gain_with(i, newcomer);
    inverse_gain_(count) = 1 / gain;
    const std::vector<std::complex<Real>> own(column(coefficients_, newcomer),
                                              column(coefficients_, newcomer) + count);
    for (Index t = 0; t < band_->streams(); ++t) {
      gram_(count, t) = overlap(newcomer, t);
      const std::complex<Real> along = coefficients_(count, t) =
          (gram_(count, t) - inner_product(own.data(), column(gram_, t), count)) / gain;
      add_multiple(-along, own.data(), column(coefficients_, t), count);
      residual_(t) = std::max<Real>(0, residual_(t) - std::norm(along) * gain);
    }
    chosen_.push_back(newcomer);
  }

  const NetworkBand<Real>* band_;
  const Carrier<Real>* carrier_;
  const Clusters* clusters_;
  const Vector<Real>* weights_;
  std::vector<Index> chosen_;
  ComplexMatrix<Real> gram_;          ///< Chosen × all streams.
  ComplexMatrix<Real> coefficients_;  ///< Each channel's projection on the chosen ones, in terms of those.
  Vector<Real> residual_;             ///< The gain that is left beside that projection.
  Vector<Real> inverse_gain_;         ///< Of the chosen streams, under zero-forcing.
};

/// Leaves only the greedy choice awake, on a band whose prices have been reset.
template <std::floating_point Real>
void select_greedily(const NetworkBand<Real>& band, const Vector<Real>& weights, const WorkerPool& pool,
                     BandState<Real>& state) {
  constexpr auto asleep = static_cast<Real>(1e-6);
  Matrix<Real>& lambda = state.prices.interference;
  lambda *= asleep;
  for (Index c = 0; c < lambda.cols(); ++c) {
    for (const Index t : GreedySelection<Real>(band, c, state.clusters, weights).run(pool))
      lambda(t, c) /= asleep;
  }
  state.prices.power.setConstant(lambda.sum() / static_cast<Real>(band.stations()));
}

}  // namespace coband::detail
