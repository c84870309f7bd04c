#pragma once

#include "cli/solve/input.hpp"
#include "cli/solve/job.hpp"

// Refuses, before the work starts, output that could not be written after it.
namespace coband::cli {

void require_room_for_problem(const Job& job, const Corridor& corridor);

/// `results` is how many allocations the file will hold. Those of a JSON file are not in memory together.
void require_room_for_beams(const Job& job, const Input& input, int results);

}  // namespace coband::cli
