#pragma once

#include <algorithm>
#include <concepts>
#include <numeric>
#include <tuple>
#include <utility>
#include <vector>

#include "coband/core/principal.hpp"
#include "coband/hybrid/analog.hpp"

namespace coband::detail {

/// Gives each of a station's chains a direction to follow.
template <std::floating_point Real>
class ChainDealer {
 public:
  /// The station must outlive this object.
  explicit ChainDealer(const AnalogContext<Real>& station)
      : station_(&station), directions_(ComplexMatrix<Real>::Zero(station.channels.rows(), station.chains)) {}

  /// The paper's stage, if there is a chain for each stream: chain t follows stream t's channel.
  ComplexMatrix<Real> one_for_each_stream() && {
    for (Index k = 0; k < station_->users; ++k) {
      const ComplexMatrix<Real> own =
          principal_directions(columns_of(station_->channels, k), station_->streams);
      for (Index i = 0; i < own.cols(); ++i) give(column(own, i));
    }
    for (Index c = 0; is_partial() && has_spare(); ++c) give(column(directions_, c));
    return std::move(directions_);
  }

  /// With fewer chains, those follow the served users' channels.
  ComplexMatrix<Real> along_channels() && {
    std::vector<Wish> wishes = wishes_of(station_->served, station_->channels);
    for (Wish& wish : wishes) wish.power = 1;
    if (is_partial()) deal(wishes);
    for (const Wish& wish : wishes) give(wish.direction.data());
    watch_victims(station_->served);
    return std::move(directions_);
  }

  ComplexMatrix<Real> along_beams() && {
    // Below this share of the strongest beam, a user has been silenced.
    const auto faint = static_cast<Real>(is_partial() ? 1e-4 : 1e-9);
    std::vector<Wish> wishes = wishes_of(station_->served, station_->beams);
    Real strongest = 0;
    for (const Wish& wish : wishes) strongest = std::max(strongest, wish.power);
    std::erase_if(wishes, [&](const Wish& wish) { return wish.power < faint * strongest; });
    std::vector<Index> active;
    for (const Wish& wish : wishes) {
      if (wish.is_first) active.push_back(wish.user);
      if (wish.is_first && !is_partial()) give(wish.direction.data());
    }
    if (is_partial()) deal(wishes);
    // Beams that are within 20 dB gain less from another chain than a null does.
    complete_beams(active, static_cast<Real>(0.01));
    watch_victims(active);
    complete_beams(active, static_cast<Real>(1e-12));
    return std::move(directions_);
  }

 private:
  struct Wish {
    Index user = 0;
    bool is_first = true;  ///< Of its user.
    ComplexVector<Real> direction{};
    Real power = 0;
  };

  [[nodiscard]] bool is_partial() const {
    return station_->architecture == Architecture::partially_connected;
  }
  [[nodiscard]] bool has_spare() const { return given_ < station_->chains; }
  [[nodiscard]] Index antennas() const { return directions_.rows(); }

  void give(const std::complex<Real>* direction) {
    if (has_spare()) std::copy_n(direction, antennas(), column(directions_, given_++));
  }

  /// A user's streams on all subcarriers.
  [[nodiscard]] ComplexMatrix<Real> columns_of(const ComplexMatrix<Real>& all, Index user) const {
    ComplexMatrix<Real> own(antennas(), all.cols() / station_->users);
    for (Index j = 0; j < own.cols(); j += station_->streams)
      std::copy_n(column(all, j * station_->users + user * station_->streams), antennas() * station_->streams,
                  column(own, j));
    return own;
  }

  /// The users' main directions, one for each stream. Every user's first comes before any second.
  [[nodiscard]] std::vector<Wish> wishes_of(const std::vector<Index>& users,
                                            const ComplexMatrix<Real>& all) const {
    std::vector<Wish> wishes;
    for (const Index k : users) {
      const ComplexMatrix<Real> own = principal_directions(columns_of(all, k), station_->streams);
      for (const Index i : nonzero_columns(own))
        wishes.push_back({k, i == 0, own.col(i), squared_length(column(own, i), antennas())});
    }
    std::stable_partition(wishes.begin(), wishes.end(), [](const Wish& wish) { return wish.is_first; });
    return wishes;
  }

  /// Deals all subarrays round: one to each user, and the rest in proportion to power.
  void deal(const std::vector<Wish>& wishes) {
    std::vector<Real> held(wishes.size());
    const auto claim = [&](Index i) {
      return std::pair(at(wishes, i).is_first && at(held, i) == 0,
                       at(wishes, i).power / (2 * at(held, i) + 1));
    };
    while (has_spare() && !wishes.empty()) {
      Index best = 0;
      for (Index i = 1; i < length(wishes); ++i) best = claim(i) > claim(best) ? i : best;
      at(held, best) += 1;
      give(at(wishes, best).direction.data());
    }
  }

  /// Each further chain follows what the phases so far miss most of some user's beams: their taper, their
  /// other streams, or their change across the band.
  void complete_beams(const std::vector<Index>& users, Real close_enough) {
    if (!has_spare()) return;
    std::vector<ComplexMatrix<Real>> missed;
    std::vector<Real> enough;
    for (const Index k : users) {
      const auto& own = missed.emplace_back(columns_of(station_->beams, k));
      enough.push_back(close_enough * squared_length(own.data(), own.size()));
    }
    ComplexMatrix<Real> basis = ComplexMatrix<Real>::Zero(antennas(), station_->chains);
    for (Index spanned = 0; has_spare();) {
      for (; spanned < given_; ++spanned) {
        unit_phases(column(directions_, spanned), antennas(), column(basis, spanned));
        orthonormalise(basis, spanned);
        for (auto& own : missed) deflate(own, column(basis, spanned));
      }
      Index worst = -1;
      Real most = 0;
      for (Index i = 0; i < length(missed); ++i) {
        const Real power = squared_length(at(missed, i).data(), at(missed, i).size());
        if (power > at(enough, i) && power > most) std::tie(worst, most) = std::pair(i, power);
      }
      if (worst < 0) return;
      give(principal_directions(at(missed, worst), 1).data());
    }
  }

  /// Spare chains follow the strongest of the other users, whom the station can then null, or take on.
  void watch_victims(const std::vector<Index>& followed) {
    if (!has_spare()) return;
    std::vector<Real> gain(static_cast<std::size_t>(station_->users));
    for (Index j = 0; j < station_->channels.cols(); ++j)
      at(gain, j / station_->streams % station_->users) +=
          squared_length(column(station_->channels, j), antennas());
    for (const Index k : followed) at(gain, k) = 0;
    std::vector<Index> victims(gain.size());
    std::iota(victims.begin(), victims.end(), 0);
    std::stable_sort(victims.begin(), victims.end(),
                     [&](Index a, Index b) { return at(gain, a) > at(gain, b); });
    resize(victims, std::min(length(victims), station_->chains - given_));
    std::erase_if(victims, [&](Index k) { return !(at(gain, k) > 0); });
    const std::vector<Wish> wishes = wishes_of(victims, station_->channels);
    for (const Wish& wish : wishes) give(wish.direction.data());
    if (is_partial()) deal(wishes);
  }

  const AnalogContext<Real>* station_;
  ComplexMatrix<Real> directions_;
  Index given_ = 0;
};

}  // namespace coband::detail
