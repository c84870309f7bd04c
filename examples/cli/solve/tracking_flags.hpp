#pragma once

#include "cli/solve/input.hpp"
#include "cli/solve/job.hpp"

namespace coband::cli {

/// Refuses a flag for moving users that the input has no use for, and warns of one that will change nothing.
void check_tracking_flags(const Job& job, const Input& input);

}  // namespace coband::cli
