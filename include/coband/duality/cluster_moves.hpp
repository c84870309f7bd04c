#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <vector>

#include "coband/duality/dual_iteration.hpp"
#include "coband/duality/evictions.hpp"
#include "coband/duality/isolated_user.hpp"
#include "coband/duality/move.hpp"

namespace coband::detail {

/// Predicts what each change of one user's cluster would gain on a band. At fixed prices users do not
/// interact, so a cluster is worth the user's weighted uplink rate on it, less the price of its handovers.
template <std::floating_point Real>
class ClusterMoves {
 public:
  /// A user's cluster of the highest quality, which is where a silent one should wake.
  struct Favourite {
    Cluster cluster{};
    int handovers = 0;
    Real quality = 0;      ///< The mean over its streams.
    Real own_quality = 0;  ///< The same on the cluster that it had then.
  };

  ClusterMoves(DualIteration<Real>& iteration, Index b, Neighbourhood<Real>& neighbourhood)
      : iteration_(&iteration),
        b_(b),
        neighbourhood_(&neighbourhood),
        isolated_(band()),
        prices_(state().prices),
        limited_(band().limits_load()) {
    // As many clusters for each user as the allowed work pays for, but never too few to choose from.
    const SolveCost& cost = iteration.iteration(b).cost();
    constexpr Index fewest = 4;
    for (shortlist_ = neighbourhood.most_clusters(); shortlist_ > fewest; shortlist_ -= 1 + shortlist_ / 8) {
      if (cost.of_ranking(shortlist_) <=
          iteration.tuning().ranking_work * static_cast<double>(band().streams()))
        break;
    }
    if (limited_) shortlist_ += band().cluster_size;
    const auto most = static_cast<std::size_t>(band().users() * shortlist_ + neighbourhood.most_clusters());
    candidates_.reserve(most);
    stations_.reserve(
        static_cast<std::size_t>(band().users() * neighbourhood.most_clusters() * band().cluster_size));
    requests_.reserve(most * static_cast<std::size_t>(band().streams_per_user));
    qualities_.reserve(requests_.capacity() * band().carriers.size());
    iteration.iteration(b).steering().reserve(static_cast<Index>(requests_.capacity()));
    resize(favourites_, band().users());
  }

  [[nodiscard]] Index most_moves() const { return band().users() * shortlist_; }

  /// As of the last `add_to`, with its quality brought up to date from that on the user's own cluster.
  [[nodiscard]] Favourite favourite(Index user, Real own_quality) const {
    Favourite found = at(favourites_, user);
    if (found.own_quality > 0) found.quality *= own_quality / found.own_quality;
    if (!(found.quality > 0)) found.quality = own_quality;
    return found;
  }

  /// As of the last `add_to`. See `Evictions::make_room`.
  bool make_room(Move<Real>& move) const { return !limited_ || evictions_.make_room(move); }

  /// Adds the moves from the current clusters. They stay valid until the next call.
  void add_to(std::vector<Move<Real>>& moves) {
    prices_ = state().prices;
    prices_.lift(least_ranked_price, static_cast<Real>(iteration_->tuning().idle_price));
    if (iteration_->goal().is_fair()) price_the_unserved();
    if (limited_) evictions_.reset(band(), state().clusters);
    candidates_.clear();
    stations_.clear();
    for (Index k = 0; k < band().users(); ++k) list_candidates(k);
    if (length(candidates_) > band().users()) value_exactly();

    least_bps_ = static_cast<Real>(iteration_->tuning().resolution) * state().predicted_rate_bps.maxCoeff();
    const Candidate* own = nullptr;
    const Candidate* favourite = nullptr;
    for (const Candidate& candidate : candidates_) {
      if (own == nullptr || own->user != candidate.user) own = favourite = &candidate;
      if (&candidate != own) {
        const Real gain = gain_bps(*own, candidate);
        if (limited_) evictions_.offer(candidate.user, candidate.cluster, gain);
        if (is_worth_moving(candidate))
          moves.push_back({.user = candidate.user, .cluster = candidate.cluster, .gain_bps = gain});
      }
      if (airtime_of(candidate.handovers) * candidate.quality >
          airtime_of(favourite->handovers) * favourite->quality)
        favourite = &candidate;
      at(favourites_, candidate.user) = {favourite->cluster, favourite->handovers, favourite->quality,
                                         own->quality};
    }
  }

 private:
  /// As a share of the mean λ. Below it, a quality would drown in rounding.
  static constexpr auto least_ranked_price = static_cast<Real>(1e-6);

  struct Candidate {
    Index user = 0;
    Cluster cluster{};
    int handovers = 0;
    Real value_bps = 0;
    Real nats = 0, quality = 0;
    Real saved_bps = 0;  ///< The λ that its streams would not need, at a ceiling or with no station.
  };

  [[nodiscard]] const NetworkBand<Real>& band() const { return iteration_->band(b_); }
  [[nodiscard]] const BandState<Real>& state() const { return at(iteration_->state().bands, b_); }
  [[nodiscard]] Real airtime_of(int handovers) const { return airtime(handovers, band().handover_cost); }

  /// It makes no difference where a silent user sleeps, unless that is charged for or it has a floor to
  /// reach.
  [[nodiscard]] bool is_worth_moving(const Candidate& candidate) const {
    return iteration_->must_serve(candidate.user) || iteration_->network().charges_handovers(band()) ||
           candidate.nats * band().bps_per_nat() > least_bps_;
  }

  [[nodiscard]] Real value_bps(const Candidate& candidate, Real total_nats) const {
    const NetworkState<Real>& whole = iteration_->state();
    const Real price_bps =
        whole.worst_attainment < NetworkState<Real>::nearly_met ? 0 : iteration_->handover_price_bps();
    return whole.marginal_weights(candidate.user) * airtime_of(candidate.handovers) * band().bps_per_nat() *
               total_nats -
           price_bps * static_cast<Real>(candidate.handovers);
  }

  /// A marginal weight holds for small changes only. Where a user must be served, its rate counts by its
  /// logarithm, so that nothing pays for taking all of it.
  [[nodiscard]] Real gain_bps(const Candidate& own, const Candidate& candidate) const {
    const Real linear = candidate.value_bps - own.value_bps;
    const Index k = own.user;
    if (!iteration_->must_serve(k) || !(limited_ || iteration_->goal().is_fair())) return linear;
    Real elsewhere_bps = 0;
    for (const auto& other : iteration_->state().bands)
      elsewhere_bps += &other == &state() ? 0 : other.rate_bps(k);
    const auto rate_bps = [&](const Candidate& each) {
      return elsewhere_bps + airtime_of(each.handovers) * band().bps_per_nat() * each.nats;
    };
    const Real before = rate_bps(own), after = rate_bps(candidate);
    if (!(before > 0)) return after > 0 ? iteration_->state().size_bps + std::max<Real>(linear, 0) : linear;
    if (!(after > 0)) return -std::numeric_limits<Real>::infinity();
    return linear +
           iteration_->state().marginal_weights(k) * (before * std::log(after / before) - (after - before));
  }

  /// At its own λ, a user whom nothing reaches would see no difference between clusters.
  void price_the_unserved() {
    const Real usual = prices_.interference.mean();
    for (Index i = 0; i < prices_.interference.size(); ++i) {
      const Index k = band().user_of(i % band().streams());
      if (iteration_->goal().counts(k) && (state().clusters[k].empty() || state().airtime(k) == 0))
        prices_.interference(i) = usual;
    }
  }

  /// The user's own cluster, and then the shortlist of those that would be best without interference.
  void list_candidates(Index user) {
    const Index first = length(candidates_);
    neighbourhood_->for_each(user, state().clusters[user], [&](Cluster cluster, int handovers) {
      if (limited_ && evictions_.obstacle(user, cluster) == Vacancies::several) return;
      stations_.insert(stations_.end(), cluster.begin(), cluster.end());
      candidates_.push_back({user, Cluster(stations_).last(cluster.size()), handovers});
    });
    if (length(candidates_) - first <= shortlist_) return;
    const auto streams = static_cast<Real>(band().streams_per_user * length(band().carriers));
    const Real power =
        std::max(prices_.interference(user * band().streams_per_user), prices_.interference.mean());
    const auto others = candidates_.begin() + first + 1;
    for (auto each = others; each != candidates_.end(); ++each) {
      const Real sinr =
          isolated_.sinr(user, each->cluster, power, [&](Index, int n) { return prices_.power(n); });
      each->value_bps = value_bps(*each, streams * nats(sinr));
      // Giving up one station is how a user makes room, however little it likes that.
      const Cluster own = state().clusters[user];
      if (limited_ && each->cluster.size() + 1 == own.size() &&
          std::includes(own.begin(), own.end(), each->cluster.begin(), each->cluster.end()))
        each->value_bps = std::numeric_limits<Real>::max();
    }
    std::partial_sort(others, others + shortlist_ - 1, candidates_.end(),
                      [](const Candidate& a, const Candidate& b) { return a.value_bps > b.value_bps; });
    resize(candidates_, first + shortlist_);
  }

  void value_exactly() {
    const Index each = band().streams_per_user, carriers = length(band().carriers);
    requests_.clear();
    for (const Candidate& candidate : candidates_) {
      for (Index i = 0; i < each; ++i) requests_.push_back({candidate.user * each + i, candidate.cluster});
    }
    qualities_.assign(requests_.size() * band().carriers.size(), 0);
    BandIteration<Real>& iteration = iteration_->iteration(b_);
    iteration.steering().find_qualities(
        requests_, prices_.interference, prices_.power,
        [&](Index c, Index i, Real quality) { at(qualities_, c * length(requests_) + i) = quality; });
    const Real ceiling = band().ceiling_sinr();
    for (Index c = 0; c < carriers; ++c) {
      for (Index i = 0; i < length(requests_); ++i) {
        Candidate& candidate = at(candidates_, i / each);
        const Real quality = candidate.cluster.empty() ? 0 : at(qualities_, c * length(requests_) + i);
        const Real lambda = prices_.interference(at(requests_, i).stream, c), sinr = lambda * quality;
        candidate.nats += nats(std::min(sinr, ceiling));
        candidate.quality += quality / static_cast<Real>(each * carriers);
        if (sinr > ceiling) candidate.saved_bps += lambda * (1 - ceiling / sinr);
        if (limited_ && candidate.cluster.empty()) candidate.saved_bps += lambda;
      }
    }
    for (Candidate& candidate : candidates_)
      candidate.value_bps = value_bps(candidate, candidate.nats) + candidate.saved_bps;
    iteration_->add_work(iteration.cost().of_ranking(length(candidates_) / band().users()));
  }

  DualIteration<Real>* iteration_;
  Index b_;
  Neighbourhood<Real>* neighbourhood_;
  IsolatedUser<Real> isolated_;
  Prices<Real> prices_;
  bool limited_;
  Evictions<Real> evictions_;
  Index shortlist_ = 0;
  Real least_bps_ = 0;
  std::vector<Candidate> candidates_;
  std::vector<int> stations_;  ///< Of all candidates. It never grows, so their clusters can point into it.
  std::vector<Request> requests_;
  std::vector<Real> qualities_;
  std::vector<Favourite> favourites_;
};

}  // namespace coband::detail
