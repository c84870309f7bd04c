#pragma once

#include "portable_problem.hpp"

namespace first_release {

struct Answer {
  double processor_s = 0;
  double sum_rate_bps = 0;
};

/// The default method of the first release, on one thread. The time leaves out copying the problem.
Answer solve(const portable::Problem& problem);

}  // namespace first_release
