#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <utility>
#include <vector>

#include "coband/hybrid/phase_steps.hpp"
#include "coband/hybrid/policy.hpp"
#include "coband/network/reception.hpp"

// A band's radios are the `analog` and `combiner` of a `BandAllocation`. A hybrid band whose F is still to be
// chosen has none, and is solved as if it were digital.
namespace coband::detail {

template <std::floating_point Real>
bool lacks_analog(const Band<Real>& band, const BandAllocation<Real>& radios) {
  return band.architecture != Architecture::digital && radios.analog.empty();
}

template <std::floating_point Real>
bool is_optimised(const Band<Real>& band, const AnalogPolicy<Real>& policy) {
  return band.architecture != Architecture::digital &&
         policy.optimises(!band.is_wide() && band.rf_chains.size() == 0);
}

template <std::floating_point Real>
bool is_tunable(const Band<Real>& band, const AnalogPolicy<Real>& policy) {
  return policy.is_tunable() && is_optimised(band, policy);
}

/// Whether a band's F depends on who is served, or on the beams.
template <std::floating_point Real>
bool waits_for_beams(const Band<Real>& band, const AnalogPolicy<Real>& policy) {
  return is_optimised(band, policy) ||
         (band.rf_chains.size() != 0 && band.rf_chains.minCoeff() < band.users() * band.streams);
}

/// `stream_channels` on all subcarriers.
template <std::floating_point Real>
const ComplexMatrix<Real>& all_stream_channels(const Band<Real>& band, const ComplexMatrix<Real>& combiner,
                                               Index station, ComplexMatrix<Real>& scratch) {
  if (band.receive_antenna_count() == 1) return at(band.channels, station);
  scratch.resize(band.antennas(station), combiner.cols());
  ComplexMatrix<Real> part;
  for (Index s = 0; s < band.subcarrier_count(); ++s) {
    stream_channels(band, combiner, s, station, part);
    std::copy_n(part.data(), part.size(), column(scratch, band.stream_column(s, 0)));
  }
  return scratch;
}

/// Each station's F, with exact phases. `wanted` has the combiners and, if F waits for them, digital beams.
template <std::floating_point Real>
std::vector<ComplexMatrix<Real>> design_analog(const Band<Real>& band, const BandAllocation<Real>& wanted,
                                               const AnalogPolicy<Real>& policy) {
  std::vector<ComplexMatrix<Real>> analog;
  const bool optimised = is_optimised(band, policy);
  const ComplexMatrix<Real> no_beams;
  ComplexMatrix<Real> scratch;
  for (Index n = 0; n < band.stations(); ++n) {
    const ComplexMatrix<Real>& channels = all_stream_channels(band, wanted.combiner, n, scratch);
    if (!optimised && channels.cols() == band.users() && band.chains(n) == band.users()) {
      analog.push_back(policy.follow(channels, band.architecture));
      continue;
    }
    AnalogContext<Real> station{.channels = channels,
                                .beams = wanted.digital.empty() ? no_beams : at(wanted.digital, n),
                                .users = band.users(),
                                .streams = band.streams,
                                .chains = band.chains(n),
                                .architecture = band.architecture,
                                .phase_bits = band.phase_bits};
    for (Index k = 0; k < wanted.association.cols(); ++k) {
      if (wanted.association(n, k)) station.served.push_back(k);
    }
    analog.push_back(policy.design(station, optimised));
  }
  return analog;
}

template <std::floating_point Real>
void round_phases(const Band<Real>& band, const AnalogPolicy<Real>& policy, BandAllocation<Real>& radios) {
  if (!band.phase_bits) return;
  for (ComplexMatrix<Real>& analog : radios.analog) {
    round_phases(analog, *band.phase_bits);
    if (is_tunable(band, policy)) restore_rank(analog);
  }
}

/// Sends digital beams x through an analog stage without solving anything: as F Fᴴ x, at the same power.
template <std::floating_point Real>
void send_through(std::vector<ComplexMatrix<Real>> analog, BandAllocation<Real>& served) {
  served.analog = std::move(analog);
  for (Index n = 0; n < length(served.analog); ++n) {
    const ComplexMatrix<Real>& weights = at(served.analog, n);
    const ComplexMatrix<Real> wanted = std::move(at(served.digital, n));
    ComplexMatrix<Real>& beams = at(served.digital, n).setZero(weights.cols(), wanted.cols());
    ComplexVector<Real> sent(weights.rows());
    for (const Index j : nonzero_columns(wanted)) {
      inner_products(weights, weights.cols(), column(wanted, j), column(beams, j));
      radiate(served, n, j, sent.data());
      const Real ratio =
          squared_length(column(wanted, j), sent.size()) / squared_length(sent.data(), sent.size());
      rescale(std::isnormal(ratio) ? std::sqrt(ratio) : 0, column(beams, j), beams.rows());
    }
  }
}

/// Beams that take no solving: each station shares its budget equally among the users that it serves, and
/// sends each one stream along its channel, or through its own chain.
template <std::floating_point Real>
void add_matched_filters(const Band<Real>& band, BandAllocation<Real>& served) {
  const bool digital = served.analog.empty();
  ComplexMatrix<Real> scratch;
  served.digital.clear();
  for (Index n = 0; n < band.stations(); ++n) {
    const ComplexMatrix<Real>& waveforms =
        digital ? all_stream_channels(band, served.combiner, n, scratch) : at(served.analog, n);
    auto& beams = served.digital.emplace_back(ComplexMatrix<Real>::Zero(
        digital ? band.antennas(n) : band.chains(n), band.stream_column(band.subcarrier_count(), 0)));
    const Real each_w =
        band.power_w(n) / static_cast<Real>(served.association.row(n).count() * band.subcarrier_count());
    for (Index j = 0; j < beams.cols(); j += band.streams) {
      const Index k = j / band.streams % band.users(), own = digital ? j : k * band.streams;
      const Real length =
          served.association(n, k) ? squared_length(column(waveforms, own), waveforms.rows()) : 0;
      if (!std::isnormal(length)) continue;
      const Real scale = std::sqrt(each_w) / std::sqrt(length);
      if (digital) add_multiple<Real>(scale, column(waveforms, j), column(beams, j), beams.rows());
      if (!digital) beams(own, j) = scale;
    }
  }
}

}  // namespace coband::detail
