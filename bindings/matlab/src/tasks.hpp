#pragma once

#include <algorithm>
#include <cstdint>
#include <iterator>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "cli/common/checks.hpp"
#include "cli/common/input_file.hpp"
#include "cli/formats/records.hpp"
#include "door/answers.hpp"

// The work behind each of the package's functions.
namespace coband::matlab {

using door::Value;
using Warnings = std::vector<std::string>;

/// One problem, or a list of them, which is called `list_name` in messages.
class Problems {
 public:
  Problems(Value given, const std::string& list_name, Warnings& warnings) {
    if (given.kind == Value::Kind::object) {
      files_.push_back(door::read_problem(std::move(given)));
    } else if (given.kind != Value::Kind::list) {
      throw InputError(list_name, "must be a struct, or a struct array or a cell with one or more");
    } else {
      for (std::size_t i = 0; i < given.items.size(); ++i) {
        files_.push_back(cli::within(cli::indexed(list_name, i),
                                     [&] { return door::read_problem(std::move(given.items[i])); }));
      }
    }
    for (const cli::ProblemFile& file : files_) {
      for (const std::string& warning : file.warnings) {
        if (std::find(warnings.begin(), warnings.end(), warning) == warnings.end())
          warnings.push_back(warning);
      }
    }
  }

  [[nodiscard]] std::vector<const cli::ProblemFile*> all() const {
    std::vector<const cli::ProblemFile*> pointers;
    pointers.reserve(files_.size());
    for (const cli::ProblemFile& file : files_) pointers.push_back(&file);
    return pointers;
  }

  [[nodiscard]] const cli::ProblemFile& only() const {
    cli::require(files_.size() == 1, "problem", "one window", std::ssize(files_));
    return files_.front();
  }

 private:
  std::vector<cli::ProblemFile> files_;
};

/// Takes an option out, and returns it unless it is missing or `[]`.
inline std::optional<Value> take(Value& options, std::string_view key) {
  const Value* found = door::member_of(options, key);
  if (found == nullptr) return {};
  const auto place = options.items.begin() + (found - options.items.data());
  Value value = std::move(*place);
  options.items.erase(place);
  if (std::count(value.shape.begin(), value.shape.end(), 0) > 0) return {};
  return value;
}

inline cli::Record solve(Value problem, Value options, Warnings& warnings) {
  std::optional<Value> predicted = take(options, "predicted");
  if (take(options, "seed")) throw InputError("seed", "picks a drop of a scenario, so it is for coband.draw");
  const cli::Job job = door::read_options(std::move(options));
  const Problems problems(std::move(problem), "problems", warnings);
  std::optional<Problems> predictions;
  cli::Input input = door::input_of(problems.all(), warnings);
  if (predicted)
    door::add_predictions(predictions.emplace(std::move(*predicted), "predicted", warnings).all(), input);
  return door::solve(input, job, {}, warnings);
}

inline cli::Record upper_bound(Value problem, Value options, Warnings& warnings) {
  constexpr cli::NameList<3> keys{"analog", "threads", "time_limit_s"};
  const cli::Job job = door::read_options(std::move(options), keys);
  return door::upper_bound(Problems(std::move(problem), "problems", warnings).only(), job);
}

inline cli::Record audit(Value problem, const Value& result, Warnings& warnings) {
  const Problems problems(std::move(problem), "problems", warnings);
  return door::audit(door::input_of(problems.all(), warnings), result);
}

/// `problems`: the true channels of a drop, or those that an optimiser sees, in one window or in all.
inline cli::Record draw(Value scenario, Value options) {
  const Corridor corridor = door::read_scenario(std::move(scenario));
  door::settle(options, "");
  const cli::Setting table = door::as_setting(options);
  table.allow_only({"seed", "window", "estimate"});
  const cli::Setting *window = table.find("window"), *estimate = table.find("estimate");
  const int first = window == nullptr ? 0 : static_cast<int>(window->as_integer(0, cli::limits::windows));
  const int last = window == nullptr ? corridor.windows() : first;
  const bool estimated = estimate != nullptr && estimate->as_flag();
  take(options, "window");
  take(options, "estimate");
  const std::uint64_t seed = door::read_options(std::move(options)).seed;
  std::vector<cli::Record> problems;
  for (int t = first; t <= last; ++t)
    problems.push_back(cli::problem_record(estimated ? corridor.estimate(seed, t) : corridor.draw(seed, t)));
  cli::Record record;
  record.push_back({"problems", std::move(problems)});
  return record;
}

}  // namespace coband::matlab
