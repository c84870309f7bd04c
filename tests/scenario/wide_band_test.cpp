#include <doctest/doctest.h>

#include <numbers>

#include "coband/scenario/corridor.hpp"

namespace wide_band_test {

using namespace coband;
using Complex = std::complex<double>;
constexpr double pi = std::numbers::pi;

/// One station at the origin, and one user 50 m away whose direction has a cosine of 0.6 along the array.
Corridor one_link(const AnyChannelModel& channel) {
  Corridor corridor{.user_positions = {{30, 40}}, .wavefront = Wavefront::far_field};
  corridor.bands.assign(1, {.carrier_hz = 100e9,
                            .bandwidth_hz = 10e9,
                            .station_positions = {{0, 0}},
                            .antennas = 32,
                            .antenna_gain_db = 0,
                            .channel = channel,
                            .blocker_density_per_m = 0});
  return corridor;
}

ComplexMatrix<double> channels_of(const Corridor& corridor, std::uint64_t seed = 1) {
  return corridor.draw(seed).bands[0].channels[0];
}

TEST_CASE("a beam for the carrier squints as the Dirichlet kernel says") {
  Corridor corridor = one_link(ThzChannel{});
  const ComplexVector<double> beam = channels_of(corridor).normalized();
  corridor.bands[0].subcarriers = 4;
  const ComplexMatrix<double> squinting = channels_of(corridor);
  corridor.bands[0].beam_squint = false;
  const ComplexMatrix<double> steady = channels_of(corridor);
  for (Index s = 0; s < 4; ++s) {
    const double half_step = pi / 2 * 0.6 * (0.025 * static_cast<double>(s) - 0.0375);
    CHECK(std::abs(squinting.col(s).normalized().dot(beam)) ==
          doctest::Approx(std::abs(std::sin(32 * half_step) / std::sin(half_step)) / 32));
    CHECK(std::abs(steady.col(s).normalized().dot(beam)) == doctest::Approx(1));
  }
}

TEST_CASE("path loss, delay and absorption are each subcarrier's own") {
  Corridor corridor = one_link(ThzChannel{.weather = Weather{}});
  corridor.bands[0].carrier_hz = 178e9;  // on the flank of water's line at 183 GHz
  corridor.bands[0].subcarriers = 5;
  const Band<> band = corridor.draw(1).bands[0];
  double free_space = 0;
  for (Index s = 0; s < 5; ++s) {
    const double frequency_hz = 174e9 + 2e9 * static_cast<double>(s);
    const double wavelength_m = speed_of_light_m_per_s / frequency_hz;
    const Complex unabsorbed = std::polar(wavelength_m / (4 * pi * 50), -2 * pi * 50 / wavelength_m);
    const double kept = std::exp(-molecular_absorption_per_m(frequency_hz) * 25);
    CHECK(std::abs(band.channels[0](0, s) / (kept * unabsorbed) - 1.0) < 1e-9);
    free_space += 32 * std::norm(unabsorbed);
  }
  const double ratio = band.reradiation(0, 0);
  CHECK(band.channels[0].squaredNorm() * (1 + ratio * ratio) / free_space == doctest::Approx(1));
}

TEST_CASE("a planar array and a user's antennas give Kronecker products of linear responses") {
  Corridor corridor = one_link(ThzChannel{});
  corridor.user_positions = {{2, 6}};
  CorridorBand& band = corridor.bands[0];
  band.height_m = 3;  // so the user is 7 m away
  band.antennas = 15;
  band.antenna_rows = 3;
  band.receive_antennas = 2;
  band.receive_spacing_wavelengths = 2;
  const ComplexMatrix<double> plane = channels_of(corridor);
  corridor.wavefront = Wavefront::near_field;
  const ComplexMatrix<double> sphere = channels_of(corridor);
  const double wavelength_m = speed_of_light_m_per_s / 100e9;
  for (int r = 0; r < 2; ++r) {
    for (int row = 0; row < 3; ++row) {
      for (int place = 0; place < 5; ++place) {
        const Complex product = std::polar(1.0, pi * place * 2 / 7) * std::polar(1.0, -pi * row * 3 / 7) *
                                std::polar(1.0, -4 * pi * r * 2 / 7);
        CHECK(std::abs(plane(5 * row + place, r) / plane(0, 0) - product) < 1e-9);
        const double range_m =
            std::hypot(2 + (2 * r - 0.5 * place) * wavelength_m, 6, 3 + 0.5 * row * wavelength_m);
        CHECK(std::abs(std::arg(sphere(5 * row + place, r) *
                                std::polar(1.0, 2 * pi * range_m / wavelength_m))) < 1e-9);
      }
    }
  }
}

TEST_CASE("scatter has the frequency correlation of an exponential delay profile") {
  for (const AnyChannelModel& model : {AnyChannelModel(MultipathChannel{.rician_factor = 0}),
                                       AnyChannelModel(RayleighChannel{.shadowing_db = 0})}) {
    Corridor corridor = one_link(model);
    corridor.user_positions.assign(3000, {30, 40});
    corridor.bands[0].antennas = 1;
    corridor.bands[0].bandwidth_hz = 4e6;
    corridor.bands[0].subcarriers = 4;
    const ComplexMatrix<double> all = channels_of(corridor);
    const auto on = [&](Index subcarrier) { return all.row(0).segment(3000 * subcarrier, 3000); };
    for (Index s = 1; s < 4; ++s) {
      const double gap = 2 * pi * 1e6 * static_cast<double>(s);
      const Complex expected = std::polar(1.0, -gap * 50 / speed_of_light_m_per_s) / Complex(1, gap * 100e-9);
      CHECK(std::abs(on(0).dot(on(s)) / on(0).squaredNorm() - expected) < 0.04);
    }
  }
}

TEST_CASE("multipath has the Rician model's gain, and a rank for each path") {
  Corridor corridor = one_link(MultipathChannel{.rician_factor = 1, .paths = 2});
  corridor.bands[0].receive_antennas = 6;
  const ComplexMatrix<double> few = channels_of(corridor);
  ComplexMatrix<double> rest = few;
  for (Index r = 0; r < 3; ++r) {
    CHECK(rest.col(r).norm() > 1e-3 * few.col(r).norm());
    const ComplexVector<double> direction = rest.col(r).normalized();
    for (Index c = 0; c < 6; ++c) rest.col(c) -= direction * direction.dot(rest.col(c));
  }
  CHECK(rest.norm() < 1e-6 * few.norm());

  corridor.bands[0].receive_antennas.reset();
  corridor.user_positions.assign(2000, {30, 40});
  const double gain = std::pow(speed_of_light_m_per_s / 100e9 / (4 * pi), 2) * std::pow(50, -2.5);
  CHECK(channels_of(corridor).squaredNorm() / (32 * 2000 * gain) == doctest::Approx(1).epsilon(0.02));
}

TEST_CASE("paths without a spread of angles follow the line of sight over a planar array") {
  Corridor corridor = one_link(MultipathChannel{.rician_factor = 0, .angle_spread_deg = 0});
  corridor.bands[0].antenna_rows = 4;
  corridor.bands[0].height_m = 20;
  corridor.bands[0].subcarriers = 2;
  const ComplexMatrix<double> scattered = channels_of(corridor);
  corridor.bands[0].channel = ThzChannel{};
  const ComplexMatrix<double> direct = channels_of(corridor);
  for (Index s = 0; s < 2; ++s)
    CHECK(std::abs(scattered.col(s).normalized().dot(direct.col(s).normalized())) == doctest::Approx(1));
}

TEST_CASE("fading is independent between a user's antennas, and Rician scatter is flat across the band") {
  for (const AnyChannelModel& model : {AnyChannelModel(RicianChannel{.rician_factor = 0}),
                                       AnyChannelModel(RayleighChannel{.delay_spread_s = 0})}) {
    Corridor corridor = one_link(model);
    corridor.bands[0].antennas = 4000;
    corridor.bands[0].receive_antennas = 2;
    corridor.bands[0].subcarriers = 2;
    const ComplexMatrix<double> h = channels_of(corridor);
    CHECK(std::abs(h.col(0).normalized().dot(h.col(1).normalized())) < 0.05);
    const Complex step = std::polar(97.5 / 102.5, -2 * pi * 5e9 * 50 / speed_of_light_m_per_s);
    CHECK((h.rightCols(2) - step * h.leftCols(2)).norm() < 1e-9 * h.norm());
  }
}

TEST_CASE("the middle subcarrier's first antenna has the narrow band's channel") {
  Corridor corridor{.users = 3};
  const Problem<> narrow = corridor.draw(4);
  for (CorridorBand& band : corridor.bands) {
    band.subcarriers = 3;
    band.receive_antennas = 2;
  }
  const Problem<> wide = corridor.draw(4);
  for (std::size_t b = 0; b < 2; ++b) {
    for (std::size_t n = 0; n < 5; ++n) {
      for (Index k = 0; k < 3; ++k) {
        CHECK(wide.bands[b].channels[n].col(wide.bands[b].channel_column(1, k)) ==
              narrow.bands[b].channels[n].col(k));
      }
    }
  }
}

}  // namespace wide_band_test
