#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <vector>

#include "coband/bound/power_boxes.hpp"

namespace coband::detail {

/// Proves that interference costs linear beams something, by cases on the dual uplink's powers. Either some
/// user sends below a threshold, and loses by that; or all are above theirs, and each loses to the others'
/// interference. The lesser of the two losses is certain. If that leaves much in doubt, `PowerBoxes` goes on.
template <std::floating_point Real>
class Probing {
 public:
  /// With several streams, silencing any one would cost next to nothing; and among many users, little. Each
  /// cluster that is tried takes a factorisation.
  static bool suits(const RelaxedBand<Real>& band) {
    constexpr Index most_users = 24;
    constexpr double most_clusters = 100;
    double clusters = 1;
    for (Index size = 0; size < band.rules().cluster_size; ++size)
      clusters *= static_cast<double>(band.rules().stations() - size) / static_cast<double>(size + 1);
    return band.carriers() == 1 && band.receive_antennas() == 1 && band.users() > 1 &&
           band.users() <= most_users && clusters <= most_clusters;
  }

  /// All must outlive this object.
  Probing(const RelaxedBand<Real>& band, const Vector<Real>& prices, BestCluster<Real>& clusters,
          const std::vector<UserTerm<Real>>& terms)
      : disturbed_(band, prices), clusters_(&clusters), terms_(&terms) {}

  Real proved_loss(const WorkerPool& pool) {
    // Two rounds leave the bound up to 1.4 % looser on crowded networks.
    constexpr int most_rounds = 4;
    constexpr auto accuracy = static_cast<Real>(5e-4);
    Real total = 0, highest = 0, proved = 0;
    for (Index k = 0; k < users(); ++k) {
      disturbed_.least_power(k) = term(k).power / 3;
      total += term(k).gain;
      highest = std::max(highest, term(k).gain);
    }
    const Real likely_loss = loss_to_interference();
    highest = std::min(highest, likely_loss);
    // The loss to interference falls as the stake rises. This closes in on where they meet.
    for (int round = 0; round < most_rounds && highest - proved > accuracy * total && !pool.interrupted();
         ++round) {
      const Real stake = round == 0 ? highest * static_cast<Real>(0.9) : (proved + highest) / 2;
      for (Index k = 0; k < users(); ++k) disturbed_.least_power(k) = threshold(k, stake);
      const Real loss = loss_to_interference();
      proved = std::max(proved, std::min(stake, loss));
      highest = std::min(highest, std::max(stake, loss));
    }
    // Where several users interfere, cases within cases prove more.
    constexpr auto worth_cases = static_cast<Real>(0.008), accuracy_of_cases = static_cast<Real>(0.006);
    if (!(likely_loss - proved > worth_cases * total)) return proved;
    PowerBoxes<Real> boxes(disturbed_, *clusters_, *terms_);
    return std::max(proved, boxes.proved_loss(accuracy_of_cases * total, pool));
  }

 private:
  [[nodiscard]] Index users() const { return length(*terms_); }
  [[nodiscard]] const UserTerm<Real>& term(Index user) const { return at(*terms_, user); }

  /// A power below which the user is proved to lose at least the stake, or 0.
  Real threshold(Index user, Real stake) {
    const auto [worth, gain, best_power] = term(user);
    if (!(gain > stake && best_power > 0)) return 0;
    // At high SINR, the share θ of the best power loses worth · (θ - 1 - log θ).
    Real share = std::exp(-stake / worth - std::min<Real>(1, std::sqrt(2 * stake / worth)));
    for (const Real retreat : {Real{1}, Real{4}, Real{6}, Real{8}, Real{10}}) {
      share /= retreat;
      if (clusters_->enclose(user, worth, {.most_power = share * best_power}) <= gain - stake)
        return share * best_power;
    }
    return 0;
  }

  Real loss_to_interference() {
    Real loss = 0;
    for (Index k = 0; k < users(); ++k)
      loss +=
          std::max<Real>(0, term(k).gain - clusters_->enclose(k, term(k).worth, {.disturbed = &disturbed_}));
    return loss;
  }

  DisturbedUser<Real> disturbed_;
  BestCluster<Real>* clusters_;
  const std::vector<UserTerm<Real>>* terms_;
};

}  // namespace coband::detail
