#include <doctest/doctest.h>

#include "coband/scenario/corridor.hpp"

namespace cell_free_test {

using namespace coband;

TEST_CASE("a cell-free network spreads stations and users over its square, anew in each drop") {
  Corridor square = cell_free();
  square.users = square.bands[0].stations = 2000;
  const Layout layout = square.layout(1);
  for (const auto* places : {&layout.users, layout.stations.data()}) {
    Matrix<double> counts = Matrix<double>::Zero(2, 2);
    for (const Position& place : *places) {
      REQUIRE((std::min(place.x_m, place.y_m) >= 0 && std::max(place.x_m, place.y_m) < 1000));
      ++counts(place.x_m < 500, place.y_m < 500);
    }
    CHECK((counts.array() - 500).abs().maxCoeff() < 70);
  }
  CHECK(layout.stations[0][0] != layout.users[0]);
  CHECK(layout.stations[0][0] != square.layout(2).stations[0][0]);
  CHECK(layout.stations[0][99] == cell_free().layout(1).stations[0][99]);
}

TEST_CASE("cell-free gains follow the usual law, with shadowing that lasts while the fading changes") {
  Corridor square = cell_free();
  square.users = 20;
  square.bands[0].antennas = 200;
  square.bands[0].channel = RayleighChannel{.paths = 1};
  square.motion = Motion{.speed_m_per_s = {0}};
  const Layout layout = square.layout(3);
  const Band<> first = square.draw(3).bands[0], second = square.draw(3, 1).bands[0];
  double sum = 0, squares = 0, change = 0, likeness = 0;
  for (std::size_t n = 0; n < 100; ++n) {
    for (std::size_t k = 0; k < 20; ++k) {
      const auto h = first.channels[n].col(Index(k)), later = second.channels[n].col(Index(k));
      const double range_m = std::hypot(distance_m(layout.stations[0][n], layout.users[k]), 10);
      const double excess_db = ratio_to_db(h.squaredNorm() / 200) + 30.5 + 36.7 * std::log10(range_m);
      sum += excess_db / 2000;
      squares += excess_db * excess_db / 2000;
      change += std::abs(ratio_to_db(later.squaredNorm() / h.squaredNorm())) / 2000;
      likeness += std::norm(h.normalized().dot(later.normalized())) / 2000;
    }
  }
  CHECK(std::abs(sum) < 0.3);
  CHECK(std::abs(std::sqrt(squares) - 4) < 0.2);
  CHECK(change < 0.5);
  CHECK(std::abs(200 * likeness - 1) < 0.1);
}

TEST_CASE("the truth is the estimate plus an uncorrelated error of the stated variance") {
  for (const AnyChannelModel& model : {AnyChannelModel(RayleighChannel{}), AnyChannelModel(ThzChannel{})}) {
    Corridor square = cell_free();
    square.users = 10;
    square.bands[0].channel = model;
    square.bands[0].subcarriers = 2;
    square.bands[0].receive_antennas = 2;
    const Band<> exact = square.draw(2).bands[0];
    square.bands[0].error_variance = 0.2;
    CHECK_FALSE(square.estimate_is_exact());
    const Band<> truth = square.draw(2).bands[0], estimate = square.estimate(2).bands[0];
    CHECK(truth.channels == exact.channels);
    CHECK(truth.error_variance.size() == 0);
    double gain = 0, error = 0;
    std::complex<double> correlation = 0;
    for (std::size_t n = 0; n < 100; ++n) {
      for (Index c = 0; c < 40; ++c) {
        const double share = 1 / (16000 * estimate.error_variance(Index(n), c / 2 % 10));
        const ComplexVector<double> missed = truth.channels[n].col(c) - estimate.channels[n].col(c);
        gain += share * truth.channels[n].col(c).squaredNorm();
        error += share * missed.squaredNorm();
        correlation += share * missed.dot(estimate.channels[n].col(c));
      }
    }
    CHECK(std::abs(0.2 * gain - 1) < 0.04);
    CHECK(std::abs(error - 1) < 0.04);
    CHECK(std::abs(correlation) < 0.06);

    square.robust_design = false;
    const Band<> untold = square.estimate(2).bands[0];
    CHECK(untold.channels == estimate.channels);
    CHECK(untold.error_variance.size() == 0);
  }
}

}  // namespace cell_free_test
