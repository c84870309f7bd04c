#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <functional>
#include <limits>
#include <map>
#include <utility>
#include <vector>

#include "coband/association/forced_links.hpp"
#include "coband/association/rounding.hpp"

namespace coband::detail {

/// A node's continuous relaxation: the maximum of a concave objective over the shares of its open links.
template <std::floating_point Real>
struct Relaxation {
  Real value = 0;  ///< Reached by `shares`; -∞ if the relaxation is infeasible or could not be solved.
  Real bound = 0;  ///< Nothing exceeds it; -∞ if infeasible, and +∞ if unknown.
  std::vector<Matrix<Real>> shares{};
};

template <std::floating_point Real>
struct BranchResult {
  std::vector<LinkStates> best{};  ///< Wholly decided.
  Real value = 0;
  Real bound = 0;  ///< No association exceeds it.
  int nodes = 0;
  bool finished = true;  ///< False if a limit left the gap open.
};

/// Best-first branch and bound over the associations of a network. `relax(links)` returns a `Relaxation`,
/// which is the objective itself when no link is open.
template <std::floating_point Real, std::invocable<const std::vector<LinkStates>&> Relax>
class BranchAndBound {
 public:
  using Links = std::vector<LinkStates>;

  BranchAndBound(const Problem<Real>& network, Relax relax) : network_(&network), relax_(std::move(relax)) {}

  /// Searches until no association can beat the best by more than `gap` times its value, for as long as
  /// `within_limits(nodes)`. The incumbent wins ties.
  template <std::predicate<int> Limit>
  BranchResult<Real> search(const Links& incumbent, Real gap, Limit within_limits) {
    result_ = {.best = incumbent, .value = -infinity, .bound = -infinity};
    try_association(incumbent);
    frontier_.emplace(infinity, open_links(*network_));
    const auto promising = [&](Real bound) {
      return result_.value == -infinity ? bound > -infinity
                                        : bound > result_.value + gap * std::abs(result_.value);
    };
    while (!frontier_.empty() && promising(frontier_.begin()->first)) {
      result_.finished = within_limits(result_.nodes);
      if (!result_.finished) break;
      auto node = frontier_.extract(frontier_.begin());
      expand(node.mapped(), node.key(), promising);
    }
    result_.bound =
        std::max({result_.bound, result_.value, frontier_.empty() ? -infinity : frontier_.begin()->first});
    return std::move(result_);
  }

 private:
  static constexpr Real infinity = std::numeric_limits<Real>::infinity();
  /// Where handovers are charged, the rounding heuristic takes a new link only above this share.
  static constexpr Real rounding_threshold = 0.5;

  template <class Test>
  void expand(const Links& links, Real inherited_bound, Test promising) {
    ++result_.nodes;
    if (!any_open(links)) return try_association(links, inherited_bound);
    const Relaxation<Real> relaxed = relax_(links);
    const Real bound = std::min(relaxed.bound, inherited_bound);
    if (!promising(bound)) {
      result_.bound = std::max(result_.bound, bound);
      return;
    }
    if (!relaxed.shares.empty()) try_rounding(relaxed.shares);
    const auto [b, station, user] = choose_link(links, relaxed.shares);
    for (const bool serves : {true, false}) {
      Links child = links;
      at(child, b).open(station, user) = false;
      at(child, b).serving(station, user) = serves;
      if (decide_forced_links(*network_, at(network_->bands, b), at(child, b)))
        frontier_.emplace(bound, std::move(child));
    }
  }

  void try_rounding(const std::vector<Matrix<Real>>& shares) {
    Links rounded;
    for (Index b = 0; b < length(shares); ++b) {
      rounded.push_back(LinkStates::decided(
          largest_shares(*network_, at(network_->bands, b), at(shares, b), rounding_threshold)));
    }
    try_association(rounded);
  }

  /// An association that cannot be solved leaves `fallback_bound` in the gap.
  void try_association(const Links& links, Real fallback_bound = -infinity) {
    std::vector<bool> key;
    for (const LinkStates& band : links)
      key.insert(key.end(), band.serving.data(), band.serving.data() + band.serving.size());
    const auto [known, fresh] = bounds_.try_emplace(std::move(key));
    if (fresh) {
      const Relaxation<Real> exact = relax_(links);
      known->second = exact.bound;
      if (exact.value > result_.value) {
        result_.best = links;
        result_.value = exact.value;
      }
    }
    result_.bound = std::max(result_.bound, std::min(known->second, fallback_bound));
  }

  struct Link {
    Index band = 0;
    Index station = 0;
    Index user = 0;
  };

  /// Most-fractional branching: the open link whose share is nearest 1/2.
  static Link choose_link(const Links& links, const std::vector<Matrix<Real>>& shares) {
    Link chosen;
    Real nearest = infinity;
    for (Index b = 0; b < length(links); ++b) {
      const LinkMask& open = at(links, b).open;
      for (Index i = 0; i < open.size(); ++i) {
        const Real distance = shares.empty() ? 0 : std::abs(at(shares, b)(i) - Real{0.5});
        if (!open(i) || distance >= nearest) continue;
        nearest = distance;
        chosen = {b, i % open.rows(), i / open.rows()};
      }
    }
    return chosen;
  }

  const Problem<Real>* network_;
  Relax relax_;
  BranchResult<Real> result_;
  std::multimap<Real, Links, std::greater<>> frontier_;  // by their parents' bounds
  std::map<std::vector<bool>, Real> bounds_;             // of the associations already solved
};

}  // namespace coband::detail
