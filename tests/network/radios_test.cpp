#include <doctest/doctest.h>

#include <bit>
#include <numbers>

#include "coband/network/audit.hpp"
#include "coband/solvers/mmse.hpp"
#include "support/random_radios.hpp"

namespace coband::radios_test {

using doctest::Approx;

/// The SINR of one stream, written straight from docs/model.md.
double defined_sinr(const Band<>& band, const BandAllocation<>& served, Index s, Index k, Index i) {
  const Index own = band.stream_column(s, k, i);
  const ComplexVector<double> combiner =
      band.is_wide() ? served.combiner.col(own).normalized().eval() : ComplexVector<double>::Ones(1);
  double wanted = 0, disturbance = band.noise_w / static_cast<double>(band.subcarrier_count());
  for (Index j = band.stream_column(s, 0); j < band.stream_column(s + 1, 0); ++j) {
    std::complex<double> direct, echo;
    for (Index n = 0; n < band.stations(); ++n) {
      ComplexVector<double> sent = detail::at(served.digital, n).col(j);
      if (!served.analog.empty()) sent = detail::at(served.analog, n).lazyProduct(sent).eval();
      const auto channels =
          detail::at(band.channels, n).middleCols(band.channel_column(s, k), combiner.size());
      const std::complex<double> link = combiner.dot(channels.adjoint().lazyProduct(sent));
      direct += link;
      echo += band.reradiation(n, k) * link;
      if (band.reradiation_model == Reradiation::incoherent) disturbance += std::norm(std::exchange(echo, 0));
      if (band.error_variance.size() != 0) disturbance += band.error_variance(n, k) * sent.squaredNorm();
    }
    disturbance += std::norm(echo);
    (j == own ? wanted : disturbance) += std::norm(direct);
  }
  return wanted / disturbance;
}

TEST_CASE("rates and objectives follow their definitions under any mix of keys") {
  for (std::uint64_t seed = 0; seed < 80; ++seed) {
    CAPTURE(seed);
    auto problem = test::wild_radio_problem(seed);
    for (Band<>& band : problem.bands) band.previous_association.resize(0, 0);
    const auto allocation = MmseSolver<>().solve(problem);
    Vector<double> rate_bps = Vector<double>::Zero(problem.users());
    for (Index b = 0; b < detail::length(problem.bands); ++b) {
      const Band<>& band = detail::at(problem.bands, b);
      for (Index j = 0; j < band.stream_column(band.subcarrier_count(), 0); ++j) {
        const Index k = j / band.streams % band.users();
        const double sinr = defined_sinr(band, detail::at(allocation.bands, b),
                                         j / band.streams / band.users(), k, j % band.streams);
        CHECK(detail::at(allocation.stream_sinr, b)(j) == Approx(sinr).epsilon(1e-6).scale(1e-20));
        rate_bps(k) +=
            std::min(std::log1p(sinr) / std::numbers::ln2, band.max_spectral_efficiency.value_or(1e9)) /
            static_cast<double>(band.subcarrier_count());
      }
    }
    CHECK((allocation.rate_bps - rate_bps).norm() <= 1e-6 * rate_bps.norm());
  }
}

TEST_CASE("the fair objectives leave out users with no weight or no link") {
  auto problem = test::rayleigh_problem(1, {.users = 4});
  for (auto& channels : problem.bands[0].channels) channels.col(3).setZero();
  problem.weights = Eigen::Vector4d(1, 3, 0, 1);
  auto allocation = MmseSolver<>().solve(problem);
  const Vector<double> rate = allocation.rate_bps;
  problem.objective = Objective::max_min;
  CHECK(evaluate(problem, allocation).objective_bps == Approx(std::min(rate(0), rate(1) / 3)));
  problem.objective = Objective::proportional_fair;
  CHECK(evaluate(problem, allocation).objective_bps ==
        Approx(4 * std::pow(rate(0), 0.25) * std::pow(rate(1), 0.75)));
  CHECK(evaluate(problem, allocation).users_left_out.empty());
  for (auto& beams : allocation.bands[0].digital) beams.col(1).setZero();
  CHECK(evaluate(problem, allocation).objective_bps == 0);
  CHECK(evaluate(problem, allocation).users_left_out == std::vector<Index>{1});
}

TEST_CASE("the audit finds an overloaded station, and a phase between the steps") {
  auto problem =
      test::rayleigh_problem(1, {.cluster_size = 3, .architecture = Architecture::fully_connected});
  problem.bands[0].phase_bits = 3;
  const auto allocation = MmseSolver<>().solve(problem);
  REQUIRE(audit(problem, allocation).empty());
  problem.bands[0].max_users = Eigen::Vector3i(4, 3, 4);
  const auto overloaded = audit(problem, allocation);
  REQUIRE(overloaded.size() == 1);
  CHECK((overloaded[0].constraint == Constraint::station_load && overloaded[0].station == 1));
  problem.bands[0].max_users.resize(0);
  problem.bands[0].phase_bits = 2;
  CHECK(audit(problem, allocation).at(0).constraint == Constraint::phase_steps);
}

TEST_CASE("bad values and impossible mixes are refused by their keys") {
  const auto error_after = [](void (*spoil)(Band<>&)) -> std::string {
    auto problem = test::rayleigh_problem(1, {.architecture = Architecture::partially_connected});
    spoil(problem.bands[0]);
    try {
      validate(problem);
    } catch (const InputError& error) {
      return error.what();
    }
    return "nothing was refused";
  };
  const auto names = [&](void (*spoil)(Band<>&), const std::string& field, const std::string& other = "") {
    const std::string error = error_after(spoil);
    CAPTURE(error);
    CHECK((error.starts_with("bands[0]." + field + ":") && error.find(other) != std::string::npos));
  };
  names([](auto& b) { b.subcarriers = 0; }, "subcarriers");
  names([](auto& b) { b.subcarriers = 3; }, "channels", "subcarriers");
  names([](auto& b) { b.streams = 2; }, "streams", "receive_antennas");
  names([](auto& b) { b.rf_chains.setConstant(3, 7); }, "rf_chains[0]", "partially_connected");
  names([](auto& b) { b.rf_chains.setZero(3); }, "rf_chains[0]");
  names([](auto& b) { b.max_users.setOnes(2); }, "max_users");
  names([](auto& b) { b.phase_bits = 0; }, "phase_bits");
  names([](auto& b) { b.error_variance.setConstant(3, 4, -1); }, "error_variance[0][0]");
  names([](auto& b) { b.max_spectral_efficiency = 0; }, "max_spectral_efficiency");
  names(
      [](auto& b) {
        b.architecture = Architecture::digital;
        b.rf_chains.setOnes(3);
      },
      "rf_chains", "architecture");
  names(
      [](auto& b) {
        b.architecture = Architecture::digital;
        b.phase_bits = 4;
      },
      "phase_bits", "architecture");
  names(
      [](auto& b) {
        b.previous_association.setOnes(3, 4);
        b.keep = 1;
        b.max_users.setOnes(3);
      },
      "keep", "max_users");
}

TEST_CASE("seats go to as many users as Hall's theorem allows") {
  Random random(1);
  for (int draw = 0; draw < 200; ++draw) {
    const LinkMask links = test::random_links(random, 4, 7, 0.35);
    std::vector<Index> room(4);
    for (Index& each : room) each = static_cast<Index>(random.uniform(0, 3));
    detail::Seats seats(room);
    Index seated = 0;
    for (Index k = 0; k < 7; ++k) {
      std::vector<int> options;
      for (int n = 0; n < 4; ++n) {
        if (links(n, k)) options.push_back(n);
      }
      seated += seats.demand(k, options);
    }
    Index least_cut = 7;
    for (unsigned users = 0; users < 128; ++users) {
      Index cut = 7 - std::popcount(users);
      for (Index n = 0; n < 4; ++n) {
        bool reached = false;
        for (Index k = 0; k < 7; ++k) reached |= (users >> k & 1U) != 0 && links(n, k);
        cut += reached ? detail::at(room, n) : 0;
      }
      least_cut = std::min(least_cut, cut);
    }
    CHECK(seated == least_cut);
    seats.for_each([&](Index k, int n) { CHECK((links(n, k) && --detail::at(room, n) >= 0)); });
  }
}

}  // namespace coband::radios_test
