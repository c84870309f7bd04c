#pragma once

#include <cmath>
#include <numbers>

#include "coband/channel/absorption_lines.hpp"
#include "coband/core/require.hpp"

// Molecular absorption, line by line, after Annex 1 of Recommendation ITU-R P.676-13.
namespace coband {

/// The state of the air. The defaults are ITU-R's standard atmosphere at sea level.
struct Weather {
  double temperature_k = 288.15;
  double pressure_hpa = 1013.25;  ///< As a barometer reads it: dry air and vapour together.
  double vapour_g_per_m3 = 7.5;
};

namespace detail {

/// Vapour density in g/m³ is this times vapour pressure in hPa over temperature in K.
inline constexpr double vapour_gas_factor = 216.7;
inline constexpr double zero_celsius_k = 273.15;

/// The air in the Recommendation's terms.
struct Air {
  double dry_hpa;     ///< p.
  double vapour_hpa;  ///< e.
  double theta;       ///< 300 K / T.
};

inline Air air_of(const Weather& weather) {
  require_positive("temperature_k", weather.temperature_k);
  require_positive("pressure_hpa", weather.pressure_hpa);
  require_nonnegative("vapour_g_per_m3", weather.vapour_g_per_m3);
  const double vapour_hpa = weather.vapour_g_per_m3 * weather.temperature_k / vapour_gas_factor;
  require(vapour_hpa <= weather.pressure_hpa, "pressure_hpa",
          "at least the vapour's own pressure of " + to_text(vapour_hpa) + " hPa", weather.pressure_hpa);
  return {weather.pressure_hpa - vapour_hpa, vapour_hpa, 300 / weather.temperature_k};
}

inline double line_shape(double carrier_ghz, double centre_ghz, double width_ghz, double overlap) {
  const auto wing = [&](double offset_ghz) {
    return (width_ghz - overlap * offset_ghz) / (offset_ghz * offset_ghz + width_ghz * width_ghz);
  };
  return carrier_ghz / centre_ghz * (wing(centre_ghz - carrier_ghz) + wing(centre_ghz + carrier_ghz));
}

/// Oxygen's Debye spectrum and pressure-induced absorption by nitrogen.
inline double dry_continuum(double carrier_ghz, const Air& air) {
  const double width_ghz = 5.6e-4 * (air.dry_hpa + air.vapour_hpa) * std::pow(air.theta, 0.8);
  const double debye = 6.14e-5 * width_ghz / (width_ghz * width_ghz + carrier_ghz * carrier_ghz);
  const double nitrogen =
      1.4e-12 * air.dry_hpa * std::pow(air.theta, 1.5) / (1 + 1.9e-5 * std::pow(carrier_ghz, 1.5));
  return carrier_ghz * air.dry_hpa * air.theta * air.theta * (debye + nitrogen);
}

/// Dry air's part of the imaginary refractivity, N''.
inline double oxygen_refractivity(double carrier_ghz, const Air& air) {
  const auto [dry, vapour, theta] = air;
  double sum = dry_continuum(carrier_ghz, air);
  for (const OxygenLine& line : oxygen_lines) {
    const double strength = 1e-7 * line.a1 * dry * std::pow(theta, 3) * std::exp(line.a2 * (1 - theta));
    const double width = 1e-4 * line.a3 * (dry * std::pow(theta, 0.8 - line.a4) + 1.1 * vapour * theta);
    const double with_zeeman = std::sqrt(width * width + 2.25e-6);
    const double overlap = 1e-4 * (line.a5 + line.a6 * theta) * (dry + vapour) * std::pow(theta, 0.8);
    sum += strength * line_shape(carrier_ghz, line.centre_ghz, with_zeeman, overlap);
  }
  return sum;
}

/// Water vapour's part of N''.
inline double water_refractivity(double carrier_ghz, const Air& air) {
  const auto [dry, vapour, theta] = air;
  double sum = 0;
  for (const WaterLine& line : water_lines) {
    const double strength = 0.1 * line.b1 * vapour * std::pow(theta, 3.5) * std::exp(line.b2 * (1 - theta));
    const double width =
        1e-4 * line.b3 * (dry * std::pow(theta, line.b4) + line.b5 * vapour * std::pow(theta, line.b6));
    const double doppler_squared = 2.1316e-12 * line.centre_ghz * line.centre_ghz / theta;
    const double with_doppler = 0.535 * width + std::sqrt(0.217 * width * width + doppler_squared);
    sum += strength * line_shape(carrier_ghz, line.centre_ghz, with_doppler, 0);
  }
  return sum;
}

}  // namespace detail

/// Throws an `InputError` that names the first field at fault.
inline void validate(const Weather& weather) {
  detail::air_of(weather);
}

/// κ: over d metres of this air, power falls by exp(-κ d). For carriers from 1 to 1000 GHz.
inline double molecular_absorption_per_m(double carrier_hz, const Weather& weather = {}) {
  detail::require(carrier_hz >= 1e9 && carrier_hz <= 1e12, "carrier_hz",
                  "from 1 to 1000 GHz for absorption to follow from the weather", carrier_hz);
  const detail::Air air = detail::air_of(weather);
  const double carrier_ghz = carrier_hz / 1e9;
  const double loss_db_per_km =
      0.1820 * carrier_ghz *
      (detail::oxygen_refractivity(carrier_ghz, air) + detail::water_refractivity(carrier_ghz, air));
  return loss_db_per_km * std::numbers::ln10 / 10 / 1000;
}

/// The same air at a relative humidity, by the saturation pressure over water of Recommendation ITU-R P.453.
/// For temperatures from -40 to +50 °C.
inline Weather with_humidity(Weather weather, double humidity_percent) {
  const double celsius = weather.temperature_k - detail::zero_celsius_k;
  detail::require(std::abs(celsius - 5) <= 45 + 1e-9, "temperature_k",
                  "from 233.15 to 323.15 K (-40 to 50 °C) for a relative humidity", weather.temperature_k);
  detail::require(humidity_percent >= 0 && humidity_percent <= 100, "humidity_percent", "from 0 to 100",
                  humidity_percent);
  const double enhancement = 1 + 1e-4 * (7.2 + weather.pressure_hpa * (0.0320 + 5.9e-6 * celsius * celsius));
  const double saturation_hpa =
      6.1121 * enhancement * std::exp((18.678 - celsius / 234.5) * celsius / (celsius + 257.14));
  weather.vapour_g_per_m3 =
      detail::vapour_gas_factor * saturation_hpa * humidity_percent / 100 / weather.temperature_k;
  return weather;
}

}  // namespace coband
