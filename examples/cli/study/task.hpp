#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <vector>

#include "cli/study/study.hpp"

namespace coband::cli {

/// One drop on one of the study's corridors: the unit of work. Numbered corridor × drops + drop.
using Task = std::int64_t;

struct TaskResult {
  std::vector<Outcome> outcomes{};       ///< One, or in a sweep of steps one for each point.
  std::vector<double> user_rates_bps{};  ///< As many as `rates_per_task`. Those past the last user are 0.
};

inline std::int64_t task_count(const Study& study) {
  return std::ssize(study.corridors) * study.drops;
}

inline std::size_t outcomes_per_task(const Study& study) {
  return study.sweep.of_steps ? study.points() : 1;
}

/// The most users at any point, if the study keeps their rates.
inline std::size_t rates_per_task(const Study& study) {
  if (!study.user_rates) return 0;
  Index most = 0;
  for (const Corridor& corridor : study.corridors) most = std::max(most, corridor.user_count());
  return static_cast<std::size_t>(most);
}

/// The task that gives a row of the results.
inline Task task_of(const Study& study, std::size_t point, std::size_t variant, std::int64_t drop) {
  const std::size_t corridor = (study.sweep.of_steps ? 0 : point * study.variants.size()) + variant;
  return static_cast<std::int64_t>(corridor) * study.drops + drop;
}

/// The result depends on the study and the task alone. Errors name the variant, the point and the drop.
TaskResult run_task(const Study& study, Task task);

/// Where workers get tasks and leave results. Several threads call it at once.
class TaskSource {
 public:
  virtual ~TaskSource() = default;

  /// Nothing, once there is no more to do.
  virtual std::optional<Task> take() = 0;

  virtual void finish(Task task, const TaskResult& result) = 0;
};

/// Runs tasks until none is left. After a failure the other threads finish their tasks, and then it throws.
void work_through(const Study& study, TaskSource& source, int threads);

}  // namespace coband::cli
