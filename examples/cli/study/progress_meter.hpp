#pragma once

#include <chrono>
#include <cstdint>

namespace coband::cli {

/// Shows on standard error how far a study is and the time left: a bar on a terminal, plain lines elsewhere.
class ProgressMeter {
 public:
  ProgressMeter(std::int64_t done, std::int64_t total);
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
  bool on_terminal_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double shown_at_s_ = 0;
};

}  // namespace coband::cli
