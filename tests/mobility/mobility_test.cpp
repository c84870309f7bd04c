#include <doctest/doctest.h>

#include "coband/coband.hpp"
#include "support/random_radios.hpp"
#include "support/sequences.hpp"

namespace coband::mobility_test {

using Drive = std::vector<Problem<>>;

/// Checks each answer against its own window as it goes.
template <class Method = DualitySolver<>>
std::vector<Allocation<>> track(const Drive& drive, const TrackerOptions& options = {}, int lookahead = 1,
                                const Drive& predicted = {}, const Control& control = {}) {
  Tracker<Method> tracker(Method{}, options);
  Trajectory<> trajectory{std::ssize(drive), [&](Index t) { return detail::at(drive, t); }};
  if (!predicted.empty()) trajectory.forecast = [&](Index t) { return detail::at(predicted, t); };
  std::vector<Allocation<>> answers;
  follow(tracker, trajectory, lookahead, control, [&](Index, const Problem<>& window, Allocation<> found) {
    CHECK(audit(window, found).size() == found.users_short.size());
    CHECK(found.objective_bps == doctest::Approx(evaluate(window, found).objective_bps));
    answers.push_back(std::move(found));
  });
  return answers;
}

double total_bps(const std::vector<Allocation<>>& answers) {
  double total = 0;
  for (const auto& found : answers) total += found.objective_bps;
  return total;
}

/// One user between two stations of one antenna, with these rates in bit/s in each window.
Drive two_stations(const std::vector<std::array<double, 2>>& rates, double handover_cost) {
  Drive drive;
  for (const auto& [first, second] : rates) {
    auto& band =
        drive.emplace_back(test::rayleigh_problem(1, {2, 1, 1, 1, Architecture::digital, 1})).bands[0];
    band.channels[0](0, 0) = std::sqrt(std::exp2(first) - 1);
    band.channels[1](0, 0) = std::sqrt(std::exp2(second) - 1);
    band.handover_cost = handover_cost;
  }
  return drive;
}

std::string stations_of(const std::vector<Allocation<>>& answers) {
  std::string stations;
  for (const auto& found : answers)
    stations += found.bands[0].association(0, 0) ? '0' : found.bands[0].association(1, 0) ? '1' : '-';
  return stations;
}

TEST_CASE("amortising takes a handover that pays within its windows, at its true cost") {
  const Drive drive = two_stations({{4, 1}, {4, 5}, {4, 5}}, 0.6);
  CHECK(stations_of(track(drive)) == "000");
  CHECK(stations_of(track(drive, {.amortise = 2})) == "000");  // 5 (1 - 0.6 / 2) < 4
  const auto answers = track(drive, {.amortise = 4});
  CHECK(stations_of(answers) == "011");
  CHECK(answers[1].sum_rate_bps == doctest::Approx(0.4 * 5));
  CHECK(stations_of(track<ExhaustiveSolver<>>(drive, {.amortise = 4})) == "011");
}

TEST_CASE("no investment costs a user its minimum rate") {
  Drive drive = two_stations({{4, 1}, {4, 8}, {4, 8}, {4, 8}}, 0.9);
  drive[1].min_rate_bps.setConstant(1, 3);
  for (const auto& answers :
       {track(drive, {.amortise = 4}), track<ExhaustiveSolver<>>(drive, {.amortise = 4})}) {
    CHECK(stations_of(answers) == "0011");
    CHECK(answers[1].status == Status::solved);
  }
  drive[0].min_rate_bps.setConstant(1, 3);
  CHECK(stations_of(track(drive, {}, 4)) == "0011");
}

TEST_CASE("looking ahead hands over where that costs least, and not for a gain that will not last") {
  CHECK(stations_of(track(two_stations({{9, 1}, {9, 1}, {1, 1}, {1, 8}, {1, 8}}, 1), {}, 5)) == "00111");
  CHECK(stations_of(track(two_stations({{6, 1}, {6, 9}, {6, 1}, {6, 1}}, 0.3), {}, 3)) == "0000");
}

TEST_CASE("the plan follows the forecasts, and the rates the truth") {
  const Drive truth = two_stations({{9, 1}, {4, 4}, {4, 1}, {4, 1}}, 1),
              rosy = two_stations({{9, 1}, {4, 4}, {4, 9}, {4, 9}}, 1);
  CHECK(stations_of(track(truth, {}, 3)) == "0000");
  CHECK(stations_of(track(truth, {}, 3, rosy)).substr(0, 2) == "01");
}

TEST_CASE("looking ahead reaches 99 % of the best of all sequences") {
  for (const test::Shape& shape :
       {test::Shape{3, 2, 2, 1}, test::Shape{3, 2, 4, 2}, test::Shape{2, 3, 2, 1}}) {
    double mean_share = 0;
    for (std::uint64_t seed = 1; seed <= 6; ++seed) {
      const Drive drive = test::tiny_drive(seed, shape, 4, seed % 2 == 0 ? 1 : 0.4);
      const double share = total_bps(track(drive, {}, 4)) / test::best_total_bps(drive);
      CHECK(share < 1.001);
      mean_share += share / 6;
    }
    CHECK(mean_share > 0.99);
  }
}

TEST_CASE("on the corridor, amortising beats each window alone, and looking ahead beats both") {
  Corridor corridor{.users = 6, .motion = Motion{.window_count = 24, .blockage_persistence = 0.9}};
  for (auto& band : corridor.bands) band.handover_cost = 1;
  Drive drive;
  for (int t = 0; t <= 24; ++t) drive.push_back(corridor.draw(1, t));
  const double amortised = total_bps(track(drive, {.amortise = 4}));
  CHECK(amortised > 1.1 * total_bps(track(drive)));
  CHECK(total_bps(track(drive, {}, 8)) > amortised);
}

TEST_CASE("hysteresis waits for its margin and its time to trigger, but not after a blockage") {
  // 8 bit/s is 3.03 dB above 7.
  const Drive drive = two_stations({{7, 1}, {7, 8}, {7, 7.5}, {7, 8}, {7, 8}, {7, 8}, {7, 0}}, 0);
  const auto under = [&](double margin_db, int windows) {
    return stations_of(
        track<StrongestSolver<>>(drive, {.hysteresis_db = margin_db, .time_to_trigger = windows}));
  };
  CHECK(under(0, 0) == "0111110");
  CHECK(under(0, 1) == "0011110");
  CHECK(under(3, 1) == "0000110");
  CHECK(under(3, 2) == "0000010");
  CHECK(under(3.1, 0) == "0000000");
}

TEST_CASE("users take turns where there is no room, in equal shares of time") {
  auto window = test::rayleigh_problem(1, {.stations = 1, .users = 6, .antennas = 2});
  window.bands[0].max_users.setConstant(1, 1);
  const auto turns = [&](const TrackerOptions& options) {
    Eigen::ArrayXi count = Eigen::ArrayXi::Zero(6);
    for (const auto& found : track(Drive(60, window), options))
      count += (found.rate_bps.array() > 0).cast<int>();
    return count;
  };
  CHECK(turns({}).maxCoeff() == 60);
  CHECK((turns({.fair_windows = 30}) - 10).abs().maxCoeff() <= 1);
  window.objective = Objective::proportional_fair;
  CHECK((turns({}) - 10).abs().maxCoeff() <= 1);
}

TEST_CASE("every way through a drive keeps every limit, under any mix of keys") {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    CAPTURE(seed);
    Drive drive(4, test::wild_radio_problem(seed));
    Random random(seed);
    for (Problem<>& window : drive) {
      for (Band<>& band : window.bands) {
        band.allowed = test::random_links(random, band.stations(), band.users(), 0.8);
        band.previous_association = {};
      }
    }
    const int fair_windows = drive[0].objective != Objective::max_min && seed % 4 == 0 ? 5 : 0;
    const Control control{.time_limit_s = seed % 5 == 0 ? 0 : 0.02};
    track(drive, {.amortise = 3, .fair_windows = fair_windows}, 1, {}, control);
    track(drive, {.amortise = 1 + static_cast<int>(seed % 2), .fair_windows = fair_windows}, 3, {}, control);
    track(drive, {}, 2, Drive(drive.rbegin(), drive.rend()), control);
    track<RzfSolver<>>(drive, {.hysteresis_db = 2, .time_to_trigger = 1});
  }
}

TEST_CASE("forecasts and options that do not fit are refused, and change nothing") {
  const Drive drive = two_stations({{4, 1}, {4, 5}}, 0.6);
  Tracker<> tracker;
  tracker.foresee(test::rayleigh_problem(1, {2, 3}));
  CHECK_THROWS_WITH_AS(tracker.next(drive[0]), doctest::Contains("forget_forecasts"), InputError);
  tracker.forget_forecasts();
  CHECK(tracker.next(drive[0]).sum_rate_bps == doctest::Approx(4));
  CHECK_THROWS_WITH_AS(Tracker<RzfSolver<>>().foresee(drive[0]), doctest::Contains("use duality"),
                       InputError);
  CHECK_THROWS_AS(Tracker<>(DualitySolver<>{}, {.amortise = 0}), InputError);
  CHECK_THROWS_AS(Tracker<>(DualitySolver<>{}, {.time_to_trigger = 2}), InputError);
}

}  // namespace coband::mobility_test
