#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/common/enum_names.hpp"
#include "cli/common/limits.hpp"
#include "coband/scenario/corridor.hpp"

// Every key of a scenario file, once. Reading a file and writing its resolved settings both walk these lists,
// calling `key(name, variable)`, or `key(name, variable, lowest, highest)` for a whole number.
//
// Stored journals are signed with their resolved settings. So the keys that version 1.0.0 lacked are in lists
// of their own, `visit_later_keys`, and are written only where they change something.
namespace coband::cli {

enum class ChannelKind { thz, rician, multipath, rayleigh };

/// Picks the defaults of all other keys.
enum class LayoutKind { corridor, cell_free };

template <>
inline constexpr NameList<4> enum_names<ChannelKind>{"thz", "rician", "multipath", "rayleigh"};
template <>
inline constexpr NameList<2> enum_names<LayoutKind>{"corridor", "cell_free"};
template <>
inline constexpr NameList<2> enum_names<Placement>{"sides", "random"};
template <>
inline constexpr NameList<2> enum_names<Side>{"bottom", "top"};
template <>
inline constexpr NameList<2> enum_names<Wavefront>{"near_field", "far_field"};

inline constexpr int most_windows = 100'000;
inline constexpr int most_phase_bits = 24;
inline constexpr int most_paths = 1000;

/// An optional variable, which the word "none" clears again.
template <class Value>
struct OrNone {
  Value* value;
};
template <class Value>
OrNone(Value*) -> OrNone<Value>;

/// A band's `antennas`: one count for all stations, or a list.
struct AntennaCounts {
  CorridorBand* band;
};

/// A band as a file describes it: its channel model is still open to change.
struct BandKeys {
  CorridorBand band{};
  ChannelKind channel = ChannelKind::thz;
  std::optional<double> absorption_per_m{};
  RicianChannel rician{};
  MultipathChannel multipath{};  ///< It takes its exponent and its factor from `rician`.
  RayleighChannel rayleigh{};
};

struct WeatherKeys {
  std::optional<double> temperature_k{};
  std::optional<double> temperature_c{};
  std::optional<double> pressure_hpa{};
  std::optional<double> vapour_g_per_m3{};
  std::optional<double> humidity_percent{};
};

struct ScenarioKeys {
  Corridor corridor{};  ///< All but its bands.
  std::vector<BandKeys> bands{{.band = thz_band()}, {.band = umb_band(), .channel = ChannelKind::rician}};
  std::optional<WeatherKeys> weather{};
  std::string only_band{};
  LayoutKind layout = LayoutKind::corridor;
};

template <class Visitor>
void visit_keys(ScenarioKeys& scenario, Visitor& key) {
  Corridor& corridor = scenario.corridor;
  key("users", corridor.users, 1, limits::users);
  key("length_m", corridor.length_m);
  key("width_m", corridor.width_m);
  key("margin_m", corridor.margin_m);
  key("user_positions_m", corridor.user_positions);
  key("noise_dbm_per_hz", corridor.noise_dbm_per_hz);
  key("wavefront", corridor.wavefront);
  key("weights", corridor.weights);
  key("min_rate_bps", corridor.min_rate_bps);
  key("handover_price_bps", corridor.handover_price_bps);
  key("estimation_error", corridor.estimation_error);
  key("far_field_design", corridor.far_field_design);
  key("only_band", scenario.only_band);
}

template <class Visitor>
void visit_later_keys(ScenarioKeys& scenario, Visitor& key) {
  key("layout", scenario.layout);
  key("objective", scenario.corridor.objective);
  key("robust_design", scenario.corridor.robust_design);
}

template <class Visitor>
void visit_keys(BandKeys& keys, Visitor& key) {
  CorridorBand& band = keys.band;
  key("carrier_hz", band.carrier_hz);
  key("bandwidth_hz", band.bandwidth_hz);
  key("stations", band.stations, 0, limits::stations);
  key("first_side", band.first_side);
  key("station_positions_m", band.station_positions);
  key("antennas", AntennaCounts{&band}, 1, limits::antennas);
  key("spacing_wavelengths", band.spacing_wavelengths);
  key("antenna_gain_db", band.antenna_gain_db);
  key("power_dbm", band.power_dbm);
  key("cluster_size", band.cluster_size, 1, limits::stations);
  key("architecture", band.architecture);
  key("blocker_density_per_m", band.blocker_density_per_m);
  key("reradiation_model", band.reradiation_model);
  key("handover_cost", band.handover_cost);
  key("keep", band.keep, 0, limits::stations);
  key("channel", keys.channel);
  if (keys.channel == ChannelKind::thz) {
    key("absorption_per_m", keys.absorption_per_m);
  } else if (keys.channel == ChannelKind::rayleigh) {
    key("gain_at_1m_db", keys.rayleigh.gain_at_1m_db);
    key("path_loss_exponent", keys.rayleigh.path_loss_exponent);
    key("shadowing_db", keys.rayleigh.shadowing_db);
    key("paths", keys.rayleigh.paths, 1, most_paths);
    key("delay_spread_s", keys.rayleigh.delay_spread_s);
  } else {
    key("path_loss_exponent", keys.rician.path_loss_exponent);
    key("rician_factor", keys.rician.rician_factor);
  }
  if (keys.channel == ChannelKind::multipath) {
    key("paths", keys.multipath.paths, 1, most_paths);
    key("delay_spread_s", keys.multipath.delay_spread_s);
    key("angle_spread_deg", keys.multipath.angle_spread_deg);
  }
}

template <class Visitor>
void visit_later_keys(BandKeys& keys, Visitor& key) {
  CorridorBand& band = keys.band;
  key("placement", band.placement);
  key("height_m", band.height_m);
  key("antenna_rows", band.antenna_rows, 1, limits::antennas);
  key("subcarriers", OrNone{&band.subcarriers}, 1, limits::subcarriers);
  key("beam_squint", band.beam_squint);
  key("receive_antennas", OrNone{&band.receive_antennas}, 1, limits::receive_antennas);
  key("receive_spacing_wavelengths", band.receive_spacing_wavelengths);
  key("streams", band.streams, 1, limits::receive_antennas);
  key("rf_chains", OrNone{&band.rf_chains}, 1, limits::antennas);
  key("max_users", OrNone{&band.max_users}, 0, limits::users);
  key("phase_bits", OrNone{&band.phase_bits}, 1, most_phase_bits);
  key("max_spectral_efficiency", OrNone{&band.max_spectral_efficiency});
  key("error_variance", band.error_variance);
}

template <class Visitor>
void visit_keys(Motion& motion, Visitor& key) {
  key("speed_m_per_s", motion.speed_m_per_s);
  key("window_length_s", motion.window_length_s);
  key("window_count", motion.window_count, 0, most_windows);
  key("blockage_persistence", motion.blockage_persistence);
  key("wrap_around", motion.wrap_around);
}

template <class Visitor>
void visit_keys(WeatherKeys& weather, Visitor& key) {
  key("temperature_k", weather.temperature_k);
  key("temperature_c", weather.temperature_c);
  key("pressure_hpa", weather.pressure_hpa);
  key("vapour_g_per_m3", weather.vapour_g_per_m3);
  key("humidity_percent", weather.humidity_percent);
}

}  // namespace coband::cli
