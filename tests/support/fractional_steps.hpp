#pragma once

#include <cstdint>
#include <vector>

#include "coband/fractional/newton/structured_newton.hpp"
#include "coband/fractional/start.hpp"
#include "coband/fractional/step_solver.hpp"
#include "coband/network/reduction.hpp"
#include "support/random_networks.hpp"

namespace coband::test {

/// The first step of fractional programming on a problem, with every usable link open.
struct FirstStep {
  detail::FlatProblem<double> network;
  std::vector<detail::LinkStates> links{};
  detail::fp::RelaxedPoint<double> point{};
  detail::fp::Surrogate<double> surrogate{};

  explicit FirstStep(const Problem<>& problem)
      : network(detail::flatten(detail::Reduction<double>(problem, Handover::cost).network())) {
    links = detail::open_links(network);
    move_to(detail::fp::starting_point(network, links, FpStart::joint_zero_forcing));
  }

  void move_to(const detail::fp::RelaxedPoint<double>& next) {
    point = next;
    surrogate.terms = detail::fp::rate_terms(network, point, QuadraticTransform{}, false);
  }

  template <class Newton = StructuredNewton<>>
  [[nodiscard]] detail::fp::StepResult<double> solve(const std::vector<detail::LinkStates>& states) const {
    const FpOptions options{.step_tolerance = 1e-6};
    FpStatistics statistics;
    return detail::fp::StepSolver<double, Newton>(options, statistics).solve(network, states, surrogate);
  }
};

/// Two bands, of which the first re-radiates, and users who had a station on each.
inline Problem<> moving_problem(std::uint64_t seed, double handover_cost = 0.3) {
  Problem<> problem{.bands = {rayleigh_band(seed, {.reradiation = 0.5}), rayleigh_band(seed + 100)}};
  for (auto& band : problem.bands) {
    band.previous_association = LinkMask::Constant(band.stations(), band.users(), false);
    for (Index k = 0; k < band.users(); ++k) band.previous_association(k % band.stations(), k) = true;
    band.handover_cost = handover_cost;
  }
  return problem;
}

/// The same with room for two users at a station. On the first band each must keep one of two stations, even
/// user 0, whose rate is worth nothing.
inline Problem<> full_moving_problem(std::uint64_t seed) {
  Problem<> problem = moving_problem(seed, 0);
  for (auto& band : problem.bands) band.max_users = Vector<int>::Constant(3, 2);
  for (Index k = 0; k < 4; ++k) problem.bands[0].previous_association((k + 1) % 3, k) = true;
  problem.bands[0].keep = 1;
  problem.weights = Eigen::Vector4d(0, 1, 1, 1);
  return problem;
}

}  // namespace coband::test
