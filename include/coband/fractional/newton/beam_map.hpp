#pragma once

#include <algorithm>
#include <array>
#include <complex>
#include <concepts>
#include <vector>

#include "coband/core/complex_lanes.hpp"
#include "coband/fractional/newton/beam_layout.hpp"

namespace coband::detail::fp {

/// The complex number whose parts are two neighbouring entries of a program's vector.
template <std::floating_point Real>
std::complex<Real> complex_at(const Vector<Real>& vector, Index first) {
  return {vector[first], vector[first + 1]};
}

template <std::floating_point Real>
void set_complex(Vector<Real>& vector, Index first, std::complex<Real> value) {
  vector[first] = value.real();
  vector[first + 1] = value.imag();
}

/// A layout's columns for four neighbouring users, as an operator. It moves numbers between the program's
/// vectors and two kinds of lane vector: *beams*, which stack the stations that serve any of the four, and
/// *received*, with an entry for each interference term. E is the matrix for which received = Eᴴ beams.
template <std::floating_point Real>
class BeamMap {
 public:
  using Lanes = LaneVector<Real>;

  struct Station {
    Index index = 0;
    Index first = 0;  ///< Its entries of the beams.
    Index end = 0;
    std::array<typename BeamLayout<Real>::Link, pack_lanes> links{};
    std::vector<Index> interference{};  ///< The terms that it enters, sorted by user.
  };

  /// The layout must outlive the use of this object.
  void setup(const BeamLayout<Real>& layout, Index first_user) {
    layout_ = &layout;
    first_user_ = first_user;
    lanes_ = std::min<Index>(pack_lanes, layout.band->users() - first_user);
    stations_.clear();
    for (Index n = 0; n < layout.band->stations(); ++n) add_station(n);
    received_places_.clear();
    for (Index l = 0; l < interference_terms(); ++l) {
      for (int lane = 0; lane < lanes_; ++lane) {
        const Index row = layout.received_row(l, first_user + lane);
        if (row != absent) received_places_.push_back({l, lane, row});
      }
    }
  }

  [[nodiscard]] const BeamLayout<Real>& layout() const { return *layout_; }
  [[nodiscard]] const std::vector<Station>& stations() const { return stations_; }
  [[nodiscard]] Index first_user() const { return first_user_; }
  [[nodiscard]] Index lanes() const { return lanes_; }
  [[nodiscard]] Index interference_terms() const { return length(layout_->interference); }
  [[nodiscard]] Index beam_size() const { return stations_.empty() ? 0 : stations_.back().end; }

  /// Calls `visit(entry, lane, variable, row)` for each entry of the beams, with the variable of its real
  /// part and the row that repeats that.
  template <class Visitor>
  void for_each_beam_entry(Visitor visit) const {
    for (const Station& station : stations_) {
      const Index first = station.first;
      const Index count = station.end - first;
      for (int lane = 0; lane < lanes_; ++lane) {
        const auto link = at(station.links, lane);
        if (link.cone == absent) continue;
        for (Index i = 0; i < count; ++i)
          visit(first + i, lane, link.variable + 2 * i, link.cone + head_rows + 2 * i);
      }
    }
  }

  /// Calls `visit(entry, lane, row)` for each received amplitude that has rows, with that of its real part.
  template <class Visitor>
  void for_each_received_entry(Visitor visit) const {
    for (const Place& place : received_places_) visit(place.entry, place.lane, place.row);
  }

  /// Calls `visit(entry, lane, row, weight)` for each user's signal. Its row is Re(conj(weight) · entry).
  template <class Visitor>
  void for_each_signal(Visitor visit) const {
    for (int lane = 0; lane < lanes_; ++lane) {
      const auto& user = at(layout_->users, first_user_ + lane);
      if (user.cone != absent) visit(user.direct_term, lane, user.cone, user.signal);
    }
  }

  /// Adds one station's part of Eᴴ beams to `received`.
  void receive(const Station& station, const Lanes& beams, Lanes& received) const {
    Index user = absent;
    LaneEntry<Real> delivered;
    for (const Index l : station.interference) {
      if (user != user_of(l)) {
        user = user_of(l);
        const std::complex<Real>* channel = channels_of(station).col(user).data();
        ProductSum<Pack<Real>> sum;
        for (Index i = station.first; i < station.end; ++i) sum.add(in_all_lanes(*channel++), at(beams, i));
        delivered = sum.conjugated();
      }
      at(received, l).add_scaled(Pack<Real>{layout_->gain(station.index, l)}, delivered);
    }
  }

  /// received = Eᴴ beams
  void receive(const Lanes& beams, Lanes& received) const {
    set_zero(received);
    for (const Station& station : stations_) receive(station, beams, received);
  }

  /// beams = E received. `mix` is room for an entry for each user.
  void project(const Lanes& received, Lanes& mix, Lanes& beams) const {
    for (const Station& station : stations_) {
      set_zero(mix);
      for (const Index l : station.interference) {
        at(mix, user_of(l)).add_scaled(Pack<Real>{layout_->gain(station.index, l)}, at(received, l));
      }
      const ComplexMatrix<Real>& channels = channels_of(station);
      for (Index i = station.first; i < station.end; ++i) {
        ProductSum<Pack<Real>> sum;
        for (Index k = 0; k < channels.cols(); ++k) {
          sum.add(in_all_lanes(channels(i - station.first, k)), at(mix, k));
        }
        at(beams, i) = sum.plain();
      }
    }
  }

  [[nodiscard]] Index user_of(Index term) const { return at(layout_->interference, term).user; }

 private:
  struct Place {
    Index entry = 0;
    int lane = 0;
    Index row = 0;
  };

  [[nodiscard]] const ComplexMatrix<Real>& channels_of(const Station& station) const {
    return at(layout_->band->channels, station.index);
  }

  void add_station(Index n) {
    Station station{.index = n, .first = beam_size(), .end = beam_size() + at(layout_->directions, n)};
    bool serves = false;
    for (Index lane = 0; lane < lanes_; ++lane) {
      at(station.links, lane) = layout_->link(n, first_user_ + lane);
      serves = serves || at(station.links, lane).cone != absent;
    }
    if (!serves) return;
    for (Index l = 0; l < interference_terms(); ++l) {
      if (layout_->gain(n, l) != 0) station.interference.push_back(l);
    }
    std::sort(station.interference.begin(), station.interference.end(),
              [&](Index a, Index b) { return std::pair(user_of(a), a) < std::pair(user_of(b), b); });
    stations_.push_back(std::move(station));
  }

  const BeamLayout<Real>* layout_ = nullptr;
  Index first_user_ = 0;
  Index lanes_ = 0;
  std::vector<Station> stations_;
  std::vector<Place> received_places_;
};

}  // namespace coband::detail::fp
