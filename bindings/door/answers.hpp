#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cli/arrays/record.hpp"
#include "door/inputs.hpp"

// The work that the bindings offer. Each answer is a record with the keys of the files.
namespace coband::door {

struct Callbacks {
  std::function<bool(const Progress&)> on_iteration{};
  std::function<void()> on_window{};  ///< After each. It may throw, to end a trajectory.
};

/// What `coband solve` would write. It adds to `warnings`.
cli::Record solve(const cli::Input& input, cli::Job job, const Callbacks& callbacks,
                  std::vector<std::string>& warnings);

/// What `coband solve --front` would write.
cli::Record handover_front(const cli::ProblemFile& problem, const cli::Job& job);

/// `upper_bound_bps`, `proved_infeasible`, `users_in_proof` and `seconds`.
cli::Record upper_bound(const cli::ProblemFile& problem, const cli::Job& job);

/// For a result's `bands` or `windows`, the rates that its beams deliver, with its keys; and `faults`, each
/// with its `constraint`, `window`, `band`, `station`, `user` and `message`. An index that does not apply is
/// -1.
cli::Record audit(const cli::Input& input, const Value& result);

/// Throws for a problem that has several windows.
const Problem<>& single_window(const cli::ProblemFile& problem);

/// A method that remembers the last window.
class Tracker {
 public:
  explicit Tracker(cli::Job job);

  /// The control's time limit gives way to the job's.
  cli::Record next(const cli::ProblemFile& window, const std::optional<std::vector<UserId>>& users,
                   Control control);
  [[nodiscard]] Method<>& method() { return *method_; }

 private:
  cli::Job job_;
  std::unique_ptr<Method<>> method_;
};

}  // namespace coband::door
