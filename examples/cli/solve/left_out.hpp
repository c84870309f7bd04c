#pragma once

#include <string>
#include <vector>

#include "coband/network/allocation.hpp"
#include "coband/network/problem.hpp"

// Why a fair objective is zero, and whom it does not count.
namespace coband::cli {

/// Lines of the report. There are none for the sum rate, or if every user counts and has a rate.
std::vector<std::string> explain_users_left_out(const Problem<>& problem, const Allocation<>& allocation);

}  // namespace coband::cli
