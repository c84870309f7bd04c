#include "coband/network/audit.hpp"

#include <doctest/doctest.h>

#include "coband/solvers/rzf.hpp"
#include "support/random_networks.hpp"

namespace coband::audit_test {

TEST_CASE("the audit finds each kind of fault, and nothing else") {
  auto problem = test::rayleigh_problem(1, {.architecture = Architecture::partially_connected});
  auto allocation = RzfSolver<>().solve(problem);
  REQUIRE(audit(problem, allocation).empty());
  auto& band = problem.bands[0];
  auto& served = allocation.bands[0];
  Index serving = 0;
  Index idle = 0;
  served.association.col(2).maxCoeff(&serving);
  served.association.col(2).minCoeff(&idle);

  Violation expected;
  SUBCASE("analog weights") {
    detail::at(served.analog, 1)(0, 0) *= 0.9;
    expected = {Constraint::analog_weights, 0, 1, -1};
  }
  SUBCASE("budget") {
    band.power_w(serving) *= 0.9999;
    expected = {Constraint::power_budget, 0, serving, -1};
  }
  SUBCASE("forbidden link") {
    band.allowed = LinkMask::Constant(3, 4, true);
    band.allowed(serving, 2) = false;
    expected = {Constraint::unusable_link, 0, serving, 2};
  }
  SUBCASE("blocked link") {
    detail::at(band.channels, serving).col(2).setZero();
    expected = {Constraint::unusable_link, 0, serving, 2};
  }
  SUBCASE("power on an idle link") {
    served.association(serving, 2) = false;
    expected = {Constraint::idle_link, 0, serving, 2};
  }
  SUBCASE("cluster size") {
    served.association(idle, 2) = true;
    expected = {Constraint::cluster_size, 0, -1, 2};
  }
  SUBCASE("keep") {
    band.previous_association = served.association;
    band.previous_association.col(2) = !served.association.col(2);
    band.keep = 5;
    expected = {Constraint::keep, 0, -1, 2};
  }
  SUBCASE("minimum rate") {
    problem.min_rate_bps = allocation.rate_bps;
    problem.min_rate_bps(3) *= 1.001;
    expected = {Constraint::min_rate, -1, -1, 3};
  }
  const auto found = audit(problem, allocation);
  REQUIRE(found.size() == 1);
  CHECK(std::tie(found[0].constraint, found[0].band, found[0].station, found[0].user) ==
        std::tie(expected.constraint, expected.band, expected.station, expected.user));
}

template <class Work>
std::string refused_field(const Work& work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.field();
  }
  return "nothing was refused";
}

TEST_CASE("a bad problem is refused by the name of its field") {
  const auto field_after = [](void (*spoil)(Problem<>&, Band<>&)) {
    Problem<> problem{.bands = {test::rayleigh_band(1), test::rayleigh_band(2)}};
    spoil(problem, problem.bands[1]);
    return refused_field([&] { RzfSolver<>().solve(problem); });
  };
  static constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  CHECK(field_after([](auto& p, auto&) { p.bands.clear(); }) == "bands");
  CHECK(field_after([](auto& p, auto&) { p.weights.setOnes(3); }) == "weights");
  CHECK(field_after([](auto& p, auto&) { p.min_rate_bps.setConstant(4, nan); }) == "min_rate_bps[0]");
  CHECK(field_after([](auto& p, auto&) { p.handover_price_bps = -1; }) == "handover_price_bps");
  CHECK(field_after([](auto&, auto& b) { b.channels[2](5, 3) = {0, nan}; }) == "bands[1].channels[2][3][5]");
  CHECK(field_after([](auto&, auto& b) { b.channels[1].setOnes(6, 5); }) == "bands[1].channels[1]");
  CHECK(field_after([](auto&, auto& b) { b.channels[0] *= 1e200; }) == "bands[1].channels[0]");
  CHECK(field_after([](auto&, auto& b) { b = test::rayleigh_band(1, {.users = 5}); }) == "bands[1].channels");
  CHECK(field_after([](auto&, auto& b) { b.power_w(1) = -1; }) == "bands[1].power_w[1]");
  CHECK(field_after([](auto&, auto& b) { b.noise_w = 0; }) == "bands[1].noise_w");
  CHECK(field_after([](auto&, auto& b) { b.cluster_size = 0; }) == "bands[1].cluster_size");
  CHECK(field_after([](auto&, auto& b) { b.reradiation(1, 2) = -1; }) == "bands[1].reradiation[1][2]");
  CHECK(field_after([](auto&, auto& b) { b.previous_association.setZero(4, 3); }) ==
        "bands[1].previous_association");
  CHECK(field_after([](auto&, auto& b) {
          b = test::rayleigh_band(1, {.antennas = 3, .architecture = Architecture::partially_connected});
        }) == "bands[1].architecture");
}

TEST_CASE("an allocation of another network is refused") {
  const auto allocation = RzfSolver<>().solve(test::rayleigh_problem(1));
  CHECK(refused_field([&] { evaluate(test::rayleigh_problem(1, {.antennas = 7}), allocation); }) ==
        "allocation.bands[0].digital[0]");
}

}  // namespace coband::audit_test
