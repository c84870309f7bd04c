#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <vector>

#include "coband/bound/multipliers.hpp"
#include "coband/bound/probing.hpp"
#include "coband/network/rates.hpp"

namespace coband::detail {

/// A bound, with an allowance for its rounding errors already added.
template <std::floating_point Real>
struct Support {
  Real value_bps = 0;
  Vector<Real> rate_bps{};  ///< Its slope in the weights: the rates of the relaxed optimum.
};

/// What covers the rounding of a sum of positive terms, as a share of them. A double errs by 1e-16 a term.
template <std::floating_point Real>
inline constexpr Real rounding_allowance = static_cast<Real>(1e-9);

/// The most that a station can radiate and still pass `audit`.
template <std::floating_point Real>
inline constexpr Real audited_budget = 1 + constraint_tolerance<Real>;

/// The interference-free bound on a band's weighted rates, less the price of its handovers. With prices on
/// the stations' budgets and seats, the users part company, and each takes its best cluster and power.
template <std::floating_point Real>
class IsolationBound {
 public:
  /// The band must outlive this object.
  explicit IsolationBound(const RelaxedBand<Real>& band)
      : band_(&band),
        power_(band.rules().stations(), -80, 5),
        seat_(band.rules().stations(), 0, 15),
        prices_(band.rules().stations()),
        clusters_(band, prices_, tolls_) {
    tolls_.seat.setZero(prices_.size());
    resize(terms_, band.users());
    // An equal share of all worth, unless the station's users are too weak to pay even that.
    for (const Index n : band.senders()) {
      Real strongest = 0;
      for (Index k = 0; k < band.users(); ++k) strongest = std::max(strongest, band.gains(0, k)[n]);
      power_.set(n, std::log(std::min(1 / static_cast<Real>(band.senders().size()), strongest / streams())));
    }
  }
  IsolationBound(const IsolationBound&) = delete;

  Support<Real> evaluate(const Vector<Real>& weights, Real handover_price_bps) {
    const NetworkBand<Real>& rules = band_->rules();
    Support<Real> found{.rate_bps = Vector<Real>::Zero(band_->users())};
    spent_.setZero(prices_.size());
    seats_.setZero(prices_.size());
    // In this unit the prices keep their size while the weights change.
    const Real unit_bps = unit_bps_ = weights.mean() * streams() * rules.bps_per_nat();
    value_bps_ = 0;
    if (!(unit_bps > 0)) return found;
    for (Index n = 0; n < prices_.size(); ++n) prices_(n) = std::exp(power_[n]);
    tolls_.handover = std::min(handover_price_bps / unit_bps, highest_toll);
    Real total = 0;
    for (const Index n : band_->senders()) {
      tolls_.seat(n) = std::sinh(seat_[n]) * first_seat_price();
      total += audited_budget<Real> * prices_(n) + tolls_.seat(n) * static_cast<Real>(station_room(rules, n));
    }
    Real size = total;
    for (Index k = 0; k < band_->users(); ++k) {
      UserTerm<Real>& term = at(terms_, k);
      const Real worth = term.worth = weights(k) * rules.bps_per_nat() / unit_bps;
      const Real gain = term.gain = clusters_.enclose(k, worth), before = spent_.sum();
      const Real nats = clusters_.spend(spent_, seats_);
      term.power = spent_.sum() - before;
      found.rate_bps(k) = rules.bps_per_nat() * nats;
      total += gain;
      size += std::abs(gain) + worth * nats;
    }
    found.value_bps = value_bps_ = unit_bps * (total + rounding_allowance<Real> * size);
    return found;
  }

  /// The last evaluation, less what interference is proved to cost at its prices.
  Real probe(const WorkerPool& pool) {
    if (!(value_bps_ > 0)) return value_bps_;
    return value_bps_ - unit_bps_ * Probing<Real>(*band_, prices_, clusters_, terms_).proved_loss(pool);
  }

  /// Raises the prices of what the last evaluation overspent, and lowers the others.
  void adapt(Real pace) {
    for (const Index n : band_->senders()) {
      power_.follow(n, spent_(n) / prices_(n) - 1, pace);
      const auto room = static_cast<Real>(station_room(band_->rules(), n));
      seat_.follow(n, seats_(n) / room - 1, pace);
    }
  }

 private:
  static constexpr auto highest_toll = static_cast<Real>(1e30);

  [[nodiscard]] Real streams() const {
    return static_cast<Real>(band_->rules().streams() * band_->carriers());
  }
  /// The price below which seat prices move evenly, and not by factors: four nats on each stream.
  [[nodiscard]] Real first_seat_price() const {
    return 4 * std::min(1 / static_cast<Real>(band_->users()), prices_.maxCoeff());
  }

  const RelaxedBand<Real>* band_;
  Multipliers<Real> power_, seat_;
  Vector<Real> prices_, spent_, seats_;
  std::vector<UserTerm<Real>> terms_;
  Real unit_bps_ = 0, value_bps_ = 0;
  Tolls<Real> tolls_;
  BestCluster<Real> clusters_;
};

}  // namespace coband::detail
