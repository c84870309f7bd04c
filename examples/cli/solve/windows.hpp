#pragma once

#include <functional>
#include <vector>

#include "cli/solve/input.hpp"

namespace coband::cli {

void drop_beams(Allocation<>& allocation);

/// Gets a window's number, its true problem, and its allocation while that still has its beams.
using WindowVisitor = std::function<void(Index, const Problem<>&, Allocation<>&)>;

/// Solves windows 0 to `last`, and returns their allocations without the beams. Each is scored on the true
/// channels, whatever the optimiser saw. Errors name the input.
std::vector<Allocation<>> solve_windows(const Input& input, int last, const MethodOptions& options,
                                        const Control& control = {}, const WindowVisitor& visit = {});

}  // namespace coband::cli
