#include "coband/association/rounding.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "coband/association/penalty.hpp"
#include "coband/network/reduction.hpp"
#include "support/random_networks.hpp"

namespace rounding_test {

using namespace coband;

/// One user, whose previous stations were the first two of four.
Problem<> one_user(double handover_cost, int keep = 0) {
  Problem<> problem = test::rayleigh_problem(1, {.stations = 4, .users = 1});
  auto& band = problem.bands[0];
  band.allowed = LinkMask::Constant(4, 1, true);
  band.previous_association = Eigen::Array<bool, 4, 1>(true, true, false, false);
  band.handover_cost = handover_cost;
  band.keep = keep;
  return problem;
}

/// The stations that serve, as the digits of a number, counted from 1.
int stations_of(const LinkMask& association) {
  int digits = 0;
  for (int n = 0; n < association.rows(); ++n) digits = association(n, 0) ? 10 * digits + n + 1 : digits;
  return digits;
}

bool is_feasible(const Band<>& band, const Matrix<double>& shares) {
  bool feasible = (band.allowed || shares.array() == 0).all() && shares.maxCoeff() <= 1;
  for (Index k = 0; k < band.users(); ++k) {
    double fresh = 0;
    for (Index n = 0; n < band.stations(); ++n) fresh += detail::is_new_link(band, n, k) ? shares(n, k) : 0;
    feasible = feasible && shares.col(k).sum() <= band.cluster_size + 1e-12 &&
               band.handover_cost * fresh < 1 &&
               shares.col(k).sum() - fresh >= detail::required_keeps(band, band.allowed, k) - 1e-12;
  }
  return feasible;
}

TEST_CASE("rounding keeps the largest shares, however small, within the limits on handovers") {
  const auto round = [](const Problem<>& problem, double least_new_share) {
    const Matrix<double> shares = Eigen::Vector4d(0.1, 0.05, 0.3, 0.4);
    return stations_of(detail::largest_shares(problem, problem.bands[0], shares, least_new_share));
  };
  CHECK(round(one_user(0), 0.35) == 34);
  CHECK(round(one_user(0, 1), 0.35) == 14);
  CHECK(round(one_user(0.4), 0.2) == 34);
  CHECK(round(one_user(0.4), 0.35) == 14);
  CHECK(round(one_user(0.5), 0.2) == 14);  // a second handover would leave no airtime
  CHECK(round(one_user(0.4), 1) == 12);
}

template <class Rate>
void prune_cluster(const Problem<>& problem, const Band<>& band, Index user, LinkMask& association,
                   Rate rate) {
  const auto rate_without = [&](Index station) {
    LinkMask rest = association;
    if (station < band.stations()) rest(station, user) = false;
    return rate(rest);
  };
  while (detail::drop_link(problem, band, user, association, rate_without)) {
  }
}

TEST_CASE("pruning weighs a new link against its handover") {
  const auto prune = [](const Problem<>& problem) {
    LinkMask association = problem.bands[0].allowed;
    prune_cluster(problem, problem.bands[0], 0, association, [](const LinkMask& cluster) {
      return cluster.col(0).select(Eigen::Array4d(1, 2, 3, 10), 0).sum();
    });
    return stations_of(association);
  };
  CHECK(prune(one_user(0)) == 34);
  CHECK(prune(one_user(0.4)) == 24);  // 0.6 · 12 beats 3, and 0.2 · 13
  CHECK(prune(one_user(0.9)) == 12);
  CHECK(prune(one_user(0, 2)) == 12);
  Problem<> priced = one_user(0);
  priced.handover_price_bps = 10;
  CHECK(prune(priced) == 12);
}

TEST_CASE("even shares and both roundings are feasible on any network") {
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    CAPTURE(seed);
    const Problem<> problem = test::wild_problem(seed);
    const detail::Reduction<double> reduction(problem, Handover::cost);
    const auto network = detail::flatten(reduction.network());
    Random random(seed);
    for (const auto& band : network.bands) {
      CHECK(is_feasible(band, detail::even_shares(band, detail::open_links(network, band))));
      const Matrix<double> shares = test::gaussian_matrix(random, band.stations(), band.users()).cwiseAbs();
      CHECK(is_feasible(band, detail::largest_shares(network, band, shares, 0.2).cast<double>()));
      LinkMask pruned = band.allowed;
      for (Index k = 0; k < band.users(); ++k) {
        prune_cluster(network, band, k, pruned, [&](const LinkMask&) { return random.uniform(); });
      }
      CHECK(is_feasible(band, pruned.cast<double>()));
    }
  }
}

TEST_CASE("the penalty lies under its tangents, and its weight follows the schedule") {
  const MmPenalty policy{.free_steps = 2, .first_weight = 0.5, .growth = 2, .patience = 3};
  for (int i = 0; i <= 10; ++i) {
    for (int j = 0; j <= 10; ++j) {
      const double share = i / 10.0;
      const double other = j / 10.0;
      CHECK(policy.penalty(other) <= policy.penalty(share) + policy.slope(share) * (other - share) + 1e-15);
    }
  }
  CHECK(policy.weight(1) == 0);
  CHECK(policy.weight(4) == 2);
  CHECK_FALSE(policy.settled({.steps = 4, .steady_steps = 4}));
  CHECK_FALSE(policy.settled({.steps = 9, .steady_steps = 2}));
  CHECK(policy.settled({.steps = 5, .steady_steps = 3}));
}

}  // namespace rounding_test
