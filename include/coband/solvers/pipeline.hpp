#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>
#include <utility>
#include <vector>

#include "coband/association/strongest.hpp"
#include "coband/bound/relaxed_problem.hpp"
#include "coband/network/reduction.hpp"

namespace coband::detail {

/// What every solve goes through. A method finds a plan on `network()`. If F waits for beams, that network is
/// digital: `choose_analog` follows, and the method finds a plan again. `finish` scores the answer.
template <std::floating_point Real>
class Pipeline {
 public:
  /// The problem, the control and the policy's design must outlive this object.
  Pipeline(const Problem<Real>& problem, const Control& control, Handover handover, int threads,
           AnalogPolicy<Real> policy, PowerModel power_model = PowerModel::exact)
      : supervisor(control),
        pool(threads, [this] { return supervisor.interrupted(); }),
        reduction(problem, handover, policy, power_model, pool),
        policy_(std::move(policy)) {
    for (Index b = 0; b < length(bands()); ++b)
      waits_ |= lacks_analog(at(bands(), b), at(reduction.radios(), b));
    // The digital stage's beams are only a guide, so they get a third of a time limit.
    if (waits_for_beams()) supervisor.allow_share_of_time(1.0 / 3);
  }

  Supervisor supervisor;
  WorkerPool pool;
  Reduction<Real> reduction;

  [[nodiscard]] const Network<Real>& network() const { return reduction.network(); }
  [[nodiscard]] const AnalogPolicy<Real>& policy() const { return policy_; }

  [[nodiscard]] bool waits_for_beams() const { return waits_; }

  /// Whether the minimum rates are provably out of reach. The answer will say so. It tries only once, and
  /// spends on the sum capacity no more than `work`.
  bool disprove_min_rates(double work) {
    if (!users_in_proof_) {
      const BoundEffort effort{&pool, [this] { return !supervisor.stopped() && !supervisor.interrupted(); },
                               work};
      users_in_proof_ =
          RelaxedProblem<Real>(reduction.problem(), policy_, reduction.radios()).users_in_proof(effort);
    }
    return is_disproved();
  }
  [[nodiscard]] bool is_disproved() const { return users_in_proof_ && !users_in_proof_->empty(); }

  /// The radios that suit realised beams: the MMSE combiners, and an F with exact phases where there was
  /// none.
  Plan<Real> fit_radios(Plan<Real>& beams) {
    Plan<Real> radios;
    for (Index b = 0; b < length(beams); ++b) {
      const Band<Real>& band = at(bands(), b);
      BandAllocation<Real>& served = at(beams, b);
      fit_combiners(band, served, pool);
      radios.push_back(
          {.analog = lacks_analog(band, served) ? design_analog(band, served, policy_) : served.analog,
           .combiner = served.combiner});
    }
    return radios;
  }

  /// Ends the digital stage with its realised beams. Returns the radios for the next, with rounded phases.
  Plan<Real> choose_analog(Plan<Real> beams) {
    waits_ = false;
    supervisor.allow_share_of_time(1);
    Plan<Real> radios = fit_radios(beams);
    for (Index b = 0; b < length(beams); ++b) {
      round_phases(at(bands(), b), policy_, at(radios, b));
      if (lacks_analog(at(bands(), b), at(beams, b))) send_through(at(radios, b).analog, at(beams, b));
    }
    fallback_ = std::move(beams);
    return radios;
  }

  /// Gives users the MMSE combiners for a plan's beams, which keep their meaning on the changed network.
  void refit_combiners(Plan<Real> plan) {
    fallback_ = reduction.realise(std::move(plan));
    Plan<Real> radios = reduction.radios();
    for (Index b = 0; b < length(radios); ++b) {
      fit_combiners(at(bands(), b), at(*fallback_, b), pool);
      at(radios, b).combiner = at(*fallback_, b).combiner;
    }
    reduction.equip(std::move(radios), pool);
  }

  /// Scores realised beams on the user's own problem. If the solve was stopped before there were any, it
  /// takes an earlier stage's; and before those, the strongest stations send along the users' channels.
  Allocation<Real> finish(std::optional<Plan<Real>> beams) {
    if (!beams) beams = fallback_ ? *std::move(fallback_) : matched_filters();
    if (waits_for_beams()) {
      choose_analog(*std::move(beams));
      beams = std::move(fallback_);
    }
    Allocation<Real> allocation{{}, *std::move(beams)};
    std::vector<Vector<Real>> sinr;
    for (Index b = 0; b < length(bands()); ++b) {
      fit_combiners(at(bands(), b), at(allocation.bands, b), pool);
      sinr.push_back(receive_within_budgets(at(bands(), b), at(allocation.bands, b)).sinrs());
    }
    set_rates(allocation, tally(reduction.problem(), allocation.bands, std::move(sinr)));
    allocation.users_in_proof = users_in_proof_.value_or(std::vector<Index>{});
    allocation.proved_infeasible = is_disproved();
    allocation.converged = supervisor.converged();
    allocation.iterations = supervisor.iterations();
    allocation.seconds = supervisor.seconds();
    return allocation;
  }

  /// The same for a plan on the network.
  Allocation<Real> finish_plan(std::optional<Plan<Real>> plan) {
    if (!plan) return finish(std::nullopt);
    if (waits_for_beams()) return finish(reduction.realise(*std::move(plan)));
    return finish(std::move(reduction).realise(*std::move(plan)));
  }

  /// A whole solve, for a method that takes no arguments and returns a plan, or nothing if it was stopped.
  template <std::invocable Method>
  Allocation<Real> run(const Method& method) {
    std::optional<Plan<Real>> plan;
    if (!supervisor.interrupted()) plan = method();
    if (plan && waits_for_beams()) {
      reduction.equip(choose_analog(reduction.realise(*std::exchange(plan, std::nullopt))), pool);
      if (!supervisor.interrupted()) plan = method();
    }
    return finish_plan(std::move(plan));
  }

 private:
  [[nodiscard]] const std::vector<Band<Real>>& bands() const { return reduction.problem().bands; }

  [[nodiscard]] Plan<Real> matched_filters() const {
    Plan<Real> plan = reduction.radios();
    for (Index b = 0; b < length(plan); ++b) {
      at(plan, b).association = strongest_stations(at(network().bands, b));
      add_matched_filters(at(bands(), b), at(plan, b));
    }
    return plan;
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

  AnalogPolicy<Real> policy_;
  bool waits_ = false;
  std::optional<std::vector<Index>> users_in_proof_;
  std::optional<Plan<Real>> fallback_;
};

}  // namespace coband::detail
