#pragma once

#include <malloc.h>

#include <ctime>
#include <fstream>
#include <limits>
#include <string>

// The time and memory that the process uses, on Linux with glibc.
namespace resources {

/// Processor time, which other programs disturb less than they do the wall clock.
inline double processor_seconds() {
  return static_cast<double>(std::clock()) / CLOCKS_PER_SEC;
}

/// Sets the allocator as the command does, so that a solve reuses the memory of the last.
inline void keep_freed_memory() {
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
}

/// Where the kernel does not allow this, the peak stays that of the whole run.
inline void reset_peak_memory() {
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << 5;
}

/// The most resident memory of the whole process since the last reset. NaN if the kernel does not say.
inline double peak_megabytes() {
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;) {
    if (double kibibytes = 0; word == "VmHWM:" && status >> kibibytes) return kibibytes * 1024 / 1e6;
  }
  return std::numeric_limits<double>::quiet_NaN();
}

}  // namespace resources
