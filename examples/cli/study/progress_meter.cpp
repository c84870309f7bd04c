#include "cli/study/progress_meter.hpp"

#include <unistd.h>

#include <cmath>
#include <iostream>
#include <string>
#include <utility>

namespace coband::cli {
namespace {

std::string duration_text(double seconds) {
  const auto whole = std::llround(std::ceil(seconds));
  if (whole < 60) return std::to_string(whole) + " s";
  if (whole < 3600) return std::to_string(whole / 60) + " min " + std::to_string(whole % 60) + " s";
  return std::to_string(whole / 3600) + " h " + std::to_string(whole / 60 % 60) + " min";
}

}  // namespace

ProgressMeter::ProgressMeter(std::int64_t done, std::int64_t total, std::string things, double silent_s)
    : done_at_start_(done),
      done_(done),
      total_(total),
      things_(std::move(things)),
      silent_s_(silent_s),
      on_terminal_(isatty(STDERR_FILENO) == 1) {
  if (done > 0)
    std::cerr << "Resuming: " << done << " of " << total << ' ' << things_ << " are already done\n";
  if (done < total && silent_s == 0) show();
}

ProgressMeter::~ProgressMeter() {
  if (on_terminal_ && shown_) std::cerr << '\n';
}

void ProgressMeter::advance() {
  ++done_;
  if (elapsed_s() < silent_s_) return;
  // A log gets a line every few seconds at first, and more rarely as the hours pass.
  const double interval_s = on_terminal_ ? 0.2 : std::max(5.0, 0.1 * shown_at_s_);
  if (!shown_ || done_ == total_ || elapsed_s() >= shown_at_s_ + interval_s) show();
}

double ProgressMeter::elapsed_s() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

void ProgressMeter::show() {
  shown_ = true;
  shown_at_s_ = elapsed_s();
  std::string text = std::to_string(done_) + " of " + std::to_string(total_) + " " + things_;
  if (done_ == total_) {
    text += " in " + duration_text(shown_at_s_);
  } else if (done_ > done_at_start_) {
    const double seconds_each = shown_at_s_ / static_cast<double>(done_ - done_at_start_);
    text += ", " + duration_text(seconds_each * static_cast<double>(total_ - done_)) + " left";
  }
  if (!on_terminal_) {
    std::cerr << text + '\n';
    return;
  }
  constexpr std::int64_t width = 30;
  std::string bar(static_cast<std::size_t>(width * done_ / total_), '#');
  bar.resize(width, '-');
  std::cerr << "\r[" + bar + "] " + text + "\x1b[K";
}

}  // namespace coband::cli
