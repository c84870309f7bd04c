#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <vector>

#include "coband/bound/dual_uplink.hpp"
#include "coband/bound/isolation.hpp"
#include "coband/core/worker_pool.hpp"
#include "coband/duality/step_size.hpp"

namespace coband::detail {

/// The sum-capacity bound on a band's weighted rates: what dirty-paper coding from all stations together
/// could carry. For any noise μ that is at most the best dual uplink whose powers add up to Σ μ. The uplink's
/// rate is concave, so its tangent at any powers encloses that maximum.
template <std::floating_point Real>
class CapacityBound {
 public:
  /// Both must outlive this object.
  CapacityBound(const RelaxedBand<Real>& band, WorkerPool& pool)
      : band_(&band),
        pool_(&pool),
        airtime_(Vector<Real>::Zero(band.users())),
        noise_(Vector<Real>::Ones(length(band.senders()))),
        noise_steps_(noise_.size()),
        power_steps_(band.users() * band.carriers()) {
    const NetworkBand<Real>& rules = band.rules();
    for (Index k = 0; k < band.users(); ++k) {
      for (const Index n : band.senders()) {
        if (can_carry(rules, n, k))
          airtime_(k) = std::max(airtime_(k), airtime(is_new_link(rules, n, k) ? 1 : 0, rules.handover_cost));
      }
    }
    for (Index s = 0; s < band.carriers(); ++s) uplinks_.emplace_back(band, s);
  }

  /// The multiplications that an evaluation would take.
  static double work(const RelaxedBand<Real>& band) {
    const Index columns = band.users() * band.receive_antennas();
    Index rows = 0;
    for (const Index n : band.senders()) rows += band.dimensions(n);
    return static_cast<double>(band.carriers()) *
           DualUplink<Real>::work(static_cast<double>(rows), static_cast<double>(columns));
  }

  /// The last evaluation's value without its certificate, which further steps bring the bound down to.
  [[nodiscard]] Real estimate_bps() const { return estimate_bps_; }

  /// Infinite if it is interrupted.
  Support<Real> evaluate(const Vector<Real>& weights) {
    Support<Real> found{.rate_bps = Vector<Real>::Zero(band_->users())};
    const Real heaviest = rank(weights), unit_bps = heaviest * band_->rules().bps_per_nat();
    estimate_bps_ = 0;
    if (ranking_.users.empty()) return found;
    spend_budget();
    pool_->for_each(length(uplinks_),
                    [&](Index s, int /*worker*/) { at(uplinks_, s).evaluate(ranking_, noise_); });
    if (pool_->interrupted()) return {std::numeric_limits<Real>::infinity(), found.rate_bps};

    Real rate = 0, steepest = 0, error = 0, dimensions = 0;
    level_ = 0;
    for (const DualUplink<Real>& uplink : uplinks_) {
      found.rate_bps += band_->rules().bps_per_nat() * airtime_.cwiseProduct(uplink.nats);
      rate += ranking_.weights.dot(uplink.nats);
      error = std::max(error, uplink.error);
      dimensions += static_cast<Real>(uplink.dimensions());
      for (const Index k : ranking_.users) {
        steepest = std::max(steepest, enclose_largest_eigenvalue(at(uplink.slopes, k)));
        level_ += slope_along_sender(uplink, k);
      }
    }
    const Real most = audited_budget<Real> * steepest;
    estimate_bps_ = unit_bps * rate;
    found.value_bps = unit_bps * (rate + most - level_ + error * (dimensions + 2 * most) +
                                  rounding_allowance<Real> * (rate + most));
    if (!(error < static_cast<Real>(0.01))) found.value_bps = std::numeric_limits<Real>::infinity();
    return found;
  }

  /// Moves power to the users who make most of it, and noise to the stations that the downlink overloads.
  void adapt() {
    if (ranking_.users.empty() || !std::isnormal(level_)) return;
    for (Index s = 0; s < length(uplinks_); ++s) {
      for (const Index k : ranking_.users) adapt_sender(s, k);
    }
    for (Index i = 0; i < noise_.size() && noise_.size() > 1; ++i) {
      Real spent = 0;
      for (const DualUplink<Real>& uplink : uplinks_) spent += uplink.spent(i);
      const Real load = spent / (level_ * noise_(i));
      if (!std::isfinite(load)) continue;
      noise_(i) = std::max(least_noise, noise_(i) * noise_steps_.factor(i, std::log(load + least_noise),
                                                                        shortest_step, longest_noise_step));
    }
  }

 private:
  static constexpr auto least_noise = static_cast<Real>(1e-9), shortest_step = static_cast<Real>(0.2);
  /// At low SNR a slope barely answers to its own power, which must then move far.
  static constexpr Real longest_noise_step = 2, longest_power_step = 100;

  /// Returns the heaviest weight, by which it divides them all.
  Real rank(const Vector<Real>& weights) {
    Vector<Real>& own = ranking_.weights = weights.cwiseProduct(airtime_);
    const Real heaviest = own.maxCoeff();
    ranking_.users.clear();
    for (Index k = 0; k < own.size(); ++k) {
      if (own(k) > 0) ranking_.users.push_back(k);
    }
    if (heaviest > 0) own /= heaviest;
    std::stable_sort(ranking_.users.begin(), ranking_.users.end(),
                     [&](Index a, Index b) { return own(a) > own(b); });
    return heaviest;
  }

  static Real power_of(const ComplexMatrix<Real>& sender) {
    return squared_length(sender.data(), sender.size());
  }

  /// Scales the noise, and the powers, to add up to 1.
  void spend_budget() {
    noise_ /= noise_.sum();
    Real total = 0;
    for (const DualUplink<Real>& uplink : uplinks_) {
      for (const Index k : ranking_.users) total += power_of(at(uplink.senders, k));
    }
    for (DualUplink<Real>& uplink : uplinks_) {
      for (const Index k : ranking_.users) at(uplink.senders, k) /= std::sqrt(total);
    }
  }

  /// tr(Bᴴ slope B). It leaves slope · B in `turned_`.
  Real slope_along_sender(const DualUplink<Real>& uplink, Index user) {
    const ComplexMatrix<Real>& sender = at(uplink.senders, user);
    turned_.resizeLike(sender);
    for (Index r = 0; r < sender.cols(); ++r)
      combine_columns(at(uplink.slopes, user), column(sender, r), column(turned_, r));
    return inner_product(sender.data(), turned_.data(), sender.size()).real();
  }

  void adapt_sender(Index carrier, Index user) {
    DualUplink<Real>& uplink = at(uplinks_, carrier);
    ComplexMatrix<Real>& sender = at(uplink.senders, user);
    const Real power = power_of(sender), slope = slope_along_sender(uplink, user) / power;
    // From this share of the mean, a user who is wanted again is back within ten steps.
    const Real least = static_cast<Real>(1e-5) / static_cast<Real>(band_->users() * band_->carriers());
    const Real next = std::max(
        least, power * power_steps_.factor(carrier * band_->users() + user, std::log(slope / level_ + least),
                                           shortest_step, longest_power_step));
    if (sender.size() > 1 && std::isnormal(slope)) {
      sender += turned_ / slope;
      sender.diagonal().array() +=
          std::sqrt(power) * static_cast<Real>(1e-4);  // no direction is lost for good
    }
    sender *= std::sqrt(next / power_of(sender));
  }

  const RelaxedBand<Real>* band_;
  WorkerPool* pool_;
  Vector<Real> airtime_;  ///< The most that each user can have.
  Vector<Real> noise_;    ///< At each sending station.
  AdaptiveStepSize<Real> noise_steps_, power_steps_;
  std::vector<DualUplink<Real>> uplinks_;
  typename DualUplink<Real>::Ranking ranking_;
  ComplexMatrix<Real> turned_;
  Real level_ = 0;  ///< The mean slope of the powers as they are.
  Real estimate_bps_ = 0;
};

}  // namespace coband::detail
