#pragma once

#include <algorithm>
#include <concepts>
#include <span>
#include <utility>
#include <vector>

#include "coband/core/cholesky.hpp"
#include "coband/core/lane_cholesky.hpp"
#include "coband/core/worker_pool.hpp"
#include "coband/mmse/uplink.hpp"
#include "coband/network/network.hpp"

namespace coband::detail {

/// Solves A u = e through the Woodbury identity, so the order is the number of streams, however large the
/// cluster S:
///
///     u_n = N_n⁻¹ E_n x,     x = column t of (Λ⁻¹ + Σ_{n ∈ S} E_nᴴ N_n⁻¹ E_n)⁻¹,
///
/// with E_n the station's channels and N_n its noise. Coherent re-radiation adds a sender ρ_nj e_nj to E_n
/// for each stream. Incoherent re-radiation adds Σ_j λ_j ρ_nj² e_nj e_njᴴ to N_n = μ_n I.
template <std::floating_point Real>
class UserSpace {
 public:
  using Complex = std::complex<Real>;

  UserSpace(const NetworkBand<Real>& band, int workers)
      : band_(&band),
        streams_(band.streams()),
        first_direct_row_(band.disturbance.has_coherent() ? streams_ : 0),
        whitened_(band.disturbance.has_incoherent()) {
    resize(terms_, band.stations());
    resize(scratch_, workers);
    for (Scratch& scratch : scratch_) {
      for (auto* vector : {&scratch.direct, &scratch.reradiated, &scratch.mix}) vector->setZero(streams_);
      for (auto& ratios : scratch.ratios) ratios.setZero(streams_);
    }
    no_station_.setZero(triangle_row(streams_));
    for (Index i = 0; i < length(terms_); ++i) {
      const auto& channels = at(band.carriers.front().channels, i);
      Term& term = at(terms_, i);
      term.gram.resize(triangle_row(streams_));
      if (whitened_) {
        term.steering = channels;
        term.noise.resize(channels.rows(), channels.rows());
      }
    }
  }

  [[nodiscard]] Index largest_order() const { return first_direct_row_ + streams_; }

  void prepare(Index carrier, UplinkPowers<Real> powers, std::span<const Cluster> /*clusters*/,
               WorkerPool& pool) {
    const Carrier<Real>* last = std::exchange(carrier_, &at(band_->carriers, carrier));
    powers_ = powers;
    if (!whitened_ && last == carrier_) return;
    pool.for_each(band_->stations(), [&](Index n, int /*worker*/) {
      if (whitened_) return whiten(n);
      store_gram(at(carrier_->channels, n), at(terms_, n));
    });
  }

  void assemble(const ForEachLane<Cluster>& clusters, LaneCholesky<Real>& system, int worker) {
    system.reset(largest_order());
    for (Index t = 0; t < streams_; ++t) {
      system.shift(t) = system.shift(first_direct_row_ + t) = Pack<Real>{1 / powers_.stream[t]};
    }
    for (Index place = 0; place < band_->cluster_size; ++place) {
      ForEachLane<int> stations{};
      for (int lane = 0; lane < pack_lanes; ++lane) {
        at(stations, lane) = place < length(at(clusters, lane)) ? at(clusters, lane).data()[place] : -1;
      }
      add_stations(stations, system, at(scratch_, worker));
    }
  }

  /// Sets a lane's right-hand side, and returns its first row that may not be zero.
  Index set_right_side(const Request& request, int lane, LaneCholesky<Real>& system) const {
    system.solution()[first_direct_row_ + request.stream].re.set(lane, 1);
    return first_direct_row_ + request.stream;
  }

  /// From the inverse's diagonal entry, λ / (1 + λ q).
  [[nodiscard]] Real quality(Index stream, Real quadratic_form) const {
    return std::max(1 / quadratic_form - 1 / powers_.stream[stream], Real{0});
  }

  void read_direction(const Request& request, int lane, LaneCholesky<Real>& system, Complex* direction,
                      int worker) {
    Scratch& scratch = at(scratch_, worker);
    for (Index t = 0; t < streams_; ++t) {
      scratch.reradiated(t) = system.solution()[t][lane];
      scratch.direct(t) = system.solution()[first_direct_row_ + t][lane];
    }
    for (const int n : request.cluster) {
      const Real scale = scale_of(n);
      for (Index t = 0; t < streams_; ++t) {
        scratch.mix(t) =
            scale * (scratch.direct(t) + band_->disturbance.coherent(n, t) * scratch.reradiated(t));
      }
      combine_columns(whitened_ ? at(terms_, n).steering : at(carrier_->channels, n), scratch.mix.data(),
                      direction);
      direction += band_->dimensions(n);
    }
  }

 private:
  /// One station's part. With white noise it is the carrier's own, but for the factor 1 / μ_n.
  struct Term {
    ComplexVector<Real> gram;      ///< Eᴴ N⁻¹ E: the conjugate of its lower triangle, by rows.
    ComplexMatrix<Real> steering;  ///< N⁻¹ E, unless the noise is white.
    ComplexMatrix<Real> noise;
  };

  struct Scratch {
    ComplexVector<Real> direct, reradiated, mix;
    ForEachLane<Vector<Real>> ratios;
  };

  static constexpr Index triangle_row(Index row) { return row * (row + 1) / 2; }
  [[nodiscard]] Real scale_of(Index station) const { return whitened_ ? 1 : 1 / powers_.noise[station]; }

  static void store_gram(const ComplexMatrix<Real>& channels, Term& term) {
    for (Index i = 0; i < channels.cols(); ++i) {
      inner_products(channels, i + 1, column(channels, i), term.gram.data() + triangle_row(i));
    }
  }

  void whiten(Index n) {
    Term& term = at(terms_, n);
    const auto& channels = at(carrier_->channels, n);
    term.noise.setZero();
    for (Index t = 0; t < streams_; ++t) {
      const Real ratio = band_->disturbance.incoherent(n, t);
      for (Index j = 0; j < channels.rows(); ++j) {
        add_multiple(powers_.stream[t] * ratio * ratio * std::conj(channels(j, t)), column(channels, t),
                     column(term.noise, j), j + 1);
      }
    }
    factor_shifted(term.noise, powers_.noise[n]);
    term.steering = channels;
    solve_adjoint_factor(term.noise, term.steering);
    store_gram(term.steering, term);
    solve_factor(term.noise, term.steering);
  }

  /// Adds one station's term in each lane, or none for a station of -1.
  void add_stations(const ForEachLane<int>& stations, LaneCholesky<Real>& system, Scratch& scratch) const {
    ForEachLane<const Complex*> grams{};
    ForEachLane<Real> scales{};
    for (int lane = 0; lane < pack_lanes; ++lane) {
      const int n = at(stations, lane);
      at(grams, lane) = (n < 0 ? no_station_ : at(terms_, n).gram).data();
      at(scales, lane) = n < 0 ? 0 : scale_of(n);
      for (Index t = 0; t < first_direct_row_ && n >= 0; ++t)
        at(scratch.ratios, lane)(t) = band_->disturbance.coherent(n, t);
    }
    const auto scale = Pack<Real>::load(scales.data());
    const auto ratio = [&r = scratch.ratios](Index t) {
      return Pack<Real>{r[0](t), r[1](t), r[2](t), r[3](t)};
    };
    const auto [a, b, c, d] = grams;
    for (Index i = 0, place = 0; i < streams_; ++i) {
      auto* direct_row = system.row(first_direct_row_ + i);
      const Pack<Real> row_ratio = ratio(i);
      for (Index j = 0; j <= i; ++j, ++place) {
        const LaneEntry<Real> mirrored{
            scale * Pack<Real>{a[place].real(), b[place].real(), c[place].real(), d[place].real()},
            scale * Pack<Real>{a[place].imag(), b[place].imag(), c[place].imag(), d[place].imag()}};
        const LaneEntry<Real> entry{mirrored.re, Pack<Real>{} - mirrored.im};
        direct_row[first_direct_row_ + j] = direct_row[first_direct_row_ + j] + entry;
        if (first_direct_row_ == 0) continue;
        const auto reradiated = entry * ratio(j);
        system.row(i)[j] = system.row(i)[j] + reradiated * row_ratio;
        direct_row[j] = direct_row[j] + reradiated;
        if (j < i)
          system.row(first_direct_row_ + j)[i] = system.row(first_direct_row_ + j)[i] + mirrored * row_ratio;
      }
    }
  }

  const NetworkBand<Real>* band_;
  Index streams_;
  Index
      first_direct_row_;  ///< The re-radiated senders come first, since later rows are cheaper to solve for.
  bool whitened_;
  const Carrier<Real>* carrier_ = nullptr;

  UplinkPowers<Real> powers_;
  std::vector<Term> terms_;
  ComplexVector<Real> no_station_;
  std::vector<Scratch> scratch_;
};

}  // namespace coband::detail
