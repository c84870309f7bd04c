#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "coband/scenario/band_checks.hpp"
#include "coband/scenario/band_drop.hpp"
#include "coband/scenario/corridor_band.hpp"
#include "coband/scenario/motion.hpp"

namespace coband {

/// Where everybody is in one window.
struct Layout {
  std::vector<Position> users{};
  std::vector<std::vector<Position>> stations{};  ///< For each band of the drawn problem.
};

/// Users in a rectangle, with stations on both its sides or spread over it. A seed picks one drop: where
/// everybody is, which links are blocked, and the scatter. Changing a setting leaves unrelated draws alone.
struct Corridor {
  Index users = 12;
  double length_m = 350;
  double width_m = 250;
  double margin_m = 30;                    ///< Random users keep this far from either side.
  std::vector<Position> user_positions{};  ///< Optional: replaces `users` and the random placing.

  std::vector<CorridorBand> bands = detail::default_bands();
  double noise_dbm_per_hz = -174;
  Wavefront wavefront = Wavefront::near_field;

  std::vector<double> weights{};       ///< Optional: one for everybody, or one for each user.
  std::vector<double> min_rate_bps{};  ///< Optional, likewise.
  double handover_price_bps = 0;

  std::optional<Motion> motion{};  ///< Without it, users stand still.

  double estimation_error = 0;    ///< χ: each entry of `estimate`'s h is off by CN(0, χ |h|²).
  bool far_field_design = false;  ///< Whether `estimate` assumes plane waves.

  Objective objective = Objective::sum_rate;
  bool robust_design = true;  ///< Whether `estimate` tells the optimiser of the bands' `error_variance`.

  /// The true channels of a drop in one window. Windows may be drawn in any order, and past `windows()`.
  template <std::floating_point Real = double>
  [[nodiscard]] Problem<Real> draw(std::uint64_t seed, int window = 0) const;

  /// The same drop as an optimiser sees it, after `far_field_design`, `estimation_error` and each band's
  /// `error_variance`. Solve this, and evaluate the allocation on `draw`.
  template <std::floating_point Real = double>
  [[nodiscard]] Problem<Real> estimate(std::uint64_t seed, int window = 0) const;

  [[nodiscard]] Layout layout(std::uint64_t seed, int window = 0) const;

  /// Whether `estimate` equals `draw`.
  [[nodiscard]] bool estimate_is_exact() const {
    return estimation_error == 0 && !has_error_variance() &&
           (!far_field_design || wavefront == Wavefront::far_field);
  }

  [[nodiscard]] bool has_error_variance() const {
    return std::any_of(bands.begin(), bands.end(),
                       [](const auto& each) { return each.error_variance != 0 && each.station_count() > 0; });
  }

  [[nodiscard]] int windows() const { return motion ? motion->window_count : 0; }

  [[nodiscard]] Index user_count() const {
    return user_positions.empty() ? users : static_cast<Index>(user_positions.size());
  }

  /// The band of this name, as in `corridor.band("thz").antennas = 256`.
  CorridorBand& band(std::string_view name) {
    const auto found =
        std::find_if(bands.begin(), bands.end(), [&](const auto& b) { return b.name == name; });
    if (found == bands.end()) throw InputError("bands", "none is named \"" + std::string(name) + "\"");
    return *found;
  }

  /// The single-band network to compare with: one band gets the stations and cluster sizes of all, added up.
  [[nodiscard]] Corridor only(std::string_view band_name) const {
    Corridor single = *this;
    CorridorBand merged = single.band(band_name);
    const bool placed = !merged.station_positions.empty();
    for (const CorridorBand& other : bands) {
      if (other.name == band_name || other.station_count() == 0) continue;
      if (placed == other.station_positions.empty()) {
        throw InputError("station_positions", "must be given for every band or for none, to join the bands");
      }
      merged.stations += other.stations;
      merged.cluster_size += other.cluster_size;
      merged.station_positions.insert(merged.station_positions.end(), other.station_positions.begin(),
                                      other.station_positions.end());
    }
    single.bands = {merged};
    return single;
  }
};

/// The usual cell-free network: 100 small stations and 40 users, all spread over a square kilometre.
inline Corridor cell_free() {
  constexpr double noise_figure_db = 7;
  Corridor square{.users = 40, .length_m = 1000, .width_m = 1000, .margin_m = 0};
  square.bands.assign(1, sub6_band());
  square.noise_dbm_per_hz += noise_figure_db;
  return square;
}

/// Throws InputError for the first setting that is out of range. Drawing does this itself.
inline void validate(const Corridor& corridor) {
  using detail::require;
  const Index users = corridor.user_count();
  detail::require_positive("users", users);
  detail::require_positive("length_m", corridor.length_m);
  detail::require_positive("width_m", corridor.width_m);
  require(!corridor.user_positions.empty() ||
              (corridor.margin_m >= 0 && corridor.margin_m <= corridor.width_m / 2),
          "margin_m", "from 0 to half the width", corridor.margin_m);
  detail::require_finite_positions("user_positions", corridor.user_positions);
  detail::require_level_db("noise_dbm_per_hz", corridor.noise_dbm_per_hz);
  detail::require_nonnegative("handover_price_bps", corridor.handover_price_bps);
  detail::require_nonnegative("estimation_error", corridor.estimation_error);
  detail::validate_optional_list("weights", corridor.weights, users);
  detail::validate_optional_list("min_rate_bps", corridor.min_rate_bps, users);
  if (corridor.motion) detail::validate(*corridor.motion, users);

  Index stations = 0;
  for (auto band = corridor.bands.begin(); band != corridor.bands.end(); ++band) {
    detail::validate(*band, users);
    if (std::any_of(corridor.bands.begin(), band,
                    [&](const auto& other) { return other.name == band->name; })) {
      throw InputError("bands", "two are named \"" + band->name + "\"");
    }
    stations += band->station_count();
  }
  if (stations == 0) throw InputError("bands", "none has a station");
  if (corridor.estimation_error > 0 && corridor.has_error_variance())
    throw InputError("estimation_error",
                     "cannot go with error_variance, which is another model of the same error");
}

namespace detail {

inline std::vector<Position> place_stations(const Corridor& corridor, const CorridorBand& band,
                                            std::uint64_t seed) {
  if (!band.station_positions.empty()) return band.station_positions;
  std::vector<Position> positions;
  Random random = Random(seed).fork("stations").fork(band.name);
  for (Index n = 0; n < band.stations; ++n) {
    if (band.placement == Placement::random) {
      const double x_m = random.uniform(0, corridor.length_m);
      positions.push_back({x_m, random.uniform(0, corridor.width_m)});
      continue;
    }
    const bool at_bottom = (n % 2 == 0) == (band.first_side == Side::bottom);
    positions.push_back(
        {(static_cast<double>(n) + 0.5) * corridor.length_m / static_cast<double>(band.stations),
         at_bottom ? 0 : corridor.width_m});
  }
  return positions;
}

inline Trajectories place_users(const Corridor& corridor, std::uint64_t seed) {
  Trajectories paths{corridor.user_positions, corridor.motion.value_or(Motion{.speed_m_per_s = {0}}),
                     corridor.length_m};
  Random random = Random(seed).fork("users");
  while (paths.users() < corridor.user_count()) {
    const double x_m = random.uniform(0, corridor.length_m);
    paths.starts.push_back({x_m, random.uniform(corridor.margin_m, corridor.width_m - corridor.margin_m)});
  }
  return paths;
}

template <std::floating_point Real>
Problem<Real> draw_problem(const Corridor& corridor, std::uint64_t seed, const ChannelView& view) {
  coband::validate(corridor);
  require_nonnegative("window", view.window);
  const Trajectories paths = place_users(corridor, seed);
  Problem<Real> problem{.min_rate_bps = at_full_length<Real>(corridor.min_rate_bps, paths.users()),
                        .weights = at_full_length<Real>(corridor.weights, paths.users()),
                        .handover_price_bps = static_cast<Real>(corridor.handover_price_bps),
                        .objective = corridor.objective};
  for (const CorridorBand& band : corridor.bands) {
    if (band.station_count() == 0) continue;
    const BandDrop drop(band, place_stations(corridor, band, seed), paths, view, seed);
    problem.bands.push_back(drop.draw<Real>(corridor.noise_dbm_per_hz));
  }
  return problem;
}

}  // namespace detail

template <std::floating_point Real>
Problem<Real> Corridor::draw(std::uint64_t seed, int window) const {
  return detail::draw_problem<Real>(*this, seed, {window, wavefront});
}

template <std::floating_point Real>
Problem<Real> Corridor::estimate(std::uint64_t seed, int window) const {
  const Wavefront assumed = far_field_design ? Wavefront::far_field : wavefront;
  return detail::draw_problem<Real>(*this, seed,
                                    {.window = window,
                                     .wavefront = assumed,
                                     .estimation_error = estimation_error,
                                     .from_pilots = true,
                                     .states_error = robust_design});
}

inline Layout Corridor::layout(std::uint64_t seed, int window) const {
  validate(*this);
  const detail::Trajectories paths = detail::place_users(*this, seed);
  Layout places;
  for (Index k = 0; k < paths.users(); ++k) places.users.push_back(paths.position(k, window));
  for (const CorridorBand& each : bands) {
    if (each.station_count() > 0) places.stations.push_back(detail::place_stations(*this, each, seed));
  }
  return places;
}

}  // namespace coband
