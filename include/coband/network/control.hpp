#pragma once

#include <algorithm>
#include <atomic>
#include <functional>
#include <limits>

#include "coband/core/require.hpp"
#include "coband/core/stopwatch.hpp"
#include "coband/network/allocation.hpp"

namespace coband {

/// What the optimiser is told about handovers. The result is always scored with the true airtime.
enum class Handover {
  cost,      ///< The problem as stated: lost airtime cuts each rate, and the price applies.
  weighted,  ///< Only the handover price discourages handovers.
  ignore,    ///< Neither airtime nor price.
};

/// The caller's hold on one solve. A solve that is cut short still returns its best point so far, which
/// meets the cluster sizes and budgets.
struct Control {
  /// Called after each step, on the calling thread. Return false to stop.
  std::function<bool(const Progress&)> on_iteration{};
  double time_limit_s = std::numeric_limits<double>::infinity();
  /// Set this flag, from any thread or a signal handler, to stop the solve. It must outlive the solve.
  const std::atomic<bool>* cancel = nullptr;
};

namespace detail {

/// Counts the steps of one solve and applies the caller's `Control` to them.
class Supervisor {
 public:
  explicit Supervisor(const Control& control) : control_(&control) {
    require(control.time_limit_s >= 0, "time_limit_s", "at least 0", control.time_limit_s);
  }

  /// Records a step, filling in its number and time. Returns false once the solve must stop.
  bool step(Progress& progress) {
    progress.iteration = ++iterations_;
    progress.seconds = seconds();
    if (!stopped_ && control_->on_iteration && !control_->on_iteration(progress)) stopped_ = true;
    if (progress.seconds >= control_->time_limit_s || cancelled()) stopped_ = true;
    if (progress.seconds >= pause_s_) limited_ = paused_ = true;
    return !stopped();
  }

  /// Until the next call, the solve counts as stopped once this share of the time limit has passed. That
  /// leaves time for the stages to come.
  void allow_share_of_time(double share) {
    pause_s_ = share * control_->time_limit_s;
    paused_ = false;
  }

  /// Whether work must be dropped in the middle of a step. Any thread may ask, and the answer stays yes.
  [[nodiscard]] bool interrupted() const {
    // However short the limit, a small problem gets to finish its first step.
    constexpr double grace_s = 0.05;
    const double limit_s = control_->time_limit_s;
    if (cancelled() ||
        (limit_s < std::numeric_limits<double>::max() && seconds() >= std::max(limit_s, grace_s)))
      stopped_ = interrupted_ = true;
    return interrupted_;
  }

  /// Notes that a limit on steps or nodes cut part of the search short.
  void note_limit() { limited_ = true; }

  [[nodiscard]] bool stopped() const { return stopped_ || paused_; }
  [[nodiscard]] bool may_be_stopped() const {
    return control_->on_iteration || control_->cancel != nullptr ||
           control_->time_limit_s < std::numeric_limits<double>::max();
  }
  [[nodiscard]] bool converged() const { return !stopped_ && !limited_; }
  [[nodiscard]] int iterations() const { return iterations_; }
  [[nodiscard]] double seconds() const { return watch_.seconds(); }
  [[nodiscard]] double seconds_left() const { return control_->time_limit_s - seconds(); }

 private:
  [[nodiscard]] bool cancelled() const { return control_->cancel != nullptr && *control_->cancel; }

  const Control* control_;
  Stopwatch watch_;
  int iterations_ = 0;
  mutable std::atomic<bool> stopped_ = false, interrupted_ = false;
  bool limited_ = false, paused_ = false;
  double pause_s_ = std::numeric_limits<double>::infinity();
};

}  // namespace detail
}  // namespace coband
