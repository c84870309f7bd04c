#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <numeric>
#include <span>
#include <vector>

#include "coband/bound/disturbed_user.hpp"

namespace coband::detail {

/// The clusters made of some stations, and of up to so many more from a list.
struct ClusterFamily {
  std::span<const int> members{}, candidates{};
  Index places = 0;
};

/// Encloses the most that a user can gain with any cluster of a family, if it pays for its power.
template <std::floating_point Real>
class LoneUser {
 public:
  /// Both must outlive this object. The prices are each station's μ.
  LoneUser(const RelaxedBand<Real>& band, const Vector<Real>& prices)
      : band_(&band),
        prices_(&prices),
        ceiling_sinr_(band.rules().ceiling_sinr()),
        last_power_(Matrix<Real>::Ones(band.carriers(), band.users())),
        slopes_(prices.size()),
        intercepts_(prices.size()),
        sorted_(prices.size()) {}

  /// What is known of the uplink's powers. Without it, nobody disturbs the user.
  struct Known {
    Real least_power = 0, most_power = std::numeric_limits<Real>::infinity();  ///< The user's own.
    DisturbedUser<Real>* disturbed = nullptr;
  } known;

  /// Over all the user's streams. It may give up on a result that is at most `enough`.
  Real enclose(Index user, const ClusterFamily& family, Real worth, Real enough) {
    power_ = known.least_power;
    if (!(worth > 0)) return 0;
    const Real each = band_->carriers() == 1 ? enough / streams() : 0;
    Real total = 0;
    for (Index s = 0; s < band_->carriers(); ++s) {
      const auto best = best_stream(s, user, family, worth, each);
      total += best.gain;
      power_ = best.power;
    }
    if (known.disturbed != nullptr && family.places == 0 && total > enough) {
      const auto tangent_at = [&](Real power) {
        return known.disturbed->tangent(user, family.members, power);
      };
      const auto best = choice(worth).enclose(tangent_at, worth * last_power_(0, user), enough);
      total = std::min(total, best.gain);
      power_ = best.power;
    }
    return streams() * total;
  }

  /// Near where the last enclosure has its maximum, on a flat band.
  [[nodiscard]] Real power() const { return power_; }

  /// Adds the priced power that the user then takes from each station to `spent`, and returns its nats.
  Real spend(Index user, const ClusterFamily& family, Real worth, Vector<Real>& spent) {
    Real total = 0;
    for (Index s = 0; s < band_->carriers() && worth > 0; ++s) {
      const auto best = best_stream(s, user, family, worth, 0);
      if (!(best.power > 0 && best.tangent.slope > 0)) continue;
      last_power_(s, user) = best.power / worth;
      total += choice(worth).nats_at(best.tangent, best.power);
      const Real share = streams() * best.power / best.tangent.slope;
      for (const int n : family.members) spent(n) += share * slopes_(n);
      if (family.places == 0) continue;
      sum_of_largest(slopes_, family);
      for (const int n : family.candidates) spent(n) += slopes_(n) >= least_counted_ ? share * slopes_(n) : 0;
    }
    return streams() * total;
  }

 private:
  [[nodiscard]] Real streams() const { return static_cast<Real>(band_->rules().streams_per_user); }
  [[nodiscard]] PowerChoice<Real> choice(Real worth) const {
    return {worth, ceiling_sinr_, known.least_power, known.most_power};
  }

  typename PowerChoice<Real>::Best best_stream(Index carrier, Index user, const ClusterFamily& family,
                                               Real worth, Real enough) {
    return choice(worth).enclose([&](Real power) { return tangent(carrier, user, family, power); },
                                 worth * last_power_(carrier, user), enough);
  }

  /// A line above the SINR of each of the family's clusters. For any β, that SINR is at most
  ///
  ///     β² + Σ_n λ |e_n|² (1 - ρ_n β)² / (μ_n + λ (error_n + σ_n² |e_n|²)),
  ///
  /// where ρ is the coherent ratio and σ the incoherent one. This adds up the terms' tangents.
  Tangent<Real> tangent(Index carrier, Index user, const ClusterFamily& family, Real power) {
    const Disturbance<Real>& model = band_->rules().disturbance;
    const Index stream = user * band_->rules().streams_per_user;
    const Real* gains = band_->gains(carrier, user);
    const auto for_each_station = [&](const auto& visit) {
      for (const int n : family.members) visit(n);
      for (const int n : family.candidates) visit(n);
    };
    Real beta = 0;
    if (model.has_coherent()) {
      Real first_moment = 0, second_moment = 0;
      for_each_station([&](int n) {
        const Real ratio = model.coherent(n, stream),
                   q = ratio * gains[n] / ((*prices_)(n) + power * model.error(n, stream));
        first_moment += q;
        second_moment += q * ratio;
      });
      beta = power * first_moment / (1 + power * second_moment);
    }
    for_each_station([&](int n) {
      constexpr Real rounding = 4 * std::numeric_limits<Real>::epsilon();  // 1 - ρ β can cancel to nothing
      const Real kept = std::abs(1 - model.coherent(n, stream) * beta) + rounding,
                 ratio = model.incoherent(n, stream);
      const auto link = Tangent<Real>::of_link(gains[n] * kept * kept, (*prices_)(n),
                                               model.error(n, stream) + ratio * ratio * gains[n], power);
      slopes_(n) = link.slope;
      intercepts_(n) = link.intercept;
    });
    Tangent<Real> line{beta * beta, sum_of_largest(slopes_, family)};
    if (model.has_incoherent() || model.has_error()) line.intercept += sum_of_largest(intercepts_, family);
    return line;
  }

  /// Over the members, and the candidates whose terms are largest.
  Real sum_of_largest(const Vector<Real>& terms, const ClusterFamily& family) {
    Real total = 0;
    for (const int n : family.members) total += terms(n);
    const Index places = std::min(family.places, length(family.candidates));
    if (places == 0) return total;
    // Candidates come roughly in order, so few get past the last place.
    Real* largest = sorted_.data();
    std::fill_n(largest, places, Real{0});
    for (const int n : family.candidates) {
      Index place = places - 1;
      if (terms(n) <= largest[place]) continue;
      for (; place > 0 && largest[place - 1] < terms(n); --place) largest[place] = largest[place - 1];
      largest[place] = terms(n);
    }
    least_counted_ = largest[places - 1];
    return std::accumulate(largest, largest + places, total);
  }

  const RelaxedBand<Real>* band_;
  const Vector<Real>* prices_;
  Real ceiling_sinr_, least_counted_ = 0, power_ = 0;
  Matrix<Real> last_power_;  ///< Carriers × users, as a share of the worth.
  Vector<Real> slopes_, intercepts_, sorted_;
};

}  // namespace coband::detail
