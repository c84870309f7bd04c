#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <numbers>
#include <optional>
#include <utility>
#include <vector>

#include "coband/conic/solution.hpp"
#include "coband/fractional/band_program.hpp"

namespace coband::detail::fp {

/// The conic program of one step: the bands' cones, and what ties them together. It maximises
///
///     Σ weight · rate - price · handovers - penalty's tangent - shortfall penalty · Σ (minimum - rate)₊.
///
/// The beams' columns of A are left to `layouts`.
template <SolverScalar Real>
class StepProgram {
 public:
  StepProgram(const Problem<Real>& network, const std::vector<LinkStates>& links,
              const Surrogate<Real>& surrogate) {
    ProgramWriter<Real> writer;
    Affine<Real> objective;
    std::vector<Product> products;
    for (Index b = 0; b < length(network.bands); ++b) {
      const Band<Real>& band = at(network.bands, b);
      const auto& part = bands_.emplace_back(writer, band, at(links, b), at(surrogate.terms, b));
      layouts_.push_back(part.layout());
      for (Index k = 0; k < band.users(); ++k) {
        const RateTerm<Real>& term = at(at(surrogate.terms, b), k);
        if (term.present) {
          products.push_back(make_product(writer, part, term, k, surrogate));
          unit_bps_ = std::max(unit_bps_, weight_scale(network) * band.bandwidth_hz * term.unit());
          objective -= network.handover_price_bps * part.handovers(k);
        }
        for (Index n = 0; n < band.stations() && !surrogate.share_cost_bps.empty(); ++n) {
          objective -= at(surrogate.share_cost_bps, b)(n, k) * part.share(n, k);
        }
      }
    }
    objective += sum_bound(
        products, [&](Index k) { return network.weights(k); }, surrogate.objective_jensen);
    for (Index k = 0; k < network.users(); ++k) {
      objective += -surrogate.shortfall_penalty *
                   add_shortfall(writer, products, network, k, surrogate.min_rate_jensen);
    }
    if (!empty()) program_ = std::move(writer).finish(objective / unit_bps_);
  }

  /// True if no user has anything to gain, so that there is nothing to solve.
  [[nodiscard]] bool empty() const { return unit_bps_ == 0; }
  [[nodiscard]] conic::Program<Real>& program() { return program_; }
  [[nodiscard]] const std::vector<BeamLayout<Real>>& layouts() const { return layouts_; }

  /// The surrogate's value where the program's is `objective`.
  [[nodiscard]] Real value_bps(Real objective) const { return -unit_bps_ * objective; }

  [[nodiscard]] RelaxedPoint<Real> read(const Problem<Real>& network,
                                        const conic::Solution<Real>& solution) const {
    RelaxedPoint<Real> point;
    for (const auto& band : bands_) {
      band.read(solution, point);
      band.read(solution.z, unit_bps_,
                point.multipliers.emplace_back(unknown_multipliers(network, *band.layout().band)));
    }
    return point;
  }

 private:
  /// Steps aim this much above a minimum rate, so that the solver's tolerance cannot leave it unmet.
  static constexpr Real min_rate_margin = 2e-4;
  /// A minimum rate's row is scaled by that minimum, or by the user's ceiling over this if that is larger, so
  /// that a tiny minimum does not give huge coefficients.
  static constexpr Real max_row_range = 100;

  /// R = airtime · bandwidth · r, for one user on one band.
  struct Product {
    Index user = 0;
    Real current_bps = 0;
    Real ceiling_bps = 0;
    Affine<Real> rate_bps{};   ///< R itself, where the airtime is a constant.
    Affine<Real> log_ratio{};  ///< At most log(R / current), where Jensen's inequality is in use.
  };

  static Product make_product(ProgramWriter<Real>& writer, const BandProgram<Real>& part,
                              const RateTerm<Real>& term, Index user, const Surrogate<Real>& surrogate) {
    const Band<Real>& band = *part.layout().band;
    const Affine<Real> airtime = 1 - band.handover_cost * part.handovers(user);
    const Real bps_per_nat = band.bandwidth_hz * std::numbers::log2e_v<Real>;
    Product product{.user = user,
                    .current_bps = term.airtime * bps_per_nat * std::log1p(term.sinr),
                    .ceiling_bps = bps_per_nat * std::log1p(term.ceiling),
                    .rate_bps = airtime.constant() * bps_per_nat * part.rate(user)};
    if (surrogate.objective_jensen || surrogate.min_rate_jensen) {
      const bool varies = band.handover_cost > 0 && !airtime.terms().empty();
      product.log_ratio = writer.add_logarithm(part.rate(user) / std::log1p(term.sinr)) +
                          (varies ? writer.add_logarithm(airtime / term.airtime)
                                  : std::log(airtime.constant() / term.airtime));
    }
    return product;
  }

  /// A concave lower bound on S = Σ weight · R. Jensen's inequality bounds log S, and
  /// S ≥ m (1 + log S - log m) brings that back to bit/s. It is exact at S = m, for which we take the current
  /// sum or a lower `target`.
  template <class Weight>
  static Affine<Real> sum_bound(const std::vector<Product>& products, Weight weight_of,
                                std::optional<Jensen> jensen,
                                Real target = std::numeric_limits<Real>::infinity()) {
    Affine<Real> bound;
    Real current = 0;
    Real count = 0;
    for (const Product& product : products) {
      if (weight_of(product.user) == 0) continue;
      current += weight_of(product.user) * product.current_bps;
      count += 1;
      if (!jensen) bound += weight_of(product.user) * product.rate_bps;
    }
    if (!jensen || current == 0) return bound;
    const Real anchor = std::min(current, target);
    for (const Product& product : products) {
      const Real part = weight_of(product.user) * product.current_bps;
      if (part == 0) continue;
      const Real share = *jensen == Jensen::tight ? part / current : 1 / count;
      bound += anchor * share * (1 + product.log_ratio + std::log(part / (share * anchor)));
    }
    return bound;
  }

  /// How far a user is below its minimum rate, in bit/s. A hard limit would make early steps infeasible.
  static Affine<Real> add_shortfall(ProgramWriter<Real>& writer, const std::vector<Product>& products,
                                    const Problem<Real>& network, Index user, std::optional<Jensen> jensen) {
    Real ceiling = 0;
    for (const Product& product : products) ceiling += product.user == user ? product.ceiling_bps : 0;
    const Real target = std::min(network.min_rate_bps(user), ceiling) * (1 + min_rate_margin);
    if (target == 0) return {};
    const Affine<Real> rate = sum_bound(
        products, [&](Index k) { return Real(k == user); }, jensen, target);
    const Affine<Real> slack = writer.variable();
    const Real unit = std::max(target, ceiling / max_row_range);
    writer.add_nonnegative(slack);
    writer.add_nonnegative((rate - target) / unit + slack);
    return unit * slack;
  }

  std::vector<BandProgram<Real>> bands_;
  std::vector<BeamLayout<Real>> layouts_;
  conic::Program<Real> program_;
  Real unit_bps_ = 0;  // of the program's objective
};

}  // namespace coband::detail::fp
