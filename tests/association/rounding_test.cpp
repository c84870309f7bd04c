#include "coband/association/rounding.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "coband/association/even_shares.hpp"
#include "coband/association/exchanges.hpp"
#include "coband/association/forced_links.hpp"
#include "coband/association/penalty.hpp"
#include "coband/network/reduction.hpp"
#include "support/full_stations.hpp"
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
  for (Index n = 0; n < band.max_users.size(); ++n)
    feasible = feasible && shares.row(n).sum() <= band.max_users(n) + 1e-12;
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

TEST_CASE("the start, rounding and exchanges stay within any stations' room") {
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    CAPTURE(seed);
    const Problem<> problem = test::with_random_room(test::wild_problem(seed), seed);
    const auto network = detail::flatten(detail::Reduction<double>(problem, Handover::cost).network());
    Random random(seed);
    for (const auto& band : network.bands) {
      const detail::LinkStates links = detail::open_links(network, band);
      const Matrix<double> even = detail::even_shares(band, links);
      CHECK(is_feasible(band, even));
      CHECK(((even.array() > 0) == (links.open || links.serving)).all());
      const Matrix<double> shares = test::gaussian_matrix(random, band.stations(), band.users()).cwiseAbs();
      const LinkMask rounded = detail::largest_shares(network, band, shares, 0.2);
      CHECK(is_feasible(band, rounded.cast<double>()));
      const auto worth = [&](Index, const LinkMask& choices) -> Vector<double> {
        return test::gaussian_matrix(random, choices.cols(), 1).cwiseAbs();
      };
      detail::Exchanges<double, decltype(worth)> exchanges(network, band, worth);
      CHECK(is_feasible(band, exchanges.improved(rounded).cast<double>()));
    }
  }
}

TEST_CASE("with full stations, presolve leaves exactly the links that some association has") {
  int closed_for_keep = 0;
  for (std::uint64_t seed = 0; seed < 120; ++seed) {
    CAPTURE(seed);
    const Problem<> problem = test::tiny_full_problem(seed);
    const auto network = detail::flatten(detail::Reduction<double>(problem, Handover::cost).network());
    LinkMask possible = LinkMask::Constant(3, 4, false);
    for (const LinkMask& links : test::feasible_associations(problem.bands[0])) possible = possible || links;
    const detail::LinkStates links = detail::open_links(network, network.bands[0]);
    CHECK(((links.open || links.serving) == possible).all());
    closed_for_keep +=
        problem.bands[0].max_users.minCoeff() > 0 && (problem.bands[0].allowed && !possible).any();
  }
  CHECK(closed_for_keep > 10);
}

TEST_CASE("a station's room goes to the largest shares, and exchanges move it to where it is worth most") {
  Problem<> problem = test::rayleigh_problem(1, {.stations = 2, .users = 2});
  auto& band = problem.bands[0];
  band.allowed = LinkMask::Constant(2, 2, true);
  band.max_users = Vector<int>::Ones(2);
  const LinkMask rounded = detail::largest_shares(problem, band, Matrix<double>{{0.9, 0.1}, {0.6, 0.4}}, 0.2);
  CHECK((rounded == LinkMask{{true, false}, {true, false}}).all());

  band.cluster_size = 1;
  const Matrix<double> of_link{{5, 4}, {4, 1}};
  const auto worth = [&](Index user, const LinkMask& choices) -> Vector<double> {
    return choices.cast<double>().matrix().transpose() * of_link.col(user);
  };
  const LinkMask greedy{{true, false}, {false, true}};
  CHECK((detail::Exchanges<double, decltype(worth)>(problem, band, worth).improved(greedy) != greedy).all());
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
