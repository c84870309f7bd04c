#pragma once

#include <concepts>
#include <vector>

#include "coband/conic/newton/system.hpp"
#include "coband/fractional/newton/beam_factor.hpp"

namespace coband::detail::fp {

/// Four users' part of a product with A, and of a Newton solve. `BeamFactor` has the notation.
template <std::floating_point Real>
class BeamBlock {
 public:
  using Lanes = LaneVector<Real>;
  using Equations = conic::NewtonEquations<Real>;

  /// As `BeamFactor::setup`.
  void setup(const BeamLayout<Real>& layout, const std::vector<ComplexMatrix<Real>>& grams,
             Index first_user) {
    factor_.setup(layout, grams, first_user);
    for (Lanes* beams : {&beams_, &other_beams_}) beams->assign_zero(map().beam_size());
    for (Lanes* received : {&received_, &other_received_}) received->assign_zero(map().interference_terms());
    mix_.assign_zero(layout.band->users());
    resize(values_, factor_.rank_one_terms());
  }

  [[nodiscard]] BeamFactor<Real>& factors() { return factor_; }

  /// Adds these columns' part of A x, and sets their entries of Aᵀz.
  void multiply(const Vector<Real>& x, const Vector<Real>& z, Vector<Real>& a_x, Vector<Real>& at_z) {
    beams_.clear();
    map().for_each_beam_number([&](Index slot, Index variable, Index) { beams_.number(slot) = x[variable]; });
    add_rows(a_x);
    received_.clear();
    map().for_each_received_number([&](Index slot, Index row) { received_.number(slot) = z[row]; });
    map().for_each_signal_number(
        [&](Index slot, Index row, Real weight) { received_.number(slot) = weight * z[row]; });
    map().project(received_, mix_, beams_);
    map().for_each_beam_number([&](Index slot, Index variable, Index row) {
      a_x[row] = x[variable];
      at_z[variable] = beams_.number(slot) + z[row];
    });
  }

  /// The first half of a solve, at ν = 0. `head_load` is what the first rows add to the equation for x.
  /// Subtracts the beams' part of each cone's vᵀ(A x - rhs_z) from `multiplier`, at the cone's first row.
  void begin_solve(const Equations& equations, const Vector<Real>& head_load, Vector<Real>& multiplier) {
    // beams_ becomes D⁻¹q, and other_received_ U⁻ᴴ (EᴴD⁻¹q - p). Both wait for `finish_solve`.
    beams_.clear();
    other_beams_.clear();
    map().for_each_beam_number([&](Index slot, Index variable, Index row) {
      beams_.number(slot) = equations.rhs_x[variable];
      other_beams_.number(slot) = equations.rhs_z[row];
    });
    signal_load_ = factor_.own_values(head_load);
    Pack<Real> signal_value{Real{0}};
    for (Index s = 0; s < factor_.stations(); ++s) {
      const auto& station = at(map().stations(), s);
      for (Index i = station.first; i < station.end; ++i) {
        beams_.set(i, factor_.inverse_d(s) * (beams_[i] + signal_load_ * factor_.signal_row()[i]));
      }
      at(values_, s) = real_lane_dot(factor_.link_axes(), beams_, station.first, station.end);
      for (Index i = station.first; i < station.end; ++i) beams_.set(i, beams_[i] + other_beams_[i]);
      signal_value = signal_value + real_lane_dot(factor_.signal_row(), beams_, station.first, station.end);
    }
    signal_value = signal_value * factor_.signal_axis();

    map().receive(beams_, other_received_);
    map().for_each_received_number(
        [&](Index slot, Index row) { other_received_.number(slot) -= equations.rhs_z[row]; });
    factor_.cholesky().forward(other_received_);
    for (Index t = 0; t < factor_.rank_one_terms(); ++t) {
      const Pack<Real> direct = t < factor_.stations() ? at(values_, t) : factor_.own_lane(t) * signal_value;
      const auto value = direct - real_lane_dot(factor_.image(t), other_received_, factor_.image_first(t),
                                                map().interference_terms());
      for (int lane = 0; lane < pack_lanes; ++lane) {
        if (factor_.cone(t, lane) != absent) multiplier[factor_.cone(t, lane)] -= value[lane];
      }
    }
  }

  /// The second half. `multiplier` has each cone's ν at its first row. Sets the beams in x and the rows under
  /// the heads in z, and adds the beams' part of A x to `scaled_z`.
  void finish_solve(Equations& equations, const Vector<Real>& multiplier) {
    for (Index t = 0; t < factor_.rank_one_terms(); ++t) {
      at(values_, t) = pack_of<Real>([&](Index lane) {
        return factor_.cone(t, lane) == absent ? 0 : -multiplier[factor_.cone(t, lane)];
      });
      for (Index l = factor_.image_first(t); l < map().interference_terms(); ++l) {
        other_received_.add_scaled(l, at(values_, t), factor_.image(t)[l]);
      }
    }
    factor_.cholesky().backward(other_received_);
    map().for_each_received_number(
        [&](Index slot, Index row) { equations.z[row] = other_received_.number(slot); });

    // other_beams_ becomes the links' rows of z: what the equation for x leaves to them.
    map().project(other_received_, mix_, other_beams_);
    const Pack<Real> signal_term = factor_.signal_axis() * factor_.own_values(multiplier);
    for (Index s = 0; s < factor_.stations(); ++s) {
      const auto& station = at(map().stations(), s);
      for (Index i = station.first; i < station.end; ++i) {
        const auto dual = other_beams_[i] + signal_term * factor_.signal_row()[i];
        beams_.set(i, beams_[i] - factor_.inverse_d(s) * (dual - at(values_, s) * factor_.link_axes()[i]));
        other_beams_.set(i, dual - signal_load_ * factor_.signal_row()[i]);
      }
    }
    map().for_each_beam_number([&](Index slot, Index variable, Index row) {
      equations.scaled_z[row] = equations.x[variable] = beams_.number(slot);
      equations.z[row] = equations.rhs_x[variable] - other_beams_.number(slot) -
                         BeamFactor<Real>::regularisation * (beams_.number(slot) - equations.rhs_z[row]);
    });
    add_rows(equations.scaled_z);
  }

 private:
  [[nodiscard]] const BeamMap<Real>& map() const { return factor_.map(); }

  /// Adds what `beams_` give to the users' cones.
  void add_rows(Vector<Real>& rows) {
    map().receive(beams_, received_);
    map().for_each_received_number([&](Index slot, Index row) { rows[row] = received_.number(slot); });
    map().for_each_signal_number(
        [&](Index slot, Index row, Real weight) { rows[row] += weight * received_.number(slot); });
  }

  BeamFactor<Real> factor_;
  Pack<Real> signal_load_{};
  std::vector<Pack<Real>> values_;  // one for each term
  Lanes beams_, other_beams_, received_, other_received_, mix_;
};

}  // namespace coband::detail::fp
