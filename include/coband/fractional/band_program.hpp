#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <numbers>
#include <utility>
#include <vector>

#include "coband/fractional/newton/beam_layout.hpp"
#include "coband/fractional/program_writer.hpp"
#include "coband/fractional/surrogate.hpp"

namespace coband::detail::fp {

/// One band's part of a step's program:
///
///     |z_nk|² ≤ a_nk p_nk,   Σ_k p_nk ≤ 1                       a rotated cone for each link
///     a_nk ≤ 1, and the limits on each user's cluster
///     Σ_k a_nk ≤ the station's room                             where more users could take it
///     γ_k ≤ offset + 2 Re(conj(slope) s_k) - curvature · I_k    a rotated cone for each user
///     r_k ≤ log(1 + γ_k)                                        an exponential cone for each user
///
/// γ and r are measured from the current point, in units that make them of order 1 at -70 dB as at 70 dB.
template <SolverScalar Real>
class BandProgram {
 public:
  /// The band, the links and the terms must outlive this object.
  BandProgram(ProgramWriter<Real>& writer, const Band<Real>& band, const LinkStates& links,
              const std::vector<RateTerm<Real>>& terms)
      : links_(&links), terms_(&terms) {
    layout_.band = &band;
    resize(layout_.links, band.stations() * band.users());
    resize(layout_.users, band.users());
    resize(shares_, band.stations() * band.users());
    resize(rates_, band.users());
    for (Index n = 0; n < band.stations(); ++n) add_station(writer, n);
    add_interference_terms();
    for (Index k = 0; k < band.users(); ++k) {
      if (!term_of(k).present) continue;
      add_cluster_limits(writer, k);
      at(rates_, k) = add_rate(writer, term_of(k), add_sinr(writer, k));
    }
    if (band.max_users.size() != 0) add_load_limits(writer);
  }

  [[nodiscard]] const BeamLayout<Real>& layout() const { return layout_; }
  [[nodiscard]] const Affine<Real>& share(Index station, Index user) const {
    return at(shares_, user * band().stations() + station);
  }
  /// r_k, in nat/s/Hz.
  [[nodiscard]] const Affine<Real>& rate(Index user) const { return at(rates_, user); }

  [[nodiscard]] Affine<Real> handovers(Index user) const { return total_share(user, true); }

  /// Appends this band of a solution to a point.
  void read(const conic::Solution<Real>& solution, RelaxedPoint<Real>& point) const {
    auto& served = point.plan.emplace_back();
    auto& shares = point.shares.emplace_back(band().stations(), band().users());
    served.association = links_->serving || links_->open;
    for (Index n = 0; n < band().stations(); ++n) {
      auto& beams = served.digital.emplace_back(ComplexMatrix<Real>::Zero(band().antennas(), band().users()));
      for (Index k = 0; k < band().users(); ++k) {
        const Index first = layout_.link(n, k).variable;
        shares(n, k) = links_->serving(n, k) ? 1 : std::clamp<Real>(share(n, k).value(solution), 0, 1);
        if (first != absent)
          std::copy_n(solution.x.data() + first, 2 * at(layout_.directions, n),
                      as_reals(beams.col(k).data()));
      }
    }
    fit_budgets(served);
  }

  /// Overwrites the multipliers that a dual solution has, given in units of `unit_bps`.
  void read(const Vector<Real>& z, Real unit_bps, Multipliers<Real>& multipliers) const {
    for (Index n = 0; n < band().stations(); ++n) {
      if (const Index row = at(layout_.budget_rows, n); row != absent)
        multipliers.power(n) = unit_bps * z[row];
    }
    for (Index k = 0; k < band().users(); ++k) {
      const RateTerm<Real>& term = term_of(k);
      if (!term.present) continue;
      const Real of_sinr = unit_bps * z[at(layout_.users, k).cone] / sinr_unit(term);
      multipliers.interference(k) = of_sinr * term.bound.curvature;
      multipliers.rate(k) = of_sinr * (1 + term.sinr) / term.airtime;
    }
  }

 private:
  /// Below this SINR ceiling the rate is under the solver's tolerance, and log(1 + γ) becomes its tangent.
  static constexpr Real low_sinr_ceiling = 1e-2;
  /// The signal's coefficient is divided by `amplitude_scale`, so that must not vanish.
  static constexpr Real min_amplitude_scale = 1e-40;

  [[nodiscard]] const Band<Real>& band() const { return *layout_.band; }

  [[nodiscard]] const RateTerm<Real>& term_of(Index user) const { return at(*terms_, user); }

  /// The unit of a user's γ, by which its cone is divided.
  static Real sinr_unit(const RateTerm<Real>& term) { return term.unit() + term.sinr; }

  /// The factor on every received amplitude in a user's cone.
  static Real amplitude_scale(const RateTerm<Real>& term) {
    return std::max(std::sqrt(term.bound.curvature / sinr_unit(term)), min_amplitude_scale);
  }

  [[nodiscard]] Affine<Real> total_share(Index user, bool of_new_links) const {
    Affine<Real> total;
    for (Index n = 0; n < band().stations(); ++n) {
      if (is_new_link(band(), n, user) == of_new_links) total += share(n, user);
    }
    return total;
  }

  void add_station(ProgramWriter<Real>& writer, Index n) {
    const ComplexMatrix<Real>& channels = at(band().channels, n);
    Index directions = channels.rows();
    while (directions > 0 && channels.row(directions - 1).isZero(0)) --directions;
    layout_.directions.push_back(directions);

    Affine<Real> budget{1};
    for (Index k = 0; k < band().users(); ++k) {
      if (links_->closed(n, k) || !term_of(k).present) continue;
      Affine<Real> share = links_->open(n, k) ? writer.variable() : Affine<Real>{1};
      const Affine<Real> power = writer.variable();
      layout_.link(n, k) = {
          .variable = writer.reserve_variables(2 * directions),
          .cone = writer.add_cone(conic::ConeKind::rotated, {power, Real{0.5} * share}, 2 * directions)};
      at(shares_, k * band().stations() + n) = std::move(share);
      budget -= power;
    }
    layout_.budget_rows.push_back(budget.terms().empty() ? absent : writer.add_nonnegative(budget));
  }

  void add_cluster_limits(ProgramWriter<Real>& writer, Index k) const {
    const ClusterRoom room = cluster_room(band(), *links_, k);
    for (Index n = 0; n < band().stations() && room.places > 1; ++n) {
      if (links_->open(n, k)) writer.add_nonnegative(1 - share(n, k));
    }
    const Affine<Real> fresh = total_share(k, true);
    const Affine<Real> kept = total_share(k, false);
    if (room.open_new + room.open_previous > 0)
      writer.add_nonnegative(static_cast<Real>(band().cluster_size) - fresh - kept);
    if (room.open_new > 0 && room.handovers < room.places) {
      writer.add_nonnegative(static_cast<Real>(most_handovers(band(), k)) - fresh);
    }
    if (room.keeps > 0)
      writer.add_nonnegative(kept - static_cast<Real>(required_keeps(band(), band().allowed, k)));
  }

  void add_load_limits(ProgramWriter<Real>& writer) {
    if (std::none_of(terms_->begin(), terms_->end(), [](const auto& term) { return term.present; })) return;
    for (Index k = 0; k < band().users(); ++k) {
      if (!term_of(k).present) add_idle_shares(writer, k);
    }
    for (Index n = 0; n < band().stations(); ++n) {
      const Index room = room_left(band(), links_->serving, n);
      Affine<Real> spare{static_cast<Real>(room)};
      Index rivals = 0;
      for (Index k = 0; k < band().users(); ++k) {
        if (!links_->open(n, k) || share(n, k).terms().empty()) continue;
        spare -= share(n, k);
        ++rivals;
      }
      if (rivals > room) layout_.load_rows.push_back(writer.add_nonnegative(spare));
    }
  }

  /// A user without beams still takes room at the stations that it must keep, and at no others.
  void add_idle_shares(ProgramWriter<Real>& writer, Index k) {
    ClusterRoom room = cluster_room(band(), *links_, k);
    Affine<Real> rest{static_cast<Real>(room.keeps)};
    for (Index n = 0; n < band().stations() && room.keeps > 0; ++n) {
      if (!links_->open(n, k) || is_new_link(band(), n, k)) continue;
      Affine<Real> idle = --room.open_previous > 0 ? writer.variable() : rest;
      writer.add_nonnegative(idle);
      if (room.keeps > 1) writer.add_nonnegative(1 - idle);
      rest -= idle;
      at(shares_, k * band().stations() + n) = std::move(idle);
    }
  }

  void add_interference_terms() {
    const Index stations = band().stations();
    const bool reradiates = band().reradiation.size() != 0;
    const bool coherent = band().reradiation_model == Reradiation::coherent;
    std::vector<Real> gains;
    const auto add = [&](InterferenceTerm source, bool reradiated) {
      if (!term_of(source.user).present) return;
      const std::size_t first = gains.size();
      gains.resize(first + static_cast<std::size_t>(stations));
      bool needed = !reradiated;
      for (Index n = source.first_station; n < source.end_station; ++n) {
        if (column_is_zero(at(band().channels, n), source.user)) continue;
        const Real gain =
            amplitude_scale(term_of(source.user)) * (reradiated ? band().reradiation(n, source.user) : 1);
        gains[first + static_cast<std::size_t>(n)] = gain;
        needed = needed || gain > 0;
      }
      if (!reradiated) at(layout_.users, source.user).direct_term = length(layout_.interference);
      if (!needed) return gains.resize(first);
      layout_.interference.push_back(source);
    };
    for (Index n = 0; n < stations && reradiates && !coherent; ++n) {
      for (Index k = 0; k < band().users(); ++k) add({k, n, n + 1}, true);
    }
    for (Index k = 0; k < band().users(); ++k) {
      add({k, 0, stations}, false);
      if (reradiates && coherent) add({k, 0, stations}, true);
    }
    layout_.gain = Eigen::Map<const Matrix<Real>>(gains.data(), stations, length(layout_.interference));
    layout_.received_row.setConstant(length(layout_.interference), band().users(), absent);
  }

  [[nodiscard]] bool reaches(Index user, Index source) const {
    for (Index n = 0; n < band().stations(); ++n) {
      if (layout_.gain(n, source) != 0 && layout_.link(n, user).cone != absent) return true;
    }
    return false;
  }

  /// Returns (γ_k - its current value) / `sinr_unit`.
  Affine<Real> add_sinr(ProgramWriter<Real>& writer, Index k) {
    const RateTerm<Real>& term = term_of(k);
    auto& user = at(layout_.users, k);
    std::vector<Index*> rows;
    for (Index l = 0; l < length(layout_.interference); ++l) {
      for (Index j = 0; j < band().users() && at(layout_.interference, l).user == k; ++j) {
        if ((l != user.direct_term || j != k) && reaches(j, l)) rows.push_back(&layout_.received_row(l, j));
      }
    }
    const Real unit = sinr_unit(term);
    Affine<Real> gain = writer.variable();
    const Real constant =
        (term.bound.offset - term.bound.curvature - term.sinr) / unit;  // the noise in I is 1
    user.cone = writer.add_cone(conic::ConeKind::rotated, {constant - gain, Real{0.5}}, 2 * length(rows));
    user.signal = term.bound.slope * (-2 / (unit * amplitude_scale(term)));
    for (Index i = 0; i < length(rows); ++i) *at(rows, i) = user.cone + head_rows + 2 * i;
    return gain;
  }

  static Affine<Real> add_rate(ProgramWriter<Real>& writer, const RateTerm<Real>& term,
                               const Affine<Real>& gain) {
    const Affine<Real> relative_gain = sinr_unit(term) / (1 + term.sinr) * gain;
    if (term.ceiling >= low_sinr_ceiling) {
      return std::log1p(term.sinr) + term.unit() * writer.add_logarithm(1 + relative_gain, term.unit());
    }
    writer.add_nonnegative(gain + 2);  // slack even at zero SINR; it only bounds the variable
    return std::log1p(term.sinr) + relative_gain;
  }

  const LinkStates* links_;
  const std::vector<RateTerm<Real>>* terms_;
  BeamLayout<Real> layout_;
  std::vector<Affine<Real>> shares_;
  std::vector<Affine<Real>> rates_;
};

}  // namespace coband::detail::fp
