#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <numbers>

#include "coband/channel/link.hpp"
#include "coband/core/complex_lanes.hpp"
#include "coband/core/require.hpp"

namespace coband {
namespace detail {

/// A few neighbouring antennas, worked on together in vector registers. Always double: at 400 GHz a path is
/// half a million wavelengths long, and only the fraction of the last one matters.
using AntennaBatch = Pack<double>;

/// 1/n! with the signs of the sine's (odd n) and the cosine's (even n) series: enough for |x| <= π/2.
inline constexpr auto sinusoid_series = [] {
  std::array<double, 22> terms{1};
  for (std::size_t n = 1; n < terms.size(); ++n) {
    terms.at(n) = terms.at(n - 1) / static_cast<double>(n) * (n % 2 == 0 ? -1 : 1);
  }
  return terms;
}();

/// exp(-2πi · turns). Whole turns are removed exactly, and the series of the half angle needs no branch,
/// which makes this several times faster than std::polar.
inline ComplexLanes<AntennaBatch> delay_phasors(AntennaBatch turns) {
  const AntennaBatch half_angle = AntennaBatch{std::numbers::pi} * (rint(turns) - turns);
  const AntennaBatch square = half_angle * half_angle;
  AntennaBatch sine{}, cosine{};
  for (std::size_t n = sinusoid_series.size(); n > 0; n -= 2) {
    sine = add_product(AntennaBatch{sinusoid_series[n - 1]}, sine, square);
    cosine = add_product(AntennaBatch{sinusoid_series[n - 2]}, cosine, square);
  }
  sine = sine * half_angle;
  return {cosine * cosine - sine * sine, (sine + sine) * cosine};
}

/// The straight paths from one row of a station's antennas to the receive antenna.
class RowPaths {
 public:
  RowPaths(const Link& link, Index row)
      : plane_(link.wavefront == Wavefront::far_field),
        travel_m_(link.speed_m_per_s * link.window_s),
        along_m_(link.user.x_m - link.station.x_m),
        distance_m_(link.distance_m()) {
    const double lift_m = static_cast<double>(row) * link.spacing_wavelengths * link.wavelength_m();
    const double shift_m = link.receive_offset_wavelengths() * link.wavelength_m();
    if (plane_) {
      first_m_ = distance_m_ + (lift_m * link.height_m + shift_m * along_m_) / distance_m_;
    } else {
      along_m_ += shift_m;
      across_m_ = std::hypot(link.user.y_m - link.station.y_m, link.height_m + lift_m);
    }
  }

  /// d_m + v_m T for the antennas that lie `offset_m` from the row's first.
  [[nodiscard]] AntennaBatch lengths_m(AntennaBatch offset_m) const {
    const AntennaBatch along_m{along_m_}, across_m{across_m_}, travel_m{travel_m_};
    if (plane_) return AntennaBatch{first_m_} + (travel_m - offset_m) * (along_m / AntennaBatch{distance_m_});
    const AntennaBatch ahead_m = along_m - offset_m;
    const AntennaBatch range_m = sqrt(ahead_m * ahead_m + across_m * across_m);
    return travel_m_ == 0 ? range_m : range_m + travel_m * ahead_m / range_m;
  }

 private:
  bool plane_;
  double travel_m_;
  double along_m_;
  double distance_m_;
  double first_m_ = 0;   ///< Of a plane wave: the path from the row's first antenna.
  double across_m_ = 0;  ///< Of a spherical one: the user's distance from the row's line.
};

inline void require_whole_rows(const Link& link) {
  require(link.antenna_rows > 0 && link.antennas % link.antenna_rows == 0, "antenna_rows",
          "a divisor of the antennas", link.antenna_rows);
}

/// Writes amplitude · exp(-2πi · turns(places)) for the places 0, 1, 2... in a row of antennas.
template <std::floating_point Real, std::invocable<AntennaBatch> Turns>
void write_row(std::complex<Real>* row, Index antennas, double amplitude, Turns turns) {
  constexpr int batch = pack_lanes;
  constexpr std::array<double, batch> first_places{0, 1, 2, 3};
  auto places = AntennaBatch::load(first_places.data());
  for (Index first = 0; first < antennas; first += batch) {
    const auto phasors = delay_phasors(turns(places));
    for (int lane = 0; lane < std::min<Index>(batch, antennas - first); ++lane) {
      row[first + lane] = {static_cast<Real>(amplitude * phasors.re[lane]),
                           static_cast<Real>(amplitude * phasors.im[lane])};
    }
    places = places + AntennaBatch{double{batch}};
  }
}

/// The response to a plane wave that leaves with these direction cosines, relative to the first antenna's.
inline ComplexVector<double> plane_wave(const Link& link, double along, double upward) {
  require_whole_rows(link);
  const Index width = link.antennas_in_row();
  const AntennaBatch step{-link.spacing_wavelengths * along};
  ComplexVector<double> response(link.antennas);
  for (Index row = 0; row < link.antenna_rows; ++row) {
    const AntennaBatch first{-link.spacing_wavelengths * upward * static_cast<double>(row)};
    write_row(response.data() + row * width, width, 1,
              [&](AntennaBatch places) { return first + step * places; });
  }
  return response;
}

}  // namespace detail

/// The line-of-sight response s_m = exp(-2πi (d_m + v_m T) / λ) of each antenna, row by row, times
/// `amplitude`. d_m is the antenna's distance to the receive antenna and v_m the speed at which that grows.
template <std::floating_point Real = double>
ComplexVector<Real> array_response(const Link& link, double amplitude = 1) {
  using detail::AntennaBatch;
  detail::require_whole_rows(link);
  const Index width = link.antennas_in_row();
  const AntennaBatch spacing_m{link.spacing_wavelengths * link.wavelength_m()};
  const AntennaBatch turns_per_m{1 / link.wavelength_m()};
  ComplexVector<Real> response(link.antennas);
  for (Index row = 0; row < link.antenna_rows; ++row) {
    const detail::RowPaths paths(link, row);
    detail::write_row(response.data() + row * width, width, amplitude,
                      [&](AntennaBatch places) { return turns_per_m * paths.lengths_m(spacing_m * places); });
  }
  return response;
}

}  // namespace coband
