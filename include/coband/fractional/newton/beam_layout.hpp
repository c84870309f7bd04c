#pragma once

#include <complex>
#include <concepts>
#include <vector>

#include "coband/conic/program.hpp"
#include "coband/core/indexing.hpp"
#include "coband/network/problem.hpp"

namespace coband::detail::fp {

/// Marks a variable or a row that the program does not have.
inline constexpr Index absent = -1;

/// Both kinds of beam cone are rotated: two rows of scalars, then real and imaginary parts in turn.
inline constexpr Index head_rows = 2;

/// One term of user k's interference, Σ_j |Σ_n gain_n e_nkᴴ z_nj|², over a range of stations n that add
/// coherently: the direct paths, or re-radiation. The inner sum is the amplitude *received* from beam j.
struct InterferenceTerm {
  Index user = 0;
  Index first_station = 0;
  Index end_station = 0;
};

/// The columns of a step's matrix A that belong to one band's beams. They hold nearly all of its entries,
/// yet follow from these few numbers and the channels.
template <std::floating_point Real>
struct BeamLayout {
  /// A link's cone repeats its beam z_nk under its head.
  struct Link {
    Index variable = absent;
    Index cone = absent;  ///< The first row.
  };

  /// A user's cone has its signal in the first row, and its interference terms' amplitudes under its head.
  struct User {
    Index cone = absent;
    Index direct_term = absent;
    std::complex<Real> signal{};  ///< The first row has Re(conj(signal) · its own beams' amplitude).
  };

  const Band<Real>* band = nullptr;
  std::vector<Index> directions{};  ///< The length of each station's beams.
  std::vector<Link> links{};        ///< See `link`.
  std::vector<User> users{};
  std::vector<InterferenceTerm> interference{};  ///< Single-station terms first, by station.
  Matrix<Real> gain{};                           ///< Stations × interference terms.
  Matrix<Index> received_row{};                  ///< Interference terms × users: the row of the real part.
  std::vector<Index> budget_rows{};              ///< By station, or `absent`.
  std::vector<Index> load_rows{};  ///< Users share no rows of scalars but these and the budgets.

  [[nodiscard]] Link& link(Index station, Index user) { return at(links, user * band->stations() + station); }
  [[nodiscard]] const Link& link(Index station, Index user) const {
    return at(links, user * band->stations() + station);
  }
};

/// Spells out the entries of one link's columns.
template <std::floating_point Real>
void append_link_entries(const BeamLayout<Real>& layout, Index station, Index user,
                         std::vector<conic::Entry<Real>>& entries) {
  const auto link = layout.link(station, user);
  const Index directions = at(layout.directions, station);
  for (Index i = 0; i < 2 * directions; ++i)
    entries.push_back({link.cone + head_rows + i, link.variable + i, 1});

  for (Index l = 0; l < length(layout.interference); ++l) {
    if (layout.gain(station, l) == 0) continue;
    const auto channel = at(layout.band->channels, station).col(at(layout.interference, l).user);
    const auto real_part = [&](Index row, std::complex<Real> factor) {  // Re(conj(factor) · received)
      for (Index i = 0; i < directions; ++i) {
        const std::complex<Real> value = layout.gain(station, l) * factor * channel(i);
        if (value.real() != 0) entries.push_back({row, link.variable + 2 * i, value.real()});
        if (value.imag() != 0) entries.push_back({row, link.variable + 2 * i + 1, value.imag()});
      }
    };
    if (const auto& own = at(layout.users, user); l == own.direct_term) real_part(own.cone, own.signal);
    if (const Index row = layout.received_row(l, user); row != absent) {
      real_part(row, {1, 0});
      real_part(row + 1, {0, 1});
    }
  }
}

/// Spells out all the entries, for a Newton policy that knows nothing of beams.
template <std::floating_point Real>
void append_entries(const BeamLayout<Real>& layout, std::vector<conic::Entry<Real>>& entries) {
  for (Index k = 0; k < layout.band->users(); ++k) {
    for (Index n = 0; n < layout.band->stations(); ++n) {
      if (layout.link(n, k).cone != absent) append_link_entries(layout, n, k, entries);
    }
  }
}

}  // namespace coband::detail::fp
