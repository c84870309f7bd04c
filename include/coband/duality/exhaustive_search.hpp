#pragma once

#include <cmath>
#include <concepts>
#include <string>
#include <vector>

#include "coband/association/enumeration.hpp"
#include "coband/duality/optimiser.hpp"

namespace coband::detail {

/// Optimises the beams of every association. Bands are searched one after the other, unless minimum rates
/// or fairness couple them and every combination must be tried.
template <std::floating_point Real>
class ExhaustiveSearch {
 public:
  explicit ExhaustiveSearch(Optimiser<Real>& optimiser)
      : optimiser_(&optimiser),
        iteration_(&optimiser.iteration()),
        coupled_(iteration_->state().has_floors() || iteration_->goal().is_fair()) {
    long double count = coupled_ ? 1 : 0;
    for (Index b = 0; b < iteration_->bands(); ++b) {
      const long double on_band = bands_.emplace_back(iteration_->network(), b).count(max_associations);
      count = coupled_ ? count * on_band : count + on_band;
    }
    if (count > max_associations) {
      std::string figure = "too many";
      if (std::isfinite(count))
        figure = count < 1e18L ? std::to_string(std::llround(count)) : to_text(static_cast<double>(count));
      throw InputError("exhaustive", "this network has " + figure +
                                         " associations to search, and the limit is a million: use duality");
    }
    for (auto& band : bands_) band.start();
  }

  void run() {
    // The default method's answer is the one to beat, and what a time limit leaves.
    optimiser_->search();
    for (Index b = 0; b < (coupled_ ? 1 : iteration_->bands()) && !iteration_->stopped(); ++b) {
      iteration_->state() = iteration_->best();
      search(b, coupled_ ? iteration_->bands() : b + 1);
    }
    if (iteration_->stopped()) return;
    iteration_->state() = iteration_->best();
    optimiser_->finish();
  }

 private:
  static constexpr long double max_associations = 1e6L;

  void show(Index b) {
    iteration_->change(b, [&](BandState<Real>& band) {
      band.clusters.assign(at(bands_, b).association());
      band.reset_prices(iteration_->band(b), iteration_->state().weights);
    });
  }

  /// Every combination of associations on the bands from `first` up to `last`.
  void search(Index first, Index last) {
    for (Index turned = first; turned < last && !iteration_->stopped();) {
      for (Index b = first; b < last; ++b) show(b);
      try_association(first, last);
      for (turned = first; turned < last && !at(bands_, turned).advance();) ++turned;
    }
  }

  /// The beams have local optima of their own, which differ in whom they serve.
  void try_association(Index first, Index last) {
    iteration_->settle();
    if (!is_near_best()) return;
    optimiser_->converge_for_search();
    for (Index b = first; b < last; ++b) {
      optimiser_->select_users(b);
      for (Index turn = 0; turn < 2 * iteration_->network().users() && !coupled_; ++turn) {
        show(b);
        optimiser_->restart(b, turn);
      }
    }
  }

  [[nodiscard]] bool is_near_best() const {
    constexpr auto near = static_cast<Real>(0.1);
    const NetworkState<Real>&state = iteration_->state(), &best = iteration_->best();
    if (!best.floors_met) return state.attainment >= (1 - near) * best.attainment;
    return state.attainment >= 1 - near && state.lagrangian_bps >= best.lagrangian_bps - near * best.size_bps;
  }

  Optimiser<Real>* optimiser_;
  DualIteration<Real>* iteration_;
  bool coupled_;
  std::vector<Enumeration<Real>> bands_;
};

}  // namespace coband::detail
