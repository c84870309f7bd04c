#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <utility>
#include <vector>

#include "coband/hybrid/front_end.hpp"
#include "coband/network/control.hpp"
#include "coband/network/rates.hpp"

namespace coband::detail {

/// A problem as the optimisers see it. It is still a `Problem`, so the one rate function scores a `Plan` on
/// it, but a plain one:
/// - every band is digital, with noise 1 and budgets 1; its channels are e and a plan's beams are z;
/// - `allowed` holds exactly the usable links, and weights and minimum rates are filled in;
/// - handover costs and price are what the `Handover` mode tells the optimiser.
template <std::floating_point Real>
struct FlatProblem : Problem<Real> {
  /// For each band, stations × users: |h|² before the analog stage, or 0 from a station with no budget.
  std::vector<Matrix<Real>> link_gain{};
};

/// A plan in which nobody serves.
template <std::floating_point Real>
Plan<Real> silent_plan(const FlatProblem<Real>& network) {
  Plan<Real> plan;
  for (const auto& band : network.bands) {
    plan.push_back({.association = LinkMask::Constant(band.stations(), band.users(), false),
                    .digital = std::vector<ComplexMatrix<Real>>(
                        band.channels.size(), ComplexMatrix<Real>::Zero(band.antennas(), band.users()))});
  }
  return plan;
}

/// The way from a user's problem to a `FlatProblem`, and from a plan on it back to F and w. Every solver
/// starts and ends here.
template <std::floating_point Real>
class Reduction {
 public:
  /// The problem must outlive this object.
  template <AnalogDesign<Real> Design = PhaseMatched>
  Reduction(const Problem<Real>& problem, Handover handover, Design design = {},
            PowerModel power_model = PowerModel::exact)
      : problem_(&problem) {
    validate(problem);
    const auto filled = [&](const Vector<Real>& given, Real usual) -> Vector<Real> {
      return given.size() != 0 ? given : Vector<Real>::Constant(problem.users(), usual);
    };
    network_.weights = filled(problem.weights, 1);
    network_.min_rate_bps = filled(problem.min_rate_bps, 0);
    network_.handover_price_bps = handover == Handover::ignore ? 0 : problem.handover_price_bps;
    for (const auto& band : problem.bands) {
      auto& fronts = front_ends_.emplace_back();
      for (const auto& channels : band.channels) {
        fronts.push_back(make_front_end(channels, band.architecture, design, power_model));
      }
      add_band(band, fronts, handover);
    }
  }

  [[nodiscard]] const FlatProblem<Real>& network() const { return network_; }

  /// Turns a plan into F and w, and scores those on the user's own problem. Gives up the analog weights.
  Allocation<Real> realise(const Plan<Real>& plan, const Supervisor& supervisor) && {
    Allocation<Real> allocation;
    for (Index b = 0; b < length(plan); ++b) {
      allocation.bands.push_back(realise_band(at(problem_->bands, b), at(front_ends_, b), at(plan, b)));
    }
    set_rates(allocation, score(*problem_, allocation.bands));
    allocation.converged = supervisor.converged();
    allocation.iterations = supervisor.iterations();
    allocation.seconds = supervisor.seconds();
    return allocation;
  }

 private:
  void add_band(const Band<Real>& band, const std::vector<FrontEnd<Real>>& fronts, Handover handover) {
    Band<Real> plain{.bandwidth_hz = band.bandwidth_hz,
                     .noise_w = 1,
                     .power_w = Vector<Real>::Ones(band.stations()),
                     .cluster_size = static_cast<int>(std::min<Index>(band.cluster_size, band.stations())),
                     .architecture = Architecture::digital,
                     .reradiation = band.reradiation.isZero(0) ? Matrix<Real>{} : band.reradiation,
                     .reradiation_model = band.reradiation_model,
                     .allowed = usable_links(band),
                     .previous_association = band.previous_association,
                     .handover_cost = handover == Handover::cost ? band.handover_cost : 0,
                     .keep = band.keep};
    auto& gain = network_.link_gain.emplace_back(Matrix<Real>::Zero(band.stations(), band.users()));
    for (Index n = 0; n < band.stations(); ++n) {
      const Real budget_over_noise = band.power_w(n) / band.noise_w;
      plain.channels.push_back(scaled(std::sqrt(budget_over_noise), at(fronts, n).effective));
      Real received = 0;
      for (Index k = 0; k < band.users() && band.power_w(n) > 0; ++k) {
        gain(n, k) = squared_length(&at(band.channels, n).coeffRef(0, k), band.antennas());
        const Real echo = plain.reradiation.size() == 0 ? 0 : plain.reradiation(n, k);
        received += gain(n, k) * budget_over_noise * (1 + echo * echo);
      }
      // Far beyond physics, and products of such numbers would overflow.
      if (!(received < static_cast<Real>(1e60))) {
        throw InputError(
            indexed(indexed("bands", network_.bands.size()) + ".channels", n),
            "arrive over 600 dB above the noise: check the units of channels, power_w and noise_w");
      }
    }
    network_.bands.push_back(std::move(plain));
  }

  static BandAllocation<Real> realise_band(const Band<Real>& band, std::vector<FrontEnd<Real>>& fronts,
                                           const BandAllocation<Real>& planned) {
    BandAllocation<Real> served{.association = planned.association};
    Real largest_load = 1;
    for (Index n = 0; n < band.stations(); ++n) {
      ComplexMatrix<Real> z = scaled(std::sqrt(band.power_w(n)), at(planned.digital, n));
      for (Index k = 0; k < band.users(); ++k) {
        if (!planned.association(n, k)) std::fill_n(&z(0, k), z.rows(), Real{0});
      }
      served.digital.push_back(at(fronts, n).digital_beams(at(band.channels, n), z));
      if (band.architecture != Architecture::digital)
        served.analog.push_back(std::move(at(fronts, n).analog));
      if (band.power_w(n) > 0) {
        const ComplexMatrix<Real> signals = radiated(served, n);
        largest_load =
            std::max(largest_load, squared_length(signals.data(), signals.size()) / band.power_w(n));
      }
    }
    // The budget is enforced on what is really radiated. One factor for all stations keeps their joint nulls.
    for (auto& beams : served.digital) rescale(1 / std::sqrt(largest_load), beams.data(), beams.size());
    return served;
  }

  const Problem<Real>* problem_;
  FlatProblem<Real> network_;
  std::vector<std::vector<FrontEnd<Real>>> front_ends_;
};

}  // namespace coband::detail
