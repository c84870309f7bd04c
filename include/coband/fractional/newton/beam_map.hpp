#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <vector>

#include "coband/fractional/newton/beam_layout.hpp"
#include "coband/fractional/newton/lanes.hpp"

namespace coband::detail::fp {

/// A layout's columns for four neighbouring users, as an operator. It moves numbers between the program's
/// vectors and two kinds of lane vector: *beams*, which stack the stations that serve any of the four, and
/// *heard*, with an entry for each listener. E is the matrix for which heard = Eᴴ beams.
template <std::floating_point Real>
class BeamMap {
 public:
  using Lanes = LaneVector<Real>;

  struct Station {
    Index index = 0;
    Index first = 0;  ///< Its entries of the beams.
    Index end = 0;
    std::array<typename BeamLayout<Real>::Link, pack_lanes> links{};
    std::vector<Index> listeners{};  ///< Those that hear it, a user's side by side.
  };

  /// The layout must outlive the use of this object.
  void setup(const BeamLayout<Real>& layout, Index first_user) {
    layout_ = &layout;
    first_user_ = first_user;
    lanes_ = std::min<Index>(pack_lanes, layout.band->users() - first_user);
    stations_.clear();
    for (Index n = 0; n < layout.band->stations(); ++n) add_station(n);
    heard_places_.clear();
    for (Index l = 0; l < listeners(); ++l) {
      for (Index lane = 0; lane < lanes_; ++lane) {
        const Index row = layout.heard_row(l, first_user + lane);
        if (row != absent) heard_places_.push_back({Lanes::slot(l, lane), row});
      }
    }
  }

  [[nodiscard]] const BeamLayout<Real>& layout() const { return *layout_; }
  [[nodiscard]] const std::vector<Station>& stations() const { return stations_; }
  [[nodiscard]] Index first_user() const { return first_user_; }
  [[nodiscard]] Index lanes() const { return lanes_; }
  [[nodiscard]] Index listeners() const { return length(layout_->listeners); }
  [[nodiscard]] Index beam_size() const { return stations_.empty() ? 0 : stations_.back().end; }

  /// Calls `visit(slot, variable, row)` for each real number of the beams and the row that repeats it.
  template <class Visitor>
  void for_each_beam_number(Visitor visit) const {
    for (const Station& station : stations_) {
      const Index count = 2 * (station.end - station.first);
      for (Index lane = 0; lane < lanes_; ++lane) {
        const auto link = at(station.links, lane);
        if (link.cone == absent) continue;
        const Index slot = Lanes::slot(station.first, lane);
        for (Index i = 0; i < count; ++i)
          visit(slot + i * pack_lanes, link.variable + i, link.cone + head_rows + i);
      }
    }
  }

  /// Calls `visit(slot, row)` for each real number heard that has a row.
  template <class Visitor>
  void for_each_heard_number(Visitor visit) const {
    for (const Place& place : heard_places_) {
      visit(place.slot, place.row);
      visit(place.slot + pack_lanes, place.row + 1);
    }
  }

  /// Calls `visit(slot, row, weight)` for each real number heard that is part of a user's own signal.
  template <class Visitor>
  void for_each_signal_number(Visitor visit) const {
    for (Index lane = 0; lane < lanes_; ++lane) {
      const auto& user = at(layout_->users, first_user_ + lane);
      if (user.cone == absent) continue;
      visit(Lanes::slot(user.direct_listener, lane), user.cone, user.signal.real());
      visit(Lanes::slot(user.direct_listener, lane) + pack_lanes, user.cone, user.signal.imag());
    }
  }

  /// Adds one station's part of Eᴴ beams to `heard`.
  void hear(const Station& station, const Lanes& beams, Lanes& heard) const {
    Index user = absent;
    LaneEntry<Real> delivered;
    for (const Index l : station.listeners) {
      if (user != user_of(l)) {
        user = user_of(l);
        const std::complex<Real>* channel = channels_of(station).col(user).data();
        ProductSum<Real> sum;
        for (Index i = station.first; i < station.end; ++i) sum.add(in_all_lanes(*channel++), beams[i]);
        delivered = sum.conjugated();
      }
      heard.add_scaled(l, Pack<Real>{layout_->gain(station.index, l)}, delivered);
    }
  }

  /// heard = Eᴴ beams
  void hear(const Lanes& beams, Lanes& heard) const {
    heard.clear();
    for (const Station& station : stations_) hear(station, beams, heard);
  }

  /// beams = E heard. `mix` is room for an entry for each user.
  void project(const Lanes& heard, Lanes& mix, Lanes& beams) const {
    for (const Station& station : stations_) {
      mix.clear();
      for (const Index l : station.listeners) {
        mix.add_scaled(user_of(l), Pack<Real>{layout_->gain(station.index, l)}, heard[l]);
      }
      const ComplexMatrix<Real>& channels = channels_of(station);
      for (Index i = station.first; i < station.end; ++i) {
        ProductSum<Real> sum;
        for (Index k = 0; k < channels.cols(); ++k) {
          sum.add(in_all_lanes(channels(i - station.first, k)), mix[k]);
        }
        beams.set(i, sum.plain());
      }
    }
  }

  [[nodiscard]] Index user_of(Index listener) const { return at(layout_->listeners, listener).user; }

 private:
  struct Place {
    Index slot = 0;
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
    for (Index l = 0; l < listeners(); ++l) {
      if (layout_->gain(n, l) != 0) station.listeners.push_back(l);
    }
    std::sort(station.listeners.begin(), station.listeners.end(),
              [&](Index a, Index b) { return std::pair(user_of(a), a) < std::pair(user_of(b), b); });
    stations_.push_back(std::move(station));
  }

  const BeamLayout<Real>* layout_ = nullptr;
  Index first_user_ = 0;
  Index lanes_ = 0;
  std::vector<Station> stations_;
  std::vector<Place> heard_places_;
};

}  // namespace coband::detail::fp
