#pragma once

#include <atomic>

namespace coband::python {

/// Python's main thread sets it on Ctrl-C, and the thread that works looks at it.
struct Stop {
  std::atomic<bool> flag = false;
};

}  // namespace coband::python
