#pragma once

#include <algorithm>
#include <concepts>
#include <vector>

#include "coband/fractional/newton/beam_map.hpp"
#include "coband/fractional/newton/envelope_cholesky.hpp"

namespace coband::detail::fp {

/// The scaling of the beam cones, H⁻¹ = (2 v vᵀ - J) / η², with an entry for each row of the program.
template <std::floating_point Real>
struct BeamScaling {
  Vector<Real> axis{};    ///< v
  Vector<Real> weight{};  ///< 1 / η², at the first row of each cone.
};

/// Eliminates four users' beams from the Newton system.
///
/// Under its head, a cone's H⁻¹ is a multiple of the identity plus one term of rank one. The multiples, D
/// from the links' cones and Λ from the users', leave each user's beams z with a system of their own:
///
///     D z + E y = q - Σ u ν,      Eᴴz - Λ⁻¹y = p - Λ⁻¹ Σ c ν,
///
/// where a cone's rank-one term has the multiplier ν and acts on the beams as Re (u + E c)ᴴz. One factor
/// UᴴU = Λ⁻¹ + EᴴD⁻¹E, with a row for each interference term, solves it. The rank-one terms couple through
///
///     Re (uᴴD⁻¹u' + cᴴΛ⁻¹c' - φᴴφ'),      φ = U⁻ᴴ (EᴴD⁻¹u - Λ⁻¹c).
///
/// Keeping p apart from q, rather than adding E Λ p to it, is what keeps nulls of 70 dB and more.
///
/// The rank-one *terms* are numbered: one for each station of the map, which is each lane's link, then one
/// for each user.
template <std::floating_point Real>
class BeamFactor {
 public:
  using Lanes = LaneVector<Real>;

  /// Added to D, which vanishes at a station with power to spare. It leaves an error of its own size in the
  /// dual equation, which later iterations remove.
  static constexpr Real regularisation = 1e-8;

  /// `grams` holds each station's e_nᴴ e_n. It and the layout must outlive the use of this object.
  void setup(const BeamLayout<Real>& layout, const std::vector<ComplexMatrix<Real>>& grams,
             Index first_user) {
    map_.setup(layout, first_user);
    grams_ = &grams;
    for (Lanes* beams : {&beams_, &other_beams_, &link_axes_, &signal_row_})
      assign_zero(*beams, map_.beam_size());
    for (Lanes* received : {&received_, &received_axes_}) assign_zero(*received, map_.interference_terms());
    assign_zero(mix_, layout.band->users());
    resize(inverse_d_, stations());
    resize(inverse_lambda_, map_.interference_terms());
    resize(images_, rank_one_terms());
    for (Lanes& image : images_) assign_zero(image, map_.interference_terms());
    resize(image_first_, rank_one_terms());
    resize(coupling_, rank_one_terms() * (rank_one_terms() + 1) / 2);

    std::vector<Index> first_rows;
    for (Index l = 0; l < map_.interference_terms(); ++l) {
      const bool joins =
          l > 0 && at(layout.interference, l - 1).end_station == at(layout.interference, l).end_station;
      first_rows.push_back(at(layout.interference, l).first_station == 0 ? 0 : joins ? first_rows.back() : l);
    }
    factor_.setup(first_rows);
  }

  [[nodiscard]] Index stations() const { return length(map_.stations()); }
  [[nodiscard]] Index rank_one_terms() const { return stations() + length(map_.layout().users); }

  /// The first row of the cone that a term stands for in a lane, or `absent`.
  [[nodiscard]] Index cone(Index term, Index lane) const {
    return term < stations() ? at(at(map_.stations(), term).links, lane).cone
                             : at(map_.layout().users, term - stations()).cone;
  }

  /// The coupling of a term with itself or an earlier one, after `factor`.
  [[nodiscard]] Pack<Real> coupling(Index term, Index earlier) const {
    return at(coupling_, pair(term, earlier));
  }

  /// 1 in the lane of the user that a term stands for, if it has one, and 0 elsewhere.
  [[nodiscard]] Pack<Real> own_lane(Index term) const {
    return pack_of<Real>([&](Index lane) { return Real(term - stations() == map_.first_user() + lane); });
  }

  /// The entry at the first row of each lane's own cone, or 0 where there is none.
  [[nodiscard]] Pack<Real> own_values(const Vector<Real>& rows) const {
    return pack_of<Real>([&](Index lane) {
      const Index row = lane < map_.lanes() ? cone(stations() + map_.first_user() + lane, lane) : absent;
      return row == absent ? 0 : rows[row];
    });
  }

  void factor(const BeamScaling<Real>& scaling) {
    load_weights(scaling);
    load_axes(scaling);
    factor_schur_complement();
    find_images();
    find_couplings();
  }

  [[nodiscard]] const BeamMap<Real>& map() const { return map_; }
  [[nodiscard]] const EnvelopeCholesky<Real>& cholesky() const { return factor_; }
  [[nodiscard]] Pack<Real> inverse_d(Index station) const { return at(inverse_d_, station); }
  /// u of all the links' terms.
  [[nodiscard]] const Lanes& link_axes() const { return link_axes_; }
  /// The signal's row of A. Times `signal_axis`, it is u of each lane's own user's term.
  [[nodiscard]] const Lanes& signal_row() const { return signal_row_; }
  [[nodiscard]] Pack<Real> signal_axis() const { return signal_axis_; }
  /// A term's φ, which is zero above `image_first`.
  [[nodiscard]] const Lanes& image(Index term) const { return at(images_, term); }
  [[nodiscard]] Index image_first(Index term) const { return at(image_first_, term); }

 private:
  /// Λ⁻¹ of an interference term that has no row for a lane: so large that its y vanishes.
  static constexpr Real absent_inverse_lambda = 1e150;

  static Index pair(Index term, Index earlier) { return term * (term + 1) / 2 + earlier; }

  void load_weights(const BeamScaling<Real>& scaling) {
    for (Index s = 0; s < stations(); ++s) {
      at(inverse_d_, s) = pack_of<Real>([&](Index lane) {
        return cone(s, lane) == absent ? 0 : 1 / (scaling.weight[cone(s, lane)] + regularisation);
      });
    }
    for (Index l = 0; l < map_.interference_terms(); ++l) {
      const Real inverse = 1 / scaling.weight[cone(stations() + map_.user_of(l), 0)];
      at(inverse_lambda_, l) = pack_of<Real>([&](Index lane) {
        return lane < map_.lanes() && map_.layout().received_row(l, map_.first_user() + lane) != absent
                   ? inverse
                   : absent_inverse_lambda;
      });
    }
  }

  void load_axes(const BeamScaling<Real>& scaling) {
    map_.for_each_beam_entry([&](Index i, int lane, Index, Index row) {
      at(link_axes_, i).set(lane, complex_at(scaling.axis, row));
    });
    map_.for_each_received_entry([&](Index l, int lane, Index row) {
      at(received_axes_, l).set(lane, complex_at(scaling.axis, row));
    });
    set_zero(received_);
    map_.for_each_signal(
        [&](Index l, int lane, Index, std::complex<Real> weight) { at(received_, l).set(lane, weight); });
    map_.project(received_, mix_, signal_row_);
    signal_axis_ = own_values(scaling.axis);
  }

  void factor_schur_complement() {
    for (Index l = 0; l < map_.interference_terms(); ++l) set_zero(factor_.column(l));
    for (Index s = 0; s < stations(); ++s) {
      const auto& station = at(map_.stations(), s);
      const ComplexMatrix<Real>& gram = at(*grams_, station.index);
      const auto gain = map_.layout().gain.row(station.index);
      for (const Index l : station.interference) {
        const Pack<Real> factor = Pack<Real>{gain(l)} * at(inverse_d_, s);
        for (const Index m : station.interference) {
          if (m > l) continue;
          const auto overlap = in_all_lanes(gram(map_.user_of(m), map_.user_of(l)));
          at(factor_.column(l), m).add_scaled(Pack<Real>{gain(m)} * factor, overlap);
        }
      }
    }
    factor_.factor(inverse_lambda_);
  }

  /// Each term's φ.
  void find_images() {
    for (Index s = 0; s < stations(); ++s) {
      const auto& station = at(map_.stations(), s);
      for (Index i = station.first; i < station.end; ++i) {
        at(beams_, i) = at(inverse_d_, s) * at(link_axes_, i);
        at(other_beams_, i) = (signal_axis_ * at(inverse_d_, s)) * at(signal_row_, i);
      }
      set_zero(at(images_, s));
      map_.receive(station, beams_, at(images_, s));
      at(image_first_, s) = 0;
    }
    map_.receive(other_beams_, received_);
    for (Index t = stations(); t < rank_one_terms(); ++t) {
      const Index lane = t - stations() - map_.first_user();
      const bool own = lane >= 0 && lane < pack_lanes;
      const Pack<Real> mask = own_lane(t);
      for (Index l = 0; l < map_.interference_terms(); ++l) at(at(images_, t), l) = mask * at(received_, l);
      at(image_first_, t) = own ? 0 : map_.interference_terms();
    }
    for (Index l = 0; l < map_.interference_terms(); ++l) {
      const Index t = stations() + map_.user_of(l);
      at(at(images_, t), l) = at(at(images_, t), l) - at(inverse_lambda_, l) * at(received_axes_, l);
      at(image_first_, t) = std::min(at(image_first_, t), l);
    }
    for (Index t = 0; t < rank_one_terms(); ++t) factor_.forward(at(images_, t), at(image_first_, t));
  }

  /// Needs D⁻¹u of the links in `beams_` and of the signals in `other_beams_`, as `find_images` leaves them.
  void find_couplings() {
    for (Index t = 0; t < rank_one_terms(); ++t) {
      for (Index e = 0; e <= t; ++e) {
        const Index first = std::max(at(image_first_, t), at(image_first_, e));
        at(coupling_, pair(t, e)) = Pack<Real>{Real{0}} - real_lane_dot(at(images_, t), at(images_, e), first,
                                                                        map_.interference_terms());
      }
    }
    const auto add = [&](Index t, Index e, Pack<Real> value) {
      at(coupling_, pair(t, e)) = coupling(t, e) + value;
    };
    const Index first_own = stations() + map_.first_user();
    for (Index s = 0; s < stations(); ++s) {
      const auto& station = at(map_.stations(), s);
      add(s, s, real_lane_dot(link_axes_, beams_, station.first, station.end));
      const Pack<Real> shared = real_lane_dot(link_axes_, other_beams_, station.first, station.end);
      for (Index t = first_own; t < first_own + map_.lanes(); ++t) add(t, s, own_lane(t) * shared);
    }
    const Pack<Real> signal = signal_axis_ * real_lane_dot(signal_row_, other_beams_, 0, map_.beam_size());
    for (Index t = first_own; t < first_own + map_.lanes(); ++t) add(t, t, own_lane(t) * signal);
    for (Index l = 0; l < map_.interference_terms(); ++l) {
      const Index t = stations() + map_.user_of(l);
      add(t, t, at(inverse_lambda_, l) * real_lane_dot(received_axes_, received_axes_, l, l + 1));
    }
  }

  BeamMap<Real> map_;
  const std::vector<ComplexMatrix<Real>>* grams_ = nullptr;
  EnvelopeCholesky<Real> factor_;
  std::vector<Pack<Real>> inverse_d_;       // for each station
  std::vector<Pack<Real>> inverse_lambda_;  // for each interference term
  Lanes link_axes_;
  Lanes signal_row_;
  Lanes received_axes_;  // c of all the users' terms
  Pack<Real> signal_axis_{};
  std::vector<Lanes> images_;
  std::vector<Index> image_first_;
  std::vector<Pack<Real>> coupling_;
  Lanes beams_, other_beams_, received_, mix_;  // workspace
};

}  // namespace coband::detail::fp
