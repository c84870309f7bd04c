#pragma once

#include <complex>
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
  using Complex = std::complex<Real>;
  using Equations = conic::NewtonEquations<Real>;

  /// As `BeamFactor::setup`.
  void setup(const BeamLayout<Real>& layout, const std::vector<ComplexMatrix<Real>>& grams,
             Index first_user) {
    factor_.setup(layout, grams, first_user);
    for (Lanes* beams : {&beams_, &other_beams_}) assign_zero(*beams, map().beam_size());
    for (Lanes* received : {&received_, &other_received_}) assign_zero(*received, map().interference_terms());
    assign_zero(mix_, layout.band->users());
    resize(values_, factor_.rank_one_terms());
  }

  [[nodiscard]] BeamFactor<Real>& factors() { return factor_; }

  /// Adds these columns' part of A x, and sets their entries of Aᵀz.
  void multiply(const Vector<Real>& x, const Vector<Real>& z, Vector<Real>& a_x, Vector<Real>& at_z) {
    set_zero(beams_);
    map().for_each_beam_entry(
        [&](Index i, int lane, Index variable, Index) { at(beams_, i).set(lane, complex_at(x, variable)); });
    add_rows(a_x);
    set_zero(received_);
    map().for_each_received_entry(
        [&](Index l, int lane, Index row) { at(received_, l).set(lane, complex_at(z, row)); });
    map().for_each_signal(
        [&](Index l, int lane, Index row, Complex weight) { at(received_, l).set(lane, weight * z[row]); });
    map().project(received_, mix_, beams_);
    map().for_each_beam_entry([&](Index i, int lane, Index variable, Index row) {
      set_complex(a_x, row, complex_at(x, variable));
      set_complex(at_z, variable, at(beams_, i)[lane] + complex_at(z, row));
    });
  }

  /// The first half of a solve, at ν = 0. `head_load` is what the first rows add to the equation for x.
  /// Subtracts the beams' part of each cone's vᵀ(A x - rhs_z) from `multiplier`, at the cone's first row.
  void begin_solve(const Equations& equations, const Vector<Real>& head_load, Vector<Real>& multiplier) {
    // beams_ becomes D⁻¹q, and other_received_ U⁻ᴴ (EᴴD⁻¹q - p). Both wait for `finish_solve`.
    set_zero(beams_);
    set_zero(other_beams_);
    map().for_each_beam_entry([&](Index i, int lane, Index variable, Index row) {
      at(beams_, i).set(lane, complex_at(equations.rhs_x, variable));
      at(other_beams_, i).set(lane, complex_at(equations.rhs_z, row));
    });
    signal_load_ = factor_.own_values(head_load);
    Pack<Real> signal_value{Real{0}};
    for (Index s = 0; s < factor_.stations(); ++s) {
      const auto& station = at(map().stations(), s);
      for (Index i = station.first; i < station.end; ++i) {
        at(beams_, i) = factor_.inverse_d(s) * (at(beams_, i) + signal_load_ * at(factor_.signal_row(), i));
      }
      at(values_, s) = real_lane_dot(factor_.link_axes(), beams_, station.first, station.end);
      for (Index i = station.first; i < station.end; ++i) at(beams_, i) = at(beams_, i) + at(other_beams_, i);
      signal_value = signal_value + real_lane_dot(factor_.signal_row(), beams_, station.first, station.end);
    }
    signal_value = signal_value * factor_.signal_axis();

    map().receive(beams_, other_received_);
    map().for_each_received_entry([&](Index l, int lane, Index row) {
      auto& entry = at(other_received_, l);
      entry.set(lane, entry[lane] - complex_at(equations.rhs_z, row));
    });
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
        at(other_received_, l).add_scaled(at(values_, t), at(factor_.image(t), l));
      }
    }
    factor_.cholesky().backward(other_received_);
    map().for_each_received_entry(
        [&](Index l, int lane, Index row) { set_complex(equations.z, row, at(other_received_, l)[lane]); });

    // other_beams_ becomes the links' rows of z: what the equation for x leaves to them.
    map().project(other_received_, mix_, other_beams_);
    const Pack<Real> signal_term = factor_.signal_axis() * factor_.own_values(multiplier);
    for (Index s = 0; s < factor_.stations(); ++s) {
      const auto& station = at(map().stations(), s);
      for (Index i = station.first; i < station.end; ++i) {
        const auto dual = at(other_beams_, i) + signal_term * at(factor_.signal_row(), i);
        at(beams_, i) =
            at(beams_, i) - factor_.inverse_d(s) * (dual - at(values_, s) * at(factor_.link_axes(), i));
        at(other_beams_, i) = dual - signal_load_ * at(factor_.signal_row(), i);
      }
    }
    map().for_each_beam_entry([&](Index i, int lane, Index variable, Index row) {
      const Complex beam = at(beams_, i)[lane];
      const Complex dual = complex_at(equations.rhs_x, variable) - at(other_beams_, i)[lane] -
                           BeamFactor<Real>::regularisation * (beam - complex_at(equations.rhs_z, row));
      set_complex(equations.x, variable, beam);
      set_complex(equations.scaled_z, row, beam);
      set_complex(equations.z, row, dual);
    });
    add_rows(equations.scaled_z);
  }

 private:
  [[nodiscard]] const BeamMap<Real>& map() const { return factor_.map(); }

  /// Adds what `beams_` give to the users' cones.
  void add_rows(Vector<Real>& rows) {
    map().receive(beams_, received_);
    map().for_each_received_entry(
        [&](Index l, int lane, Index row) { set_complex(rows, row, at(received_, l)[lane]); });
    map().for_each_signal([&](Index l, int lane, Index row, Complex weight) {
      const Complex signal = at(received_, l)[lane];
      rows[row] += weight.real() * signal.real();
      rows[row] += weight.imag() * signal.imag();
    });
  }

  BeamFactor<Real> factor_;
  Pack<Real> signal_load_{};
  std::vector<Pack<Real>> values_;  // one for each term
  Lanes beams_, other_beams_, received_, other_received_, mix_;
};

}  // namespace coband::detail::fp
