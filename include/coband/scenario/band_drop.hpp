#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include "coband/channel/impairments.hpp"
#include "coband/core/indexing.hpp"
#include "coband/scenario/corridor_band.hpp"
#include "coband/scenario/motion.hpp"

namespace coband::detail {

/// Which version of a drop's channels is wanted.
struct ChannelView {
  int window;
  Wavefront wavefront;
  double estimation_error = 0;
  bool from_pilots = false;   ///< Whether each band's `error_variance` applies.
  bool states_error = false;  ///< Whether the problem then says how large the error is.
};

/// Draws one band of one drop. Every link has streams of its own for blockage, scatter and estimation error,
/// so its draws do not depend on how many other stations, users or antennas there are.
class BandDrop {
 public:
  BandDrop(const CorridorBand& band, std::vector<Position> stations, const Trajectories& paths,
           const ChannelView& view, std::uint64_t seed)
      : band_(&band),
        stations_(std::move(stations)),
        paths_(&paths),
        view_(view),
        antenna_gain_(db_to_ratio(band.antenna_gain_db)),
        error_share_(view.from_pilots ? band.error_variance : 0),
        stream_(Random(seed).fork("bands").fork(band.name)) {
    for (int s = 0; s < band.subcarriers.value_or(1); ++s)
      models_.push_back(band.channel.at_frequency(band.carrier_hz + band.offset_hz(s)));
  }

  template <std::floating_point Real>
  [[nodiscard]] Band<Real> draw(double noise_dbm_per_hz) const {
    Band<Real> band = without_channels<Real>(noise_dbm_per_hz);
    const Index stations = band_->station_count(), users = paths_->users();
    band.reradiation.setZero(stations, users);
    if (error_share_ > 0 && view_.states_error) band.error_variance.setZero(stations, users);
    std::vector<LinkChannel> parts(models_.size() * static_cast<std::size_t>(receive_antennas()));
    for (Index n = 0; n < stations; ++n) {
      band.channels.emplace_back(band_->antennas_at(n), users * length(parts));
      for (Index k = 0; k < users; ++k) {
        if (blocked(n, k)) {
          for (Index part = 0; part < length(parts); ++part)
            std::fill_n(column_of(band, k, part), band_->antennas_at(n), Real{0});
        } else {
          draw_link(n, k, parts, band);
        }
      }
    }
    if ((band.reradiation.array() == 0).all()) band.reradiation.resize(0, 0);
    return band;
  }

 private:
  enum Purpose { blockage, scatter, estimation, shadowing };

  template <std::floating_point Real>
  [[nodiscard]] Band<Real> without_channels(double noise_dbm_per_hz) const {
    const Index stations = band_->station_count();
    Band<Real> band{
        .name = band_->name,
        .bandwidth_hz = static_cast<Real>(band_->bandwidth_hz),
        .noise_w = static_cast<Real>(dbm_to_w(noise_dbm_per_hz) * band_->bandwidth_hz),
        .power_w = Vector<Real>::Constant(stations, static_cast<Real>(dbm_to_w(band_->power_dbm))),
        .cluster_size = band_->cluster_size,
        .architecture = band_->architecture,
        .reradiation_model = band_->reradiation_model,
        .handover_cost = static_cast<Real>(band_->handover_cost),
        .keep = band_->keep,
        .subcarriers = band_->subcarriers,
        .receive_antennas = band_->receive_antennas,
        .streams = band_->streams,
        .rf_chains = at_full_length<int>(band_->rf_chains, stations),
        .max_users = at_full_length<int>(band_->max_users, stations),
        .phase_bits = band_->phase_bits};
    if (band_->max_spectral_efficiency)
      band.max_spectral_efficiency = static_cast<Real>(*band_->max_spectral_efficiency);
    return band;
  }

  [[nodiscard]] Index receive_antennas() const { return band_->receive_antennas.value_or(1); }

  [[nodiscard]] Random stream(Purpose purpose, Index station, Index user) const {
    return stream_.fork(static_cast<int>(purpose)).fork(station).fork(user);
  }

  /// To the user's first antenna, at the carrier.
  [[nodiscard]] Link link(Index station, Index user, int window) const {
    return {.station = at(stations_, station),
            .user = paths_->position(user, window),
            .speed_m_per_s = value_for(paths_->motion.speed_m_per_s, user),
            .window_s = paths_->motion.window_length_s,
            .carrier_hz = band_->carrier_hz,
            .antennas = band_->antennas_at(station),
            .spacing_wavelengths = band_->spacing_wavelengths,
            .antenna_gain = antenna_gain_,
            .wavefront = view_.wavefront,
            .antenna_rows = band_->antenna_rows,
            .height_m = band_->height_m,
            .receive_spacing_wavelengths = band_->receive_spacing_wavelengths,
            .lasting_random = stream(shadowing, station, user)};
  }

  /// The antennas stay where they are, so their spacings grow in the wavelengths of a higher subcarrier.
  [[nodiscard]] Link on_subcarrier(Link geometry, Index subcarrier) const {
    geometry.offset_hz = band_->offset_hz(static_cast<int>(subcarrier));
    geometry.carrier_hz += geometry.offset_hz;
    const double stretch = band_->beam_squint ? geometry.carrier_hz / band_->carrier_hz : 1;
    geometry.spacing_wavelengths *= stretch;
    geometry.receive_spacing_wavelengths *= stretch;
    return geometry;
  }

  [[nodiscard]] bool blocked(Index station, Index user) const {
    return is_blocked(stream(blockage, station, user), view_.window, band_->blocker_density_per_m,
                      paths_->motion.blockage_persistence,
                      [&](int window) { return link(station, user, window).distance_m(); });
  }

  /// Where the latest station has one subcarrier and receive antenna of a user.
  template <std::floating_point Real>
  [[nodiscard]] std::complex<Real>* column_of(Band<Real>& band, Index user, Index part) const {
    return &band.channels.back()(
        0, band.channel_column(part / receive_antennas(), user, part % receive_antennas()));
  }

  /// `parts` is room for the link's channel on each subcarrier and receive antenna.
  template <std::floating_point Real>
  void draw_link(Index station, Index user, std::vector<LinkChannel>& parts, Band<Real>& band) const {
    const Link centre = link(station, user, view_.window);
    for (Index part = 0; part < length(parts); ++part) {
      const Index subcarrier = part / receive_antennas();
      Link geometry = on_subcarrier(centre, subcarrier);
      geometry.receive_antenna = part % receive_antennas();
      LinkChannel& channel = at(parts, part) = open_channel(at(models_, subcarrier), geometry, station, user);
      // The air has absorbed so much that |h|² would underflow and ρ² overflow: as good as blocked.
      if (channel.reradiation * channel.reradiation > std::sqrt(std::numeric_limits<Real>::max()))
        channel = {ComplexVector<double>::Zero(centre.antennas)};
    }
    band.reradiation(station, user) = static_cast<Real>(common_reradiation(parts));
    const double gain = error_share_ > 0 ? mean_gain(parts) : 0;
    if (band.error_variance.size() != 0)
      band.error_variance(station, user) = static_cast<Real>(error_share_ * gain);

    Random noise = stream(estimation, station, user).fork(view_.window);
    for (Index part = 0; part < length(parts); ++part) {
      ComplexVector<double>& channel = at(parts, part).direct;
      add_estimation_error(channel, view_.estimation_error, noise);
      estimate_from_pilot(channel, error_share_, gain, noise);
      std::complex<Real>* column = column_of(band, user, part);
      for (Index m = 0; m < centre.antennas; ++m) column[m] = static_cast<std::complex<Real>>(channel(m));
    }
  }

  static double entry_gain(const LinkChannel& part) {
    return squared_length(part.direct.data(), part.direct.size()) / static_cast<double>(part.direct.size());
  }

  static double mean_gain(const std::vector<LinkChannel>& parts) {
    double total = 0;
    for (const LinkChannel& part : parts) total += part.mean_gain ? *part.mean_gain : entry_gain(part);
    return total / static_cast<double>(parts.size());
  }

  /// A problem has one ρ for each link: the one that re-radiates as much in all as the parts' own.
  static double common_reradiation(const std::vector<LinkChannel>& parts) {
    if (parts.size() == 1) return parts.front().reradiation;
    double direct = 0, reradiated = 0;
    for (const LinkChannel& part : parts) {
      const double gain = entry_gain(part);
      direct += gain;
      reradiated += gain * part.reradiation * part.reradiation;
    }
    return direct > 0 ? std::sqrt(reradiated / direct) : 0;
  }

  /// The model's answer, checked, since the model may be anybody's.
  [[nodiscard]] LinkChannel open_channel(const AnyChannelModel& model, const Link& geometry, Index station,
                                         Index user) const {
    Random random = stream(scatter, station, user).fork(view_.window);
    LinkChannel channel = model.draw(geometry, random);
    const auto reject = [&](const std::string& fault) {
      throw InputError(band_->name + ".channel", "from station " + std::to_string(station) + " to user " +
                                                     std::to_string(user) + ", " +
                                                     to_text(geometry.distance_m()) + " m apart, " + fault);
    };
    if (channel.direct.size() != geometry.antennas) reject("does not have one entry for each antenna");
    if (!std::isfinite(entry_gain(channel))) reject("is not finite");
    if (!(channel.reradiation >= 0)) reject("has a re-radiation that is negative or not a number");
    const double gain = channel.mean_gain.value_or(0);
    if (!std::isfinite(gain) || gain < 0) reject("has a mean gain that is negative or not finite");
    return channel;
  }

  const CorridorBand* band_;
  std::vector<Position> stations_;
  const Trajectories* paths_;
  ChannelView view_;
  double antenna_gain_;
  double error_share_;
  Random stream_;
  std::vector<AnyChannelModel> models_;  ///< For each subcarrier.
};

}  // namespace coband::detail
