#include "cli/study/task.hpp"

#include <algorithm>
#include <atomic>
#include <exception>
#include <stdexcept>
#include <thread>

namespace coband::cli {
namespace {

/// A method as the library's `Solver` for the windows of one drop, in order. It also keeps the steps of its
/// latest solve if asked to.
struct TracedMethod {
  const MethodOptions* options;
  const Corridor* corridor;
  std::uint64_t seed;
  bool keeps_steps;
  std::unique_ptr<Method<>> method = compiled_method(*options);
  std::vector<Progress> steps{};
  int window = 0;
  int last_foreseen = 0;

  Allocation<> track(const Problem<>& problem) {
    const int horizon = std::min(window++ + options->lookahead - 1, corridor->windows());
    while (options->lookahead > 1 && last_foreseen < horizon)
      method->foresee(corridor->estimate(seed, ++last_foreseen));
    return method->next(problem);
  }

  Allocation<> solve(const Problem<>& problem) {
    if (needs_tracker(*options)) return track(problem);
    steps.clear();
    const auto keep_step = [this](const Progress& step) {
      steps.push_back(step);
      return true;
    };
    return method->solve(problem, keeps_steps ? Control{.on_iteration = keep_step} : Control{});
  }
};

/// The outcome at each swept step. Once the solver has stopped, its answer stands.
TaskResult outcomes_by_step(const Sweep& sweep, const Outcome& answer, const std::vector<Progress>& steps) {
  TaskResult result;
  for (const Setting& value : sweep.values.items) {
    Outcome& outcome = result.outcomes.emplace_back(answer);
    const auto step = static_cast<std::size_t>(value.number);
    if (step > steps.size()) continue;
    outcome.sum_rate_bps = steps[step - 1].sum_rate_bps;
    outcome.objective_bps = steps[step - 1].objective_bps;
    outcome.unconverged = step < steps.size() ? 1 : answer.unconverged;
  }
  return result;
}

}  // namespace

TaskResult run_task(const Study& study, Task task) {
  const auto corridor = static_cast<std::size_t>(task / study.drops);
  const Variant& variant = study.variants[corridor % study.variants.size()];
  const std::int64_t drop = task % study.drops;
  const auto place = [&] {
    return "variant " + in_quotes(variant.name) + ", point " +
           std::to_string(corridor / study.variants.size()) + ", drop " + std::to_string(drop);
  };
  try {
    const auto seed = static_cast<std::uint64_t>(study.seed + drop);
    TracedMethod solver{&variant.method, &study.corridors[corridor], seed, study.sweep.of_steps};
    const DropRecord record = record_drop(study.corridors[corridor], seed, solver, variant.score,
                                          {.analog = variant.method.analog});
    if (variant.score == Score::bound) solver.steps.clear();  // so that it is a level line
    if (study.sweep.of_steps) return outcomes_by_step(study.sweep, record.outcome, solver.steps);
    TaskResult result{{record.outcome}, {record.rate_bps.begin(), record.rate_bps.end()}};
    result.user_rates_bps.resize(rates_per_task(study));
    return result;
  } catch (const InputError& error) {
    throw InputError(place(), error.what());
  } catch (const std::exception& error) {
    throw std::runtime_error(place() + ": " + error.what());
  }
}

void work_through(const Study& study, TaskSource& source, int threads) {
  std::atomic<bool> failed = false;
  std::exception_ptr failure;
  const auto work = [&] {
    try {
      while (!failed) {
        const std::optional<Task> task = source.take();
        if (!task) return;
        source.finish(*task, run_task(study, *task));
      }
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  };
  std::vector<std::jthread> helpers;
  try {
    while (std::ssize(helpers) + 1 < threads) helpers.emplace_back(work);
  } catch (...) {
    failed = true;  // or those that did start would finish the study before the error shows
    throw;
  }
  work();
  helpers.clear();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace coband::cli
