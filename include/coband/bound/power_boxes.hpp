#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <utility>
#include <vector>

#include "coband/bound/best_cluster.hpp"
#include "coband/core/worker_pool.hpp"

namespace coband::detail {

/// One user's part in the interference-free bound.
template <std::floating_point Real>
struct UserTerm {
  Real worth = 0, gain = 0, power = 0;
};

/// Branch and bound on the dual uplink's powers. Within a box of powers, no user gains more than it would
/// with all the others at their least. The box with the highest total is trimmed or split, until it is near a
/// total that some point reaches.
template <std::floating_point Real>
class PowerBoxes {
 public:
  /// All must outlive this object.
  PowerBoxes(DisturbedUser<Real>& disturbed, BestCluster<Real>& clusters,
             const std::vector<UserTerm<Real>>& terms)
      : disturbed_(&disturbed), clusters_(&clusters), terms_(&terms) {}

  /// What the users' gains are proved to lose together. It aims to come within `accuracy` of the best such
  /// figure.
  Real proved_loss(Real accuracy, const WorkerPool& pool) {
    // Eight times as much gains 0.4 % on the partially connected corridor, at twice the bound's time.
    constexpr int most_steps = 12;
    constexpr double most_work = 1e7;
    accuracy_ = accuracy;
    Box whole;
    for (const UserTerm<Real>& term : *terms_)
      whole.sides.push_back({.gain = term.gain, .power = term.power});
    try_point(whole);
    push(std::move(whole));
    const Real undisturbed = open_.front().total;
    for (int step = 0; step < most_steps && open_.front().total > target(); ++step) {
      if (disturbed_->work() > most_work || pool.interrupted()) break;
      std::pop_heap(open_.begin(), open_.end());
      Box box = std::move(open_.back());
      open_.pop_back();
      if (!trim(box) && !split(box)) return undisturbed - std::max(trimmed_, box.total);
      push(std::move(box));
    }
    return undisturbed - std::max(trimmed_, open_.front().total);
  }

 private:
  static constexpr Real infinity = std::numeric_limits<Real>::infinity();

  /// One user's range of powers.
  struct Side {
    Real least = 0, most = infinity;
    Real gain = 0, power = 0;  ///< Its most within the box, and near where that is.
    Real reached = 0;          ///< Its gain at the last point tried, which only guides the search.
  };

  struct Box {
    std::vector<Side> sides{};
    Real total = 0;
    bool operator<(const Box& other) const { return total < other.total; }
  };

  [[nodiscard]] Index users() const { return length(*terms_); }
  [[nodiscard]] Real worth(Index user) const { return at(*terms_, user).worth; }
  [[nodiscard]] Real target() const { return reached_ + accuracy_; }

  void push(Box box) {
    box.total = 0;
    for (const Side& side : box.sides) box.total += side.gain;
    open_.push_back(std::move(box));
    std::push_heap(open_.begin(), open_.end());
  }

  void disturb_by(const Box& box, Real Side::*power) {
    for (Index k = 0; k < users(); ++k) disturbed_->least_power(k) = at(box.sides, k).*power;
  }

  Real enclose(Index user, Real least, Real most) {
    return clusters_->enclose(user, worth(user), {least, most, disturbed_});
  }

  void tighten(Box& box, Index user) {
    Side& side = at(box.sides, user);
    side.gain = std::min(side.gain, enclose(user, side.least, side.most));
    side.power = std::clamp(clusters_->power(), side.least, side.most);
  }

  /// After some least powers have risen. It passes by the users who have next to nothing left to lose.
  void tighten(Box& box) {
    constexpr auto negligible = static_cast<Real>(0.3);  // of the accuracy, for all users together
    disturb_by(box, &Side::least);
    for (Index k = 0; k < users(); ++k) {
      Side& side = at(box.sides, k);
      side.power = std::max(side.power, side.least);
      if (side.gain - side.reached > negligible * accuracy_ / static_cast<Real>(users())) tighten(box, k);
    }
  }

  /// The point at which every user sends what would suit it best.
  void try_point(Box& box) {
    disturb_by(box, &Side::power);
    Real total = 0;
    for (Index k = 0; k < users(); ++k) {
      Side& side = at(box.sides, k);
      total += side.reached = enclose(k, 0, side.power);
    }
    reached_ = std::max(reached_, total);
  }

  /// Cuts off the low powers at which a user loses too much to reach the target, even undisturbed. False if
  /// that is too little to pay for tightening the box.
  bool trim(Box& box) {
    constexpr int bisections = 5;
    constexpr Real worthwhile = 4;  // in the logarithm of the product of the least powers
    Real narrowing = 0;
    for (Index k = 0; k < users(); ++k) {
      Side& side = at(box.sides, k);
      const Real others = box.total - side.gain, before = lowest_cut(side);
      Real low = before, high = side.power;
      for (int round = 0; round < bisections && high > low * static_cast<Real>(1.2); ++round) {
        const Real cut = std::sqrt(low * high),
                   below = others + clusters_->enclose(k, worth(k), {.most_power = cut});
        (below > target() ? high : low) = cut;
        if (below > target()) continue;
        trimmed_ = std::max(trimmed_, below);
        side.least = cut;
      }
      if (low > before) narrowing += std::log(low / before);
    }
    if (narrowing < worthwhile) return false;
    tighten(box);
    return true;
  }

  /// Cuts are made by factors, and so need a start above 0.
  static Real lowest_cut(const Side& side) {
    constexpr auto share = static_cast<Real>(1e-3);
    return side.least > 0 ? side.least : share * side.power;
  }

  /// The user whose range matters most to the one whose gain is least certain, or -1.
  Index culprit(const Box& box) {
    const auto doubt = [](const Side& side) { return side.gain - side.reached; };
    const Index victim = std::max_element(box.sides.begin(), box.sides.end(),
                                          [&](const Side& a, const Side& b) { return doubt(a) < doubt(b); }) -
                         box.sides.begin();
    const Side& own = at(box.sides, victim);
    disturb_by(box, &Side::least);
    enclose(victim, own.least, own.most);
    Index found = -1;
    Real lowest = infinity;
    for (Index j = 0; j < users(); ++j) {
      const Side& side = at(box.sides, j);
      if (j == victim || !(side.power > side.least)) continue;
      disturbed_->least_power(j) = side.power;
      const Real sinr = disturbed_->tangent(victim, clusters_->members(), own.power).sinr(own.power);
      disturbed_->least_power(j) = side.least;
      if (sinr >= lowest) continue;
      lowest = sinr;
      found = j;
    }
    return found;
  }

  /// Opens the part in which one user sends little, and leaves the rest in the box.
  bool split(Box& box) {
    try_point(box);
    if (box.total <= target()) return true;
    const Index user = culprit(box);
    if (user < 0) return false;
    Side& side = at(box.sides, user);
    const Real cut = std::sqrt(lowest_cut(side) * side.power);
    Box quiet = box;
    at(quiet.sides, user).most = side.least = cut;
    tighten(quiet, user);
    push(std::move(quiet));
    tighten(box);
    return true;
  }

  DisturbedUser<Real>* disturbed_;
  BestCluster<Real>* clusters_;
  const std::vector<UserTerm<Real>>* terms_;
  std::vector<Box> open_;  ///< A heap.
  Real accuracy_ = 0;
  Real reached_ = -infinity,
       trimmed_ = -infinity;  ///< The highest totals: at a point, and of what was cut off.
};

}  // namespace coband::detail
