#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <vector>

#include "coband/solvers/tracker.hpp"
#include "networks.hpp"

// Seeded drives, and what a tracker makes of them.
namespace drives {

using coband::Index;
using Drive = std::vector<coband::Problem<>>;

/// Eight users pass 40 windows, 4 m apart.
inline coband::Corridor corridor(double handover_cost, double persistence, bool wraps = true) {
  coband::Corridor moving{.users = 8};
  moving.motion = {.window_count = 40, .blockage_persistence = persistence, .wrap_around = wraps};
  for (coband::CorridorBand& band : moving.bands) band.handover_cost = handover_cost;
  return moving;
}

inline Drive of_corridor(const coband::Corridor& moving, std::uint64_t seed) {
  Drive drive;
  for (int t = 0; t <= moving.windows(); ++t) drive.push_back(moving.draw(seed, t));
  return drive;
}

/// A family's drop, whose links' shadowing of 8 dB drifts and whose fading is half new in each window.
inline Drive with_shadows(const networks::Family& family, std::uint64_t seed, int windows,
                          double handover_cost) {
  constexpr double memory = 0.9;
  coband::Random random = coband::Random(seed).fork("shadows");
  coband::Problem<> still = family(seed);
  coband::Band<>& band = still.bands.front();
  band.handover_cost = handover_cost;
  Eigen::MatrixXd shadows =
      Eigen::MatrixXd::NullaryExpr(band.stations(), band.users(), [&] { return random.normal(); });
  Drive drive;
  for (int t = 0; t <= windows; ++t) {
    for (double& shadow : shadows.reshaped())
      shadow = memory * shadow + std::sqrt(1 - memory * memory) * random.normal();
    Index n = 0;
    for (auto& channels : drive.emplace_back(still).bands.front().channels) {
      for (Index j = 0; j < channels.cols(); ++j) {
        const double size = channels.col(j).norm() / std::sqrt(static_cast<double>(channels.rows()));
        for (auto& entry : channels.col(j)) entry = (entry + size * random.complex_normal()) / std::sqrt(2);
        channels.col(j) *= std::pow(10, 0.4 * shadows(n, j / band.receive_antenna_count() % band.users()));
      }
      ++n;
    }
  }
  return drive;
}

struct Tally {
  double objective_bps =
      0;  ///< Over the windows after the first, as is the number of windows that are short.
  int short_windows = 0;
  double seconds = 0;  ///< For each window.
};

/// `predict(now, t)` is what the tracker is told of window t when window `now` is next, if that is not the
/// truth.
inline Tally track(const Drive& drive, const coband::TrackerOptions& options, Index lookahead = 1,
                   const std::function<coband::Problem<>(Index, Index)>& predict = {}) {
  coband::Tracker<> tracker(coband::DualitySolver<>{}, options);
  const Index windows = std::ssize(drive);
  const auto window = [&](Index t) -> const coband::Problem<>& { return drive[static_cast<std::size_t>(t)]; };
  Tally tally;
  for (Index now = 0, foreseen = 1; now < windows; ++now) {
    coband::Problem<> problem = window(now);
    const coband::detail::Stopwatch watch;
    if (predict) tracker.forget_forecasts();
    for (foreseen = predict ? now + 1 : std::max(foreseen, now + 1);
         foreseen < std::min(now + lookahead, windows); ++foreseen)
      predict ? tracker.foresee(predict(now, foreseen)) : tracker.foresee(window(foreseen));
    const auto found = tracker.next(std::move(problem));
    tally.seconds += watch.seconds() / static_cast<double>(windows);
    if (now == 0) continue;
    tally.objective_bps += found.objective_bps;
    tally.short_windows += found.users_short.empty() ? 0 : 1;
  }
  return tally;
}

}  // namespace drives
