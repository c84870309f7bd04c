#pragma once

#include <cmath>
#include <concepts>
#include <string>
#include <vector>

#include "coband/hybrid/phase_steps.hpp"
#include "coband/network/rates.hpp"

namespace coband {

enum class Constraint {
  analog_weights,  ///< Unit modulus, wired as the architecture says.
  power_budget,
  unusable_link,  ///< A blocked or forbidden link may not serve.
  idle_link,      ///< A link that does not serve carries no power.
  cluster_size,
  keep,
  min_rate,
  station_load,  ///< `max_users`, or `rf_chains` as a limit on users.
  phase_steps,   ///< `phase_bits`
};

/// One broken constraint. An index that does not apply is -1.
struct Violation {
  Constraint constraint = Constraint::power_budget;
  Index band = -1;
  Index station = -1;
  Index user = -1;
  std::string message{};  ///< The place and the figures, in words.
};

namespace detail {

/// Collects violations, and starts each message with its place.
struct Findings {
  std::vector<Violation> violations{};
  Index band = -1;

  void add(Constraint constraint, Index station, Index user, const std::string& what) {
    const auto place = [](const char* kind, Index index) {
      return index < 0 ? std::string() : kind + std::to_string(index) + ": ";
    };
    violations.push_back({constraint, band, station, user,
                          place("band ", band) + place("station ", station) + place("user ", user) + what});
  }
};

template <std::floating_point Real>
bool fits_architecture(const Band<Real>& band, const BandAllocation<Real>& served, Index station) {
  if (band.architecture == Architecture::digital) return served.analog.empty();
  if (served.analog.empty() || at(served.analog, station).cols() > band.chains(station)) return false;
  const auto& analog = at(served.analog, station);
  const Index chains = band.rf_chains.size() != 0 ? band.chains(station) : analog.cols();
  for (Index chain = 0; chain < analog.cols(); ++chain) {
    if (column_is_zero(analog, chain)) continue;
    const auto wired = wired_antennas(band.architecture, chain, chains, analog.rows());
    for (Index m = 0; m < analog.rows(); ++m) {
      const Real modulus = m >= wired.first && m < wired.first + wired.count ? 1 : 0;
      if (std::abs(std::abs(analog(m, chain)) - modulus) > constraint_tolerance<Real>) return false;
    }
  }
  return true;
}

template <std::floating_point Real>
void audit_stations(const Band<Real>& band, const BandAllocation<Real>& served, Findings& findings) {
  for (Index n = 0; n < band.stations(); ++n) {
    if (!fits_architecture(band, served, n)) {
      findings.add(Constraint::analog_weights, n, -1, "the analog weights do not fit the architecture");
    }
    if (band.phase_bits && !served.analog.empty() &&
        !fits_phase_steps(at(served.analog, n), *band.phase_bits)) {
      findings.add(Constraint::phase_steps, n, -1, "a phase lies between the steps that phase_bits allows");
    }
    if (const Index load = served.association.row(n).count(); load > station_room(band, n)) {
      findings.add(Constraint::station_load, n, -1,
                   "serves " + std::to_string(load) + " users, but " + room_key(band, n) +
                       " leaves room for " + std::to_string(station_room(band, n)));
    }
    Vector<Real> sent_w = Vector<Real>::Zero(band.users());
    ComplexVector<Real> waveform(band.antennas(n));
    for (const Index j : nonzero_columns(at(served.digital, n))) {
      radiate(served, n, j, waveform.data());
      sent_w(j / band.streams % band.users()) += squared_length(waveform.data(), waveform.size());
    }
    const Real power_w = sent_w.sum();
    if (!(power_w <= band.power_w(n) * (1 + constraint_tolerance<Real>))) {
      findings.add(Constraint::power_budget, n, -1,
                   "radiates " + to_text(static_cast<double>(power_w)) + " W on a budget of " +
                       to_text(static_cast<double>(band.power_w(n))) + " W");
    }
    for (Index k = 0; k < band.users(); ++k) {
      if (!served.association(n, k) && sent_w(k) > 0) {
        findings.add(Constraint::idle_link, n, k, "carries power but does not serve");
      }
    }
  }
}

template <std::floating_point Real>
void audit_clusters(const Band<Real>& band, const LinkMask& association, Findings& findings) {
  const LinkMask usable = usable_links(band);
  for (Index k = 0; k < band.users(); ++k) {
    for (Index n = 0; n < band.stations(); ++n) {
      if (association(n, k) && !usable(n, k)) {
        findings.add(Constraint::unusable_link, n, k, "serves but is blocked or forbidden");
      }
    }
    const Index serving = association.col(k).count();
    if (serving > band.cluster_size) {
      findings.add(Constraint::cluster_size, -1, k,
                   std::to_string(serving) + " stations serve, but the cluster size is " +
                       std::to_string(band.cluster_size));
    }
    const Index kept = serving - count_handovers(band, association, k);
    if (const int required = required_keeps(band, usable, k); kept < required) {
      findings.add(
          Constraint::keep, -1, k,
          "keeps " + std::to_string(kept) + " previous stations, but must keep " + std::to_string(required));
    }
  }
}

}  // namespace detail

/// Every constraint of the problem that an allocation breaks, whoever made it. Empty if all hold.
template <std::floating_point Real>
std::vector<Violation> audit(const Problem<Real>& problem, const Allocation<Real>& allocation) {
  const Rates<Real> rates = evaluate(problem, allocation);
  detail::Findings findings;
  for (const Index k : rates.users_short) {
    findings.add(Constraint::min_rate, -1, k,
                 "gets " + detail::to_text(static_cast<double>(rates.rate_bps(k))) + " bit/s, but needs " +
                     detail::to_text(static_cast<double>(problem.min_rate_bps(k))));
  }
  for (findings.band = 0; findings.band < detail::length(problem.bands); ++findings.band) {
    const auto& band = detail::at(problem.bands, findings.band);
    const auto& served = detail::at(allocation.bands, findings.band);
    detail::audit_stations(band, served, findings);
    detail::audit_clusters(band, served.association, findings);
  }
  return findings.violations;
}

}  // namespace coband
