#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <utility>
#include <vector>

#include "coband/hybrid/front_end.hpp"
#include "coband/network/charges.hpp"
#include "coband/network/combiners.hpp"
#include "coband/network/radios.hpp"
#include "coband/network/rates.hpp"
#include "coband/network/rules.hpp"

namespace coband::detail {

/// The way from a user's problem to a `Network`, for given radios, and from a plan on it back to F and w.
template <std::floating_point Real>
class Reduction {
 public:
  /// Starts with the radios that need no beams. The problem must outlive this object. If the pool is
  /// interrupted, here or later, only the radios and the network's rules are complete.
  Reduction(const Problem<Real>& problem, Handover handover, const AnalogPolicy<Real>& policy,
            PowerModel power_model, WorkerPool& pool)
      : problem_(&problem), power_model_(power_model) {
    validate(problem);
    network_ = network_rules(problem, handover);
    Plan<Real> radios(problem.bands.size());
    for (Index b = 0; b < length(radios); ++b) {
      const Band<Real>& band = at(problem.bands, b);
      at(radios, b).combiner = first_combiners(band, at(network_.bands, b));
      if (band.architecture != Architecture::digital && !waits_for_beams(band, policy))
        at(radios, b).analog = design_analog(band, at(radios, b), policy);
      round_phases(band, policy, at(radios, b));
      resize(front_ends_.emplace_back(), band.stations());
    }
    equip(std::move(radios), pool);
  }

  Reduction(const Problem<Real>& problem, Handover handover, WorkerPool&& pool = WorkerPool(1))
      : Reduction(problem, handover, AnalogPolicy<Real>(), PowerModel::exact, pool) {}

  [[nodiscard]] const Problem<Real>& problem() const { return *problem_; }
  [[nodiscard]] const Network<Real>& network() const { return network_; }
  [[nodiscard]] const Plan<Real>& radios() const { return radios_; }

  /// See `Charges::spread`.
  void spread_charges(const Charges<Real>& charges, int windows) { charges.spread(windows, network_); }

  /// Takes a band's handovers to these links as paid for. Without any, the problem's own count again.
  void sink_handovers(Index b, const LinkMask& paid = {}) {
    LinkMask& previous = at(network_.bands, b).previous_association =
        at(problem_->bands, b).previous_association;
    if (previous.size() != 0 && paid.size() != 0) previous = previous || paid;
  }

  /// Changes the network's channels, so whatever worked on the old ones must be made again.
  void equip(Plan<Real> radios, WorkerPool& pool) {
    const Plan<Real> before = std::exchange(radios_, std::move(radios));
    for (Index b = 0; b < length(radios_); ++b) {
      const bool same_analog = !before.empty() &&
                               at(before, b).analog.size() == at(radios_, b).analog.size() &&
                               at(before, b).analog == at(radios_, b).analog;
      if (same_analog && at(before, b).combiner == at(radios_, b).combiner) continue;
      pool.for_each(at(problem_->bands, b).stations(), [&](Index n, int /*worker*/) {
        if (!same_analog) build_front_ends(b, n);
        find_channels(b, n);
      });
    }
  }

  /// Turns a plan's beams z into w, and adds the radios: an answer to the user's problem.
  [[nodiscard]] Plan<Real> realise(Plan<Real> plan) const& {
    return with_radios(digital_beams(std::move(plan)), radios_);
  }
  [[nodiscard]] Plan<Real> realise(Plan<Real> plan) && {
    plan = digital_beams(std::move(plan));
    return with_radios(std::move(plan), std::move(radios_));
  }

 private:
  [[nodiscard]] Plan<Real> digital_beams(Plan<Real> plan) const {
    for (Index b = 0; b < length(plan); ++b) {
      const Band<Real>& band = at(problem_->bands, b);
      for (Index n = 0; n < band.stations(); ++n) {
        ComplexMatrix<Real>& beams = at(at(plan, b).digital, n);
        for (const Index j : nonzero_columns(beams)) {
          const bool serves = at(plan, b).association(n, j / band.streams % band.users());
          rescale(serves ? std::sqrt(band.power_w(n)) : 0, column(beams, j), beams.rows());
        }
        beams = through_front_ends(b, n, std::move(beams));
      }
    }
    return plan;
  }

  static Plan<Real> with_radios(Plan<Real> plan, Plan<Real> radios) {
    for (Index b = 0; b < length(plan); ++b) {
      at(plan, b).analog = std::move(at(radios, b).analog);
      at(plan, b).combiner = std::move(at(radios, b).combiner);
    }
    return plan;
  }

  [[nodiscard]] const ComplexMatrix<Real>& analog_of(Index b, Index n) const {
    return at(radios_, b).analog.empty() ? no_analog_ : at(at(radios_, b).analog, n);
  }

  /// A digital station's beams lie in the span of each subcarrier's own channels, whatever the combiners.
  [[nodiscard]] bool has_span_for_each_subcarrier(Index b) const {
    return at(problem_->bands, b).is_wide() && at(radios_, b).analog.empty();
  }

  void build_front_ends(Index b, Index n) {
    const Band<Real>& band = at(problem_->bands, b);
    auto& fronts = at(at(front_ends_, b), n);
    fronts.clear();
    if (!has_span_for_each_subcarrier(b))
      fronts.emplace_back(at(band.channels, n), analog_of(b, n), power_model_);
    for (Index s = 0; s < band.subcarrier_count() && has_span_for_each_subcarrier(b); ++s)
      fronts.emplace_back(subcarrier_channels(band, s, n), no_analog_, power_model_);
  }

  void find_channels(Index b, Index n) {
    const Band<Real>& band = at(problem_->bands, b);
    NetworkBand<Real>& reduced = at(network_.bands, b);
    const auto& fronts = at(at(front_ends_, b), n);
    Index& dimensions = at(reduced.sites, n).dimensions = 0;
    ComplexMatrix<Real> scratch;
    for (Index s = 0; s < band.subcarrier_count(); ++s) {
      const ComplexMatrix<Real>& channels = stream_channels(band, at(radios_, b).combiner, s, n, scratch);
      const auto& effective = at(at(reduced.carriers, s).channels, n) = scaled(
          std::sqrt(snr_per_gain(band, n)),
          has_span_for_each_subcarrier(b) ? at(fronts, s).effective(channels, subcarrier_channels(band, s, n))
                                          : fronts.front().effective(channels, analog_of(b, n)));
      dimensions = std::max(dimensions, effective.rows());
    }
    const auto streams = static_cast<Real>(band.subcarrier_count() * band.streams);
    for (Index k = 0; k < band.users(); ++k) reduced.link_snr(n, k) = 0;
    for (Carrier<Real>& carrier : reduced.carriers) {
      ComplexMatrix<Real>& effective = at(carrier.channels, n);
      if (effective.rows() < dimensions)
        effective.conservativeResizeLike(ComplexMatrix<Real>::Zero(dimensions, effective.cols()));
      for (Index k = 0; k < band.users(); ++k) {
        const std::complex<Real>* own = column(effective, k * band.streams);
        reduced.link_snr(n, k) += inner_product(own, own, dimensions * band.streams).real() / streams;
      }
    }
  }

  [[nodiscard]] ComplexMatrix<Real> through_front_ends(Index b, Index n, ComplexMatrix<Real> z) const {
    const Band<Real>& band = at(problem_->bands, b);
    const auto& fronts = at(at(front_ends_, b), n);
    if (!has_span_for_each_subcarrier(b))
      return fronts.front().digital_beams(at(band.channels, n), analog_of(b, n), std::move(z));
    ComplexMatrix<Real> beams(band.antennas(n), z.cols());
    const Index streams = band.stream_column(1, 0);
    for (Index s = 0; s < length(fronts); ++s) {
      beams.middleCols(s * streams, streams) = at(fronts, s).digital_beams(
          subcarrier_channels(band, s, n), no_analog_, z.middleCols(s * streams, streams));
    }
    return beams;
  }

  const Problem<Real>* problem_;
  PowerModel power_model_;
  Network<Real> network_;
  Plan<Real> radios_;
  ComplexMatrix<Real> no_analog_;
  /// For each band and station: one, or one for each subcarrier.
  std::vector<std::vector<std::vector<FrontEnd<Real>>>> front_ends_;
};

}  // namespace coband::detail
