#pragma once

#include <string>
#include <vector>

#include "cli/solve/input.hpp"
#include "cli/solve/job.hpp"
#include "door/value.hpp"

// From another language's values to what the command would have read from files and flags.
namespace coband::door {

/// The keys of a problem file. A band's `channels` is an array, or a list with one for each station, and the
/// keys that say how to read it stand beside it: `axes`, `convention`, `stations` and `imaginary`.
cli::ProblemFile read_problem(Value keys);

/// The keys of a scenario file.
Corridor read_scenario(Value keys);

/// A study variant's keys for its method, with `threads`, `time_limit_s`, `bound`, `beams` and `seed`. Unless
/// `allowed` is empty, any key that it lacks is refused.
cli::Job read_options(Value keys, cli::Names allowed = {});

/// One problem, or the windows of a trajectory, each of which may have several. They must outlive the
/// input. It adds to `warnings`.
cli::Input input_of(const std::vector<const cli::ProblemFile*>& problems, std::vector<std::string>& warnings);

/// Gives an input what its planner sees of the windows to come.
void add_predictions(const std::vector<const cli::ProblemFile*>& problems, cli::Input& input);

}  // namespace coband::door
