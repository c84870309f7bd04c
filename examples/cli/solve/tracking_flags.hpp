#pragma once

#include <string>
#include <vector>

#include "cli/solve/input.hpp"
#include "cli/solve/job.hpp"

namespace coband::cli {

/// Refuses a flag for moving users that the input has no use for, and returns a warning for each that
/// will change nothing.
std::vector<std::string> check_tracking_flags(const Job& job, const Input& input);

}  // namespace coband::cli
