#include "door/answers.hpp"

#include <algorithm>
#include <span>
#include <utility>

#include "cli/common/checks.hpp"
#include "cli/common/indexing.hpp"
#include "cli/common/input_file.hpp"
#include "cli/formats/records.hpp"
#include "cli/formats/result_reader.hpp"
#include "cli/solve/proofs.hpp"
#include "cli/solve/tracking_flags.hpp"
#include "cli/solve/windows.hpp"
#include "coband/network/audit.hpp"

namespace coband::door {
namespace {

using cli::Record;
using cli::Table;

constexpr cli::NameList<9> constraint_names{"analog_weights", "power_budget", "unusable_link",
                                            "idle_link",      "cluster_size", "keep",
                                            "min_rate",       "station_load", "phase_steps"};

/// "--fair-windows" is `fair_windows` here.
std::string without_flags(std::string text) {
  for (std::size_t at = 0; (at = text.find("--", at)) != std::string::npos;) {
    text.erase(at, 2);
    for (; at < text.size() && text[at] != ' ' && text[at] != ':'; ++at)
      text[at] = text[at] == '-' ? '_' : text[at];
  }
  return text;
}

cli::Field scalar(const char* key, Table::Kind kind, double number) {
  return {key, Table{.kind = kind, .numbers = {number}}};
}

Record fault_record(std::string_view constraint, Index window, const Violation& fault) {
  const auto index = [](const char* key, Index value) {
    return scalar(key, Table::Kind::whole, static_cast<double>(value));
  };
  return {{"constraint", std::string(constraint)}, index("window", window),   index("band", fault.band),
          index("station", fault.station),         index("user", fault.user), {"message", fault.message}};
}

/// MATLAB has a struct array of one as a bare struct.
std::span<const Value> items_of(const Value& result, const char* key, Index wanted) {
  const Value* list = member_of(result, key);
  const auto items = list == nullptr                     ? std::span<const Value>()
                     : list->kind == Value::Kind::object ? std::span(list, 1)
                                                         : std::span(list->items);
  if (std::ssize(items) == wanted) return items;
  throw InputError("result", "has " + std::to_string(items.size()) + " " + key + ", but the problem has " +
                                 std::to_string(wanted));
}

cli::StoredAllocation read_result(const Value& result, const Problem<>& problem) {
  const std::span<const Value> bands = items_of(result, "bands", std::ssize(problem.bands));
  const auto array_of = [&](Index b, std::string_view key, std::size_t axes,
                            bool /*pairs*/) -> cli::ResultArray {
    const std::string field = cli::indexed("bands", b) + "." + std::string(key);
    const Value* value = member_of(cli::at(bands, b), key);
    if (value == nullptr || !value->array)
      throw InputError(field, "must be an array; an audit needs the beams");
    const cli::StoredArray& stored = *value->array;
    cli::Shape shape = stored.shape;
    if (stored.from_matlab && shape.size() < axes) shape.resize(axes, 1);
    return {field, shape, cli::strides_of(shape, stored.order), stored.load()};
  };
  return cli::read_allocation(array_of, problem);
}

/// The keys of a result that follow from its beams.
Record rates_in(Record result) {
  std::erase_if(result, [](const cli::Field& field) {
    constexpr cli::NameList<7> others{
        "format", "method", "converged", "iterations", "seconds", "proved_infeasible", "users_in_proof"};
    return std::find(others.begin(), others.end(), field.key) != others.end();
  });
  return result;
}

}  // namespace

Record solve(const cli::Input& input, cli::Job job, const Callbacks& callbacks,
             std::vector<std::string>& warnings) {
  if (input.predicted) job.predicted = {"predicted"};
  try {
    for (const std::string& warning : cli::check_tracking_flags(job, input))
      warnings.push_back(without_flags(warning));
  } catch (const InputError& error) {
    throw InputError(without_flags(std::string(error.field())), without_flags(std::string(error.cause())));
  }
  const cli::ResultSetting setting{cli::name_of(job.method.name), *input.start, input.padded_antennas};
  cli::Proofs proofs(job);
  std::vector<Record> records;
  const auto finish_window = [&](Index window, const Problem<>& problem, Allocation<>& allocation) {
    proofs.add_to(window, problem, allocation);
    if (job.no_beams) cli::drop_beams(allocation);
    records.push_back(cli::result_record(setting, allocation));
    if (callbacks.on_window) callbacks.on_window();
  };
  const std::vector<Allocation<>> windows =
      cli::solve_windows(input, input.last_window(), job.method,
                         {callbacks.on_iteration, job.time_limit_s, job.cancel}, finish_window);
  if (windows.size() == 1) return std::move(records.front());
  Allocation<> summary = cli::summarise(windows);
  proofs.add_to_summary(summary);
  Record record = cli::summary_record(setting, summary);
  record.push_back({"windows", std::move(records)});
  return record;
}

const Problem<>& single_window(const cli::ProblemFile& problem) {
  cli::require(problem.windows == 1, "problem", "one window", problem.windows);
  return problem.problem;
}

Record handover_front(const cli::ProblemFile& problem, const cli::Job& job) {
  const Problem<>& window = single_window(problem);
  if (!cli::has_previous_association(window)) throw InputError("problem", "needs a previous_association");
  if (job.bound || cli::needs_tracker(job.method) || job.method.handover == Handover::ignore)
    throw InputError(
        "options",
        "a front sweeps the price of one window's handovers, with no bound and no view of other windows");
  auto front = cli::sweep_handover_price(window, *cli::compiled_method(job.method),
                                         {.time_limit_s = job.time_limit_s, .cancel = job.cancel});
  for (auto& point : front) {
    if (job.no_beams) cli::drop_beams(point.second);
  }
  return cli::front_record({cli::name_of(job.method.name), window, problem.padded_antennas}, front);
}

Record upper_bound(const cli::ProblemFile& problem, const cli::Job& job) {
  const Bound<> bound = cli::bound_of(single_window(problem), job.method,
                                      {.time_limit_s = job.time_limit_s, .cancel = job.cancel});
  const auto& users = bound.users_in_proof;
  return {scalar("upper_bound_bps", Table::Kind::real, bound.upper_bound_bps),
          scalar("proved_infeasible", Table::Kind::truth, bound.proved_infeasible ? 1 : 0),
          {"users_in_proof", Table{Table::Kind::whole, {std::ssize(users)}, {users.begin(), users.end()}}},
          scalar("seconds", Table::Kind::real, bound.seconds)};
}

Record audit(const cli::Input& input, const Value& result) {
  const bool moves = input.last_window() > 0;
  const cli::ResultSetting setting{"", *input.start, input.padded_antennas};
  const std::span<const Value> results =
      moves ? items_of(result, "windows", input.last_window() + 1) : std::span(&result, 1);
  std::vector<Allocation<>> windows;
  std::vector<Record> faults, records;
  for (int t = 0; t <= input.last_window(); ++t) {
    const Problem<> problem = t == 0 ? *input.start : cli::window_after(input, t, windows.back());
    auto [allocation, padding_faults] = read_result(cli::at(results, t), problem);
    static_cast<Rates<>&>(allocation) = evaluate(problem, allocation);
    allocation.status = allocation.users_short.empty() ? Status::solved : Status::min_rate_unmet;
    for (const std::string& fault : padding_faults)
      faults.push_back(fault_record("padding", moves ? t : -1, {.message = fault}));
    for (const Violation& fault : coband::audit(problem, allocation))
      faults.push_back(fault_record(constraint_names.at(static_cast<std::size_t>(fault.constraint)),
                                    moves ? t : -1, fault));
    cli::drop_beams(allocation);
    records.push_back(rates_in(cli::result_record(setting, allocation)));
    windows.push_back(std::move(allocation));
  }
  Record record = moves ? rates_in(cli::summary_record(setting, cli::summarise(windows))) : records.front();
  if (moves) record.push_back({"windows", std::move(records)});
  record.push_back({"faults", std::move(faults)});
  return record;
}

Tracker::Tracker(cli::Job job) : job_(std::move(job)), method_(cli::compiled_method(job_.method)) {
  if (job_.bound) throw InputError("bound", "is not for a tracker: solve the windows as a trajectory");
  if (job_.method.lookahead > 1)
    throw InputError("lookahead", "is not for a tracker, which plans over whatever it has foreseen");
}

Record Tracker::next(const cli::ProblemFile& window, const std::optional<std::vector<UserId>>& users,
                     Control control) {
  const Problem<>& problem = single_window(window);
  control.time_limit_s = job_.time_limit_s;
  Allocation<> allocation =
      users ? method_->next_for(problem, *users, control) : method_->next(problem, control);
  if (job_.no_beams) cli::drop_beams(allocation);
  return cli::result_record({cli::name_of(job_.method.name), problem, window.padded_antennas}, allocation);
}

}  // namespace coband::door
