#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <numbers>
#include <utility>
#include <vector>

#include "coband/duality/phase_gradient.hpp"
#include "coband/hybrid/phase_steps.hpp"
#include "coband/network/rates.hpp"

namespace coband::detail {

/// The analog phases that may be tuned, as one vector: band after band, and station after station.
template <std::floating_point Real>
class Phases {
 public:
  struct Slopes {
    Vector<Real> gradient;
    Vector<Real> softness;  ///< One over the curvature, and 0 for a phase that may not move.
  };

  /// The problem must outlive this object.
  Phases(const Problem<Real>& problem, const std::vector<Index>& bands) : problem_(&problem) {
    Index count = 0;
    for (const Index b : bands) {
      const Band<Real>& band = at(problem.bands, b);
      for (Index n = 0; n < band.stations(); ++n) {
        blocks_.push_back({b, n, count, band.phase_bits ? phase_step<Real>(*band.phase_bits) : 0});
        count += band.antennas(n) * band.chains(n);
      }
    }
    resize(fixed_, count);
  }

  [[nodiscard]] bool has_steps() const {
    return std::any_of(blocks_.begin(), blocks_.end(), [](const Block& block) { return block.step > 0; });
  }

  [[nodiscard]] Slopes slopes(const Plan<Real>& beams, const NetworkState<Real>& state,
                              WorkerPool& pool) const {
    Slopes found{Vector<Real>::Zero(length(fixed_)), Vector<Real>::Zero(length(fixed_))};
    for (Index first = 0; first < length(blocks_);) {
      const Index b = at(blocks_, first).band, stations = at(problem_->bands, b).stations();
      const PhaseGradient<Real> gradient(at(problem_->bands, b), at(beams, b), at(state.bands, b).prices,
                                         pool);
      pool.for_each(stations, [&](Index n, int /*worker*/) {
        const Index place = at(blocks_, first + n).first;
        gradient.write(n, found.gradient.data() + place, found.softness.data() + place);
      });
      first += stations;
    }
    // A chain that is hardly used would otherwise swing wildly.
    const Real least = found.softness.size() == 0 ? 0 : static_cast<Real>(1e-2) * found.softness.mean();
    for (Index i = 0; i < length(fixed_); ++i) {
      const bool moves = !at(fixed_, i) && found.softness(i) > 0;
      found.softness(i) = moves ? 1 / (found.softness(i) + least) : 0;
      if (!moves) found.gradient(i) = 0;
    }
    return found;
  }

  void turn(Plan<Real>& radios, const Vector<Real>& angles) const {
    for (const Block& block : blocks_) {
      ComplexMatrix<Real>& analog = at(at(radios, block.band).analog, block.station);
      for (Index i = 0; i < analog.size(); ++i) {
        if (angles(block.first + i) != 0) analog(i) *= std::polar(Real{1}, angles(block.first + i));
      }
    }
  }

  /// Turns each chain as a whole, which changes no rate, to where rounding would move its phases least.
  void align(Plan<Real>& radios) const {
    for (const Block& block : blocks_) {
      ComplexMatrix<Real>& analog = at(at(radios, block.band).analog, block.station);
      const Real steps = 2 * std::numbers::pi_v<Real> / block.step;
      for (Index c = 0; c < analog.cols() && block.step > 0; ++c) {
        std::complex<Real> offsets{};
        for (Index m = 0; m < analog.rows(); ++m)
          offsets += std::polar(std::norm(analog(m, c)), steps * std::arg(analog(m, c)));
        analog.col(c) *= std::polar(Real{1}, -std::arg(offsets) / steps);
      }
    }
  }

  /// Rounds for good each chain's phases that lie nearest to a step, until this share of them is fixed.
  void fix(Plan<Real>& radios, double share) {
    std::vector<std::pair<Real, Index>> distances;
    for (const Block& block : blocks_) {
      ComplexMatrix<Real>& analog = at(at(radios, block.band).analog, block.station);
      for (Index c = 0; c < analog.cols() && block.step > 0; ++c) {
        distances.clear();
        for (Index i = c * analog.rows(); i < (c + 1) * analog.rows(); ++i) {
          if (std::norm(analog(i)) > 0)
            distances.emplace_back(std::abs(std::remainder(std::arg(analog(i)), block.step)), i);
        }
        std::sort(distances.begin(), distances.end());
        resize(distances, std::lround(share * static_cast<double>(distances.size())));
        for (const auto& [distance, i] : distances) {
          analog(i) = std::polar(Real{1}, block.step * std::round(std::arg(analog(i)) / block.step));
          at(fixed_, block.first + i) = true;
        }
      }
      if (block.step > 0) restore_rank(analog);
    }
  }

 private:
  struct Block {
    Index band = 0, station = 0, first = 0;
    Real step = 0;  ///< Of its shifters, or 0 if they are exact.
  };

  const Problem<Real>* problem_;
  std::vector<Block> blocks_;
  std::vector<char> fixed_;
};

}  // namespace coband::detail
