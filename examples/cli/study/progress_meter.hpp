#pragma once

#include <chrono>
#include <cstdint>
#include <string>

namespace coband::cli {

/// Shows on standard error how far some work is and the time left: a bar on a terminal, plain lines
/// elsewhere.
class ProgressMeter {
 public:
  /// `things` are what is counted. Work that ends within `silent_s` shows nothing.
  ProgressMeter(std::int64_t done, std::int64_t total, std::string things = "drops", double silent_s = 0);
  ProgressMeter(const ProgressMeter&) = delete;
  ProgressMeter& operator=(const ProgressMeter&) = delete;
  ~ProgressMeter();

  void advance();

 private:
  [[nodiscard]] double elapsed_s() const;
  void show();

  std::int64_t done_at_start_;
  std::int64_t done_;
  std::int64_t total_;
  std::string things_;
  double silent_s_;
  bool on_terminal_;
  bool shown_ = false;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double shown_at_s_ = 0;
};

}  // namespace coband::cli
