#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <utility>
#include <vector>

#include "coband/core/worker_pool.hpp"
#include "coband/hybrid/front_end.hpp"
#include "coband/network/control.hpp"
#include "coband/network/network.hpp"
#include "coband/network/rates.hpp"

namespace coband::detail {

/// The way from a user's problem to a `Network`, and from a plan on it back to F and w. Every solver starts
/// and ends here.
template <std::floating_point Real>
class Reduction {
 public:
  /// The problem must outlive this object. If the pool is interrupted, only the network's rules of
  /// association and link gains are complete, and only `matched_filters` can follow.
  template <AnalogDesign<Real> Design>
  Reduction(const Problem<Real>& problem, Handover handover, const Design& design, PowerModel power_model,
            WorkerPool& pool)
      : problem_(&problem) {
    validate(problem);
    network_.utility = Utility<Real>(problem);
    if (handover == Handover::ignore) network_.utility.handover_price_bps = 0;
    for (const auto& band : problem.bands) {
      add_rules(band, handover);
      // A user's design is called on this thread alone.
      auto& analog = analog_.emplace_back();
      for (const auto& channels : band.channels)
        analog.push_back(analog_weights(channels, band.architecture, design));
      resize(front_ends_.emplace_back(), band.stations());
      pool.for_each(band.stations(), [&](Index n, int /*worker*/) { add_station(band, n, power_model); });
    }
  }

  template <AnalogDesign<Real> Design = PhaseMatched>
  Reduction(const Problem<Real>& problem, Handover handover, const Design& design = {},
            PowerModel power_model = PowerModel::exact, WorkerPool&& pool = WorkerPool(1))
      : Reduction(problem, handover, design, power_model, pool) {}

  [[nodiscard]] const Network<Real>& network() const { return network_; }

  /// Turns a plan into F and w, and scores those on the user's own problem. Gives up the analog weights.
  Allocation<Real> realise(Plan<Real> plan, const Supervisor& supervisor) && {
    for (Index b = 0; b < length(plan); ++b) {
      const Band<Real>& band = at(problem_->bands, b);
      for (Index n = 0; n < band.stations(); ++n) {
        ComplexMatrix<Real>& beams = at(at(plan, b).digital, n);
        for (const Index k : nonzero_columns(beams)) {
          rescale(at(plan, b).association(n, k) ? std::sqrt(band.power_w(n)) : 0, column(beams, k),
                  beams.rows());
        }
        beams = at(at(front_ends_, b), n)
                    .digital_beams(at(band.channels, n), at(at(analog_, b), n), std::move(beams));
      }
    }
    return finish(std::move(plan), supervisor);
  }

  /// An answer that takes no solving: each station shares its budget equally among the users that it serves,
  /// and sends to each along its channel, or through its own chain.
  Allocation<Real> matched_filters(const std::vector<LinkMask>& associations,
                                   const Supervisor& supervisor) && {
    Plan<Real> plan;
    for (Index b = 0; b < length(associations); ++b) {
      const Band<Real>& band = at(problem_->bands, b);
      const bool digital = band.architecture == Architecture::digital;
      auto& served = plan.emplace_back(BandAllocation<Real>{.association = at(associations, b)});
      for (Index n = 0; n < band.stations(); ++n) {
        const ComplexMatrix<Real>& waveforms = digital ? at(band.channels, n) : at(at(analog_, b), n);
        auto& beams = served.digital.emplace_back(
            ComplexMatrix<Real>::Zero(digital ? band.antennas() : band.users(), band.users()));
        const Real each_w = band.power_w(n) / static_cast<Real>(served.association.row(n).count());
        for (Index k = 0; k < band.users(); ++k) {
          const Real length =
              served.association(n, k) ? squared_length(column(waveforms, k), waveforms.rows()) : 0;
          if (!std::isnormal(length)) continue;
          const Real scale = std::sqrt(each_w) / std::sqrt(length);
          if (digital) add_multiple<Real>(scale, column(waveforms, k), column(beams, k), beams.rows());
          if (!digital) beams(k, k) = scale;
        }
      }
    }
    return finish(std::move(plan), supervisor);
  }

 private:
  void add_rules(const Band<Real>& band, Handover handover) {
    NetworkBand<Real> added{
        .carrier_bandwidth_hz = band.bandwidth_hz,
        .disturbance = Disturbance<Real>(band),
        .cluster_size = static_cast<int>(std::min<Index>(band.cluster_size, band.stations())),
        .allowed = usable_links(band),
        .previous_association = band.previous_association,
        .handover_cost = handover == Handover::cost ? band.handover_cost : 0,
        .keep = band.keep};
    resize(added.sites, band.stations());
    resize(added.carriers.emplace_back().channels, band.stations());
    for (Index n = 0; n < band.stations(); ++n) at(added.sites, n).room = station_room(band, n);
    added.link_gain.setZero(band.stations(), band.users());
    added.link_snr.setZero(band.stations(), band.users());
    for (Index n = 0; n < band.stations(); ++n) {
      Real received = 0;
      for (Index k = 0; k < band.users() && band.power_w(n) > 0; ++k) {
        added.link_gain(n, k) = squared_length(column(at(band.channels, n), k), band.antennas(n));
        received +=
            added.link_gain(n, k) * (band.power_w(n) / band.noise_w) * added.disturbance.coupling(n, n, k);
      }
      // Far beyond physics, and products of such numbers would overflow.
      if (!(received < static_cast<Real>(1e60))) {
        throw InputError(
            indexed(indexed("bands", network_.bands.size()) + ".channels", n),
            "arrive over 600 dB above the noise: check the units of channels, power_w and noise_w");
      }
    }
    network_.bands.push_back(std::move(added));
  }

  void add_station(const Band<Real>& band, Index n, PowerModel power_model) {
    NetworkBand<Real>& added = network_.bands.back();
    const ComplexMatrix<Real>&channels = at(band.channels, n), &analog = at(analog_.back(), n);
    const auto& front = at(front_ends_.back(), n) = FrontEnd<Real>(channels, analog, power_model);
    const auto& effective = at(added.carriers.front().channels, n) =
        scaled(std::sqrt(band.power_w(n) / band.noise_w), front.effective(channels, analog));
    at(added.sites, n).dimensions = effective.rows();
    for (Index k = 0; k < band.users(); ++k) {
      added.link_snr(n, k) =
          inner_product(column(effective, k), column(effective, k), effective.rows()).real();
    }
  }

  /// Adds F to a plan whose beams are w, and scores it.
  Allocation<Real> finish(Plan<Real> plan, const Supervisor& supervisor) {
    std::vector<Vector<Real>> sinr;
    for (Index b = 0; b < length(plan); ++b) {
      const Band<Real>& band = at(problem_->bands, b);
      if (band.architecture != Architecture::digital) at(plan, b).analog = std::move(at(analog_, b));
      sinr.push_back(receive_within_budgets(band, at(plan, b)).sinrs());
    }
    Allocation<Real> allocation;
    set_rates(allocation, tally(*problem_, plan, sinr));
    allocation.bands = std::move(plan);
    allocation.converged = supervisor.converged();
    allocation.iterations = supervisor.iterations();
    allocation.seconds = supervisor.seconds();
    return allocation;
  }

  /// The budget is enforced on what is really radiated. One factor for all stations keeps their joint nulls.
  static Reception<Real> receive_within_budgets(const Band<Real>& band, BandAllocation<Real>& served) {
    constexpr auto rounding = static_cast<Real>(1e-12);
    Reception<Real> received = receive(band, served);
    Real largest_load = 0;
    for (Index n = 0; n < band.stations(); ++n) {
      if (band.power_w(n) > 0)
        largest_load = std::max(largest_load, received.radiated_w(n) / band.power_w(n));
    }
    if (largest_load <= 1 + rounding) return received;
    for (auto& beams : served.digital) rescale(1 / std::sqrt(largest_load), beams.data(), beams.size());
    return receive(band, served);
  }

  const Problem<Real>* problem_;
  Network<Real> network_;
  std::vector<std::vector<ComplexMatrix<Real>>> analog_;  ///< F, for each band and station. Empty if digital.
  std::vector<std::vector<FrontEnd<Real>>> front_ends_;
};

}  // namespace coband::detail
