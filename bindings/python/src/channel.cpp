#include <nanobind/stl/optional.h>

#include "cli/formats/records.hpp"
#include "coband/scenario/corridor.hpp"
#include "conversion.hpp"
#include "keys.hpp"
#include "parts.hpp"

namespace coband::python {
namespace {

/// The line of sight's phases, without any loss.
struct BareResponse {
  [[nodiscard]] static LinkChannel draw(const Link& link, Random& /*random*/) {
    return {array_response(link)};
  }
};

double real_at(const nb::dict& keys, const char* key) {
  return nb::cast<double>(keys[key]);
}

Weather weather_of(const nb::dict& keys) {
  return {real_at(keys, "temperature_k"), real_at(keys, "pressure_hpa"), real_at(keys, "vapour_g_per_m3")};
}

AnyChannelModel model_of(const std::string& kind, const nb::dict& keys) {
  const auto real = [&](const char* key) { return real_at(keys, key); };
  if (kind == "response") return BareResponse{};
  if (kind == "thz") {
    if (keys.contains("weather"))
      return ThzChannel{.weather = weather_of(nb::cast<nb::dict>(keys["weather"]))};
    return ThzChannel{real("absorption_per_m")};
  }
  const double exponent = real("path_loss_exponent");
  if (kind == "rician") return RicianChannel{exponent, real("rician_factor")};
  const int paths = nb::cast<int>(keys["paths"]);
  if (kind == "multipath")
    return MultipathChannel{exponent, real("rician_factor"), paths, real("delay_spread_s"),
                            real("angle_spread_deg")};
  return RayleighChannel{real("gain_at_1m_db"), exponent, real("shadowing_db"), paths,
                         real("delay_spread_s")};
}

std::vector<Position> positions_of(const Given<double>& table) {
  std::vector<Position> places(table.size() / 2);
  for (std::size_t i = 0; i < places.size(); ++i) places[i] = {table.data()[2 * i], table.data()[2 * i + 1]};
  return places;
}

CorridorBand band_of(const nb::dict& keys) {
  CorridorBand band{.antenna_gain_db = 0, .architecture = Architecture::digital, .blocker_density_per_m = 0};
  read_if_given(keys, "name", band.name);
  read_if_given(keys, "carrier_hz", band.carrier_hz);
  read_if_given(keys, "bandwidth_hz", band.bandwidth_hz);
  read_if_given(keys, "antennas", band.antennas);
  read_if_given(keys, "antenna_rows", band.antenna_rows);
  read_if_given(keys, "spacing_wavelengths", band.spacing_wavelengths);
  read_if_given(keys, "height_m", band.height_m);
  read_if_given(keys, "subcarriers", band.subcarriers);
  read_if_given(keys, "beam_squint", band.beam_squint);
  read_if_given(keys, "receive_antennas", band.receive_antennas);
  read_if_given(keys, "receive_spacing_wavelengths", band.receive_spacing_wavelengths);
  read_if_given(keys, "antenna_gain_db", band.antenna_gain_db);
  read_if_given(keys, "blocker_density_per_m", band.blocker_density_per_m);
  return band;
}

/// As a corridor with one band, so that the checks and the random streams are those of a scenario.
nb::dict draw(const std::string& kind, const nb::dict& model, const Given<double>& stations,
              const Given<double>& users, const nb::dict& keys, bool far_field, std::uint64_t seed) {
  Corridor corridor{.user_positions = positions_of(users),
                    .wavefront = far_field ? Wavefront::far_field : Wavefront::near_field};
  corridor.bands.assign(1, band_of(keys));
  corridor.bands[0].station_positions = positions_of(stations);
  corridor.bands[0].channel = model_of(kind, model);
  cli::Record record;
  {
    const nb::gil_scoped_release release;
    record = cli::problem_record(corridor.draw(seed));
  }
  return to_python(std::move(record));
}

}  // namespace

void add_channel(nb::module_& module) {
  module.attr("speed_of_light_m_per_s") = speed_of_light_m_per_s;
  module.def("draw_channels", &draw);
  module.def("check_weather", [](const nb::dict& keys) { validate(weather_of(keys)); });
  module.def("vapour_at_humidity", [](const nb::dict& keys, double humidity_percent) {
    return with_humidity(weather_of(keys), humidity_percent).vapour_g_per_m3;
  });
  module.def("molecular_absorption_per_m", [](const Given<double>& carriers_hz, const nb::dict& keys) {
    const Weather weather = weather_of(keys);
    std::vector<double> numbers(carriers_hz.data(), carriers_hz.data() + carriers_hz.size());
    {
      const nb::gil_scoped_release release;
      for (double& number : numbers) number = molecular_absorption_per_m(number, weather);
    }
    return owning_array<double>(std::move(numbers), {static_cast<Index>(carriers_hz.size())});
  });
}

}  // namespace coband::python
