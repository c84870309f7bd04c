#include <doctest/doctest.h>

#include <cmath>
#include <optional>
#include <vector>

#include "support/fractional_steps.hpp"

namespace surrogate_test {

using namespace coband;
using detail::at;
using detail::fp::relaxed_score;
using detail::fp::RelaxedPoint;

/// A step's objective at any point, written out from its definition and without the conic program.
double surrogate_at(const test::FirstStep& step, const RelaxedPoint<double>& point) {
  const auto products = [&](const RelaxedPoint<double>& where) {
    std::vector<double> rates;
    for (Index b = 0; b < detail::length(step.network.bands); ++b) {
      const auto& band = at(step.network.bands, b);
      const auto received = detail::receive(band, at(where.plan, b));
      for (Index k = 0; k < band.users(); ++k) {
        const double sinr =
            at(at(step.surrogate.terms, b), k).bound(received.wanted(k), received.disturbance(k));
        rates.push_back(detail::fp::relaxed_airtime(band, at(where.shares, b), k) * std::log2(1 + sinr));
      }
    }
    return Eigen::ArrayXd(Eigen::Map<Eigen::ArrayXd>(rates.data(), detail::length(rates)));
  };
  const Eigen::ArrayXd rates = products(point);
  if (!step.surrogate.objective_jensen) return rates.sum();
  const Eigen::ArrayXd current = products(step.point);
  Eigen::ArrayXd shares = current / current.sum();
  if (step.surrogate.objective_jensen == Jensen::uniform) shares.setConstant(shares.mean());
  return current.sum() * (1 + (shares * (rates / shares).log()).sum() - std::log(current.sum()));
}

TEST_CASE("the quadratic transform bounds an SINR from below, and touches it") {
  Random random(1);
  for (int trial = 0; trial < 200; ++trial) {
    const auto wanted = std::pow(10, random.uniform(-3, 4)) * random.complex_normal();
    const double disturbance = 1 + std::pow(10, random.uniform(-3, 3));
    const SinrBound<> bound = QuadraticTransform{}(wanted, disturbance);
    CHECK(bound(wanted, disturbance) / (std::norm(wanted) / disturbance) ==
          doctest::Approx(1).epsilon(1e-12));
    const auto elsewhere = wanted * (1.0 + random.complex_normal());
    const double other_disturbance = 1 + random.uniform(0, 2) * disturbance;
    CHECK(bound(elsewhere, other_disturbance) <= std::norm(elsewhere) / other_disturbance);
  }
}

TEST_CASE("a step maximises a lower bound, which touches the objective unless its shares are uniform") {
  for (const auto jensen :
       {std::optional<Jensen>{}, std::optional(Jensen::tight), std::optional(Jensen::uniform)}) {
    for (std::uint64_t seed = 1; seed <= 5; ++seed) {
      CAPTURE(seed);
      test::FirstStep step(test::moving_problem(seed, jensen ? 0.3 : 0));
      step.surrogate.objective_jensen = jensen;
      const double before = relaxed_score(step.network, step.point).objective_bps;
      if (jensen == Jensen::uniform) {
        CHECK(surrogate_at(step, step.point) < before - 1e-3);
      } else {
        CHECK(surrogate_at(step, step.point) == doctest::Approx(before).epsilon(1e-10));
      }
      const auto result = step.solve(step.links);
      REQUIRE(result.point);
      CHECK(result.value_bps == doctest::Approx(surrogate_at(step, *result.point)).epsilon(1e-5));
      CHECK(result.value_bps > surrogate_at(step, step.point));
      CHECK(result.value_bps <= relaxed_score(step.network, *result.point).objective_bps);
    }
  }
}

TEST_CASE("a step keeps to the relaxed budgets, the cluster sizes and the stations to keep") {
  Problem<> problem = test::moving_problem(7, 0);
  for (auto& band : problem.bands) band.keep = 1;
  const test::FirstStep step(problem);
  const auto point = step.solve(step.links).point;
  REQUIRE(point);
  for (Index b = 0; b < 2; ++b) {
    const Eigen::ArrayXXd shares = at(point->shares, b);
    CHECK(shares.colwise().sum().maxCoeff() <= 2 + 1e-5);
    CHECK(at(problem.bands, b).previous_association.select(shares, 1).minCoeff() == 1);
    for (Index n = 0; n < shares.rows(); ++n) {
      const auto powers = at(at(point->plan, b).digital, n).colwise().squaredNorm().array();
      CHECK((powers / shares.row(n).max(1e-6)).sum() <= 1 + 1e-4);
    }
  }
}

TEST_CASE("a step fills each station's room and no more, counting users who only keep a station") {
  const Problem<> problem = test::full_moving_problem(7);
  const test::FirstStep step(problem);
  const auto point = step.solve(step.links).point;
  REQUIRE(point);
  CHECK(point->shares[0].rowwise().sum().isApproxToConstant(2, 1e-4));
  CHECK(point->shares[1].rowwise().sum().maxCoeff() <= 2 + 1e-5);
  const Eigen::ArrayXXd kept = problem.bands[0].previous_association.select(point->shares[0].array(), 0);
  CHECK(kept.colwise().sum().minCoeff() >= 1 - 1e-5);
}

TEST_CASE("at convergence the multipliers give back the beams and their rates") {
  for (const auto model : {Reradiation::coherent, Reradiation::incoherent}) {
    test::FirstStep step(
        test::rayleigh_problem(3, {.cluster_size = 3, .power_w = 10, .reradiation = 0.2, .model = model}));
    for (int count = 0; count < 40; ++count) step.move_to(step.solve(step.links).point.value());
    const auto& band = step.network.bands[0];
    detail::fp::PricedBeams<double> priced(band, step.point.multipliers[0]);
    const Matrix<double> rates = priced.rates_without(band.allowed, {0, 1, 2, 3});
    const auto received = detail::receive(band, step.point.plan[0]);
    for (Index k = 0; k < band.users(); ++k) {
      CHECK(rates(band.stations(), k) == doctest::Approx(std::log1p(received.sinr(k))).epsilon(1e-2));
    }
  }
}

}  // namespace surrogate_test
