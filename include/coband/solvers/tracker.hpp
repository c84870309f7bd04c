#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "coband/network/solver.hpp"
#include "coband/solvers/duality.hpp"

namespace coband {
namespace detail {

/// The tracker's way into a solver: through its warm start if it has one.
struct WarmStart {
  template <class Method, class Real>
  static Allocation<Real> solve(Method& method, const Problem<Real>& problem, const Control& control,
                                std::vector<Prices<Real>>& prices) {
    if constexpr (requires { method.resume(problem, control, prices); }) {
      return method.resume(problem, control, prices);
    } else if constexpr (requires { method.solve(problem, control); }) {
      return method.solve(problem, control);
    } else {
      return method.solve(problem);
    }
  }
};

}  // namespace detail

/// Any number that a simulator uses for a user, and keeps while the user stays.
using UserId = std::int64_t;

/// Allocates window after window for moving users. It gives each window the last one's association as its
/// previous association, and `DualitySolver` also the last prices as a warm start.
template <class Method = DualitySolver<>, SolverScalar Real = double>
requires Solver<Method, Real>
class Tracker {
 public:
  explicit Tracker(Method method = Method{}) : method_(std::move(method)) {}

  /// The next window, with the same users in the same order as the last. A band that brings its own
  /// `previous_association` keeps it. Pass a temporary, or move the problem in, to save a copy.
  Allocation<Real> next(Problem<Real> window, const Control& control = {}) {
    std::vector<UserId> users = users_;
    if (associations_.empty()) {
      detail::resize(users, window.users());
      std::iota(users.begin(), users.end(), UserId{0});
    } else if (window.users() != detail::length(users)) {
      throw InputError("users", "went from " + std::to_string(users.size()) + " to " +
                                    std::to_string(window.users()) + ": pass their ids, to say who is who");
    }
    return next(std::move(window), users, control);
  }

  /// The next window, whose k-th user is `users[k]`. Users may join, leave and change places. One that joins
  /// has no previous station, so each station that serves it is a handover. An error changes nothing.
  Allocation<Real> next(Problem<Real> window, std::span<const UserId> users, const Control& control = {}) {
    const std::vector<Index> places = last_places(users, window.users());
    require_same_stations(window);
    std::vector<detail::Prices<Real>> prices;
    for (Index b = 0; b < detail::length(associations_); ++b) {
      auto& previous = detail::at(window.bands, b).previous_association;
      if (previous.size() == 0) previous = carried_association(b, places);
      if (!prices_.empty()) prices.push_back(carried_prices(b, places));
    }
    Allocation<Real> allocation = detail::WarmStart::solve(method_, window, control, prices);

    users_.assign(users.begin(), users.end());
    prices_ = std::move(prices);
    associations_.clear();
    for (const auto& band : allocation.bands) associations_.push_back(band.association);
    return allocation;
  }

  /// Forgets the past: the next window has no handovers, and may have other bands and stations.
  void reset() {
    users_.clear();
    associations_.clear();
    prices_.clear();
  }

 private:
  static constexpr Index newcomer = -1;

  /// Where each user was in the last window.
  [[nodiscard]] std::vector<Index> last_places(std::span<const UserId> users, Index expected) const {
    detail::require_count("users", detail::length(users), expected, "user");
    std::vector<Index> places;
    for (const UserId user : users) {
      if (std::count(users.begin(), users.end(), user) > 1) {
        throw InputError("users", "has the id " + std::to_string(user) + " twice");
      }
      const auto found = std::find(users_.begin(), users_.end(), user);
      places.push_back(found == users_.end() ? newcomer : found - users_.begin());
    }
    return places;
  }

  void require_same_stations(const Problem<Real>& window) const {
    if (associations_.empty()) return;
    const std::string advice = "differ in number from the last window's: reset() the tracker first";
    if (window.bands.size() != associations_.size()) throw InputError("bands", advice);
    for (Index b = 0; b < detail::length(associations_); ++b) {
      if (detail::at(window.bands, b).stations() == detail::at(associations_, b).rows()) continue;
      throw InputError(detail::indexed("bands", b) + ".channels", "the stations " + advice);
    }
  }

  [[nodiscard]] LinkMask carried_association(Index band, const std::vector<Index>& places) const {
    const LinkMask& last = detail::at(associations_, band);
    LinkMask carried = LinkMask::Constant(last.rows(), detail::length(places), false);
    for (Index k = 0; k < carried.cols(); ++k) {
      if (detail::at(places, k) != newcomer) carried.col(k) = last.col(detail::at(places, k));
    }
    return carried;
  }

  [[nodiscard]] detail::Prices<Real> carried_prices(Index band, const std::vector<Index>& places) const {
    const auto& last = detail::at(prices_, band);
    const Index each = last.interference.rows() / detail::length(users_);
    detail::Prices<Real> carried{Matrix<Real>::Constant(each * detail::length(places),
                                                        last.interference.cols(), last.interference.mean()),
                                 last.power};
    for (Index c = 0; c < last.interference.cols(); ++c) {
      for (Index k = 0; k < detail::length(places); ++k) {
        if (detail::at(places, k) == newcomer) continue;
        std::copy_n(&last.interference(each * detail::at(places, k), c), each,
                    &carried.interference(each * k, c));
      }
    }
    // Links that were blocked may be open again, so no user or station stays written off.
    carried.lift(static_cast<Real>(0.02), static_cast<Real>(0.02));
    return carried;
  }

  Method method_;
  std::vector<UserId> users_;
  std::vector<LinkMask> associations_;
  std::vector<detail::Prices<Real>> prices_;
};

}  // namespace coband
