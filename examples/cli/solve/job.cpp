#include "cli/solve/job.hpp"

#include <algorithm>
#include <filesystem>
#include <iostream>
#include <optional>
#include <utility>

#include "cli/common/checks.hpp"
#include "cli/common/indexing.hpp"
#include "cli/common/input_file.hpp"
#include "cli/common/output_file.hpp"
#include "cli/formats/record_file.hpp"
#include "cli/formats/records.hpp"
#include "cli/plot/gnuplot.hpp"
#include "cli/plot/line_figure.hpp"
#include "cli/plot/network_pictures.hpp"
#include "cli/solve/output_size.hpp"
#include "cli/solve/proofs.hpp"
#include "cli/solve/report.hpp"
#include "cli/solve/tracking_flags.hpp"
#include "cli/solve/windows.hpp"
#include "cli/study/progress_meter.hpp"

namespace coband::cli {
namespace {

void require_distinct(const std::string& output, const std::filesystem::path& input) {
  std::error_code ignored;
  if (equivalent(std::filesystem::path(output), input, ignored))
    throw InputError(output, "is the input, which would be lost");
}

/// Finds what is wrong with the flags before the work starts, not after it.
void check_flags(const Job& job) {
  require(job.time_limit_s >= 0, "--time-limit", "at least 0", job.time_limit_s);
  compiled_method(job.method);
  if (!job.out.empty()) record_format(job.out);
  if (!job.plot.empty() && extension_of(job.plot) != ".svg")
    throw InputError(job.plot, "--plot draws SVG, so the name must end in .svg");
  for (const std::string& output : {job.out, job.plot}) {
    if (output.empty()) continue;
    for (const std::string& input : job.inputs) require_distinct(output, input);
    require_writable(output);
  }
}

/// The flags are shared by all compared methods, so one that has no restarts must not end the comparison.
MethodOptions compared_options(const Job& job, MethodName name) {
  MethodOptions options = job.method;
  options.name = name;
  if (name == MethodName::wmmse && options.restarts > 0) {
    std::cerr << "coband: wmmse has no restarts, so it runs without --restarts\n";
    options.restarts = 0;
  }
  compiled_method(options);
  return options;
}

bool prints_report(const Job& job) {
  return !job.quiet && job.out != "/dev/stdout" && job.out != "/dev/fd/1";
}

Input read_job_input(const Job& job) {
  Input input = read_input(job.inputs, job.seed);
  for (const std::string& warning : check_tracking_flags(job, input))
    std::cerr << "coband: warning: " << warning << '\n';
  if (!job.predicted.empty()) read_predictions(job.predicted, input);
  for (const auto& file : input.files) require_distinct(job.out, file);
  return input;
}

/// One method's answers, without their beams.
struct Solution {
  std::vector<Allocation<>> windows{};
  Allocation<> overall{};  ///< The only window, or the summary of several.
};

Solution solve_all(const Job& job, const Input& input, const MethodOptions& options, Proofs& proofs,
                   const WindowVisitor& visit = {}) {
  constexpr double silent_s = 2;
  std::optional<ProgressMeter> meter;
  if (input.last_window() > 0 && !job.quiet)
    meter.emplace(0, input.last_window() + 1, "windows by " + std::string(name_of(options.name)), silent_s);
  const auto finish_window = [&](Index window, const Problem<>& problem, Allocation<>& allocation) {
    proofs.add_to(window, problem, allocation);
    if (visit) visit(window, problem, allocation);
    if (meter) meter->advance();
  };
  Solution solution{
      solve_windows(input, input.last_window(), options, {.time_limit_s = job.time_limit_s}, finish_window)};
  solution.overall = solution.windows.size() == 1 ? solution.windows.front() : summarise(solution.windows);
  proofs.add_to_summary(solution.overall);
  return solution;
}

void draw(const Job& job, const std::string& script) {
  if (!gnuplot_available()) {
    std::cerr << "coband: gnuplot is not installed, so " << job.plot << " was not drawn\n";
    return;
  }
  render_svg(script, job.plot);
  if (prints_report(job)) std::cout << "\nDrew " << job.plot << '\n';
}

/// A map where there are positions and one window; otherwise the serving stations over time.
void draw_network(const Job& job, const Input& input, MethodName method,
                  const std::vector<Allocation<>>& windows) {
  if (job.plot.empty()) return;
  std::vector<BandHistory> history;
  for (const Allocation<>& window : windows) record_window(history, *input.start, window);
  const std::string title = input.name + ": " + std::string(name_of(method));
  const bool as_map = input.corridor && windows.size() == 1;
  draw(job, as_map ? map_script(title, input.corridor->layout(input.seed), history)
                   : timeline_script(title, history));
}

void explain_first_window_with_users_left_out(const Input& input, const std::vector<Allocation<>>& windows) {
  if (input.start->objective == Objective::sum_rate) return;
  for (int window = 0; window <= input.last_window(); ++window) {
    if (at(windows, window).users_left_out.empty()) continue;
    std::cout << "\nIn window " << window << ", the first that leaves users out:\n";
    return print_users_left_out(
        window == 0 ? *input.start : window_after(input, window, at(windows, window - 1)),
        at(windows, window));
  }
}

void print_solution(const Job& job, const Input& input, const Solution& solution) {
  std::vector<Allocation<>> windows = solution.windows;
  print_network(input);
  if (windows.size() == 1) {
    print_users(*input.start, windows.front());
    print_outcomes("method", {std::string(name_of(job.method.name))}, windows, input.start->objective,
                   input.has_handovers());
    return print_users_left_out(*input.start, windows.front());
  }
  std::vector<std::string> names{"0 (start)"};
  while (names.size() < windows.size()) names.push_back(std::to_string(names.size()));
  names.push_back("1 to " + std::to_string(input.last_window()));
  windows.push_back(solution.overall);
  print_outcomes("window", names, windows, input.start->objective, true);
  explain_first_window_with_users_left_out(input, windows);
}

ResultSetting result_setting(const Job& job, const Input& input) {
  return {name_of(job.method.name), *input.start, input.padded_antennas};
}

/// Hands each window's result to the output as it comes.
Solution solve_and_write(const Job& job, const Input& input) {
  Proofs proofs(job);
  if (job.out.empty()) return solve_all(job, input, job.method, proofs);
  std::optional<ListWriter> trajectory;
  if (input.last_window() > 0) trajectory.emplace(job.out);
  Record latest;
  const auto record = [&](Index /*window*/, const Problem<>& problem, Allocation<>& allocation) {
    if (job.no_beams) drop_beams(allocation);
    latest = result_record({name_of(job.method.name), problem, input.padded_antennas}, allocation);
    if (trajectory) trajectory->add(std::exchange(latest, {}));
  };
  Solution solution = solve_all(job, input, job.method, proofs, record);
  if (trajectory) {
    trajectory->finish(summary_record(result_setting(job, input), solution.overall), "windows");
  } else {
    write_record(latest, job.out);
  }
  return solution;
}

Exit status_of(const Allocation<>& outcome) {
  if (outcome.status == Status::solved) return Exit::done;
  print_shortfall(outcome);
  return Exit::min_rate_unmet;
}

/// The front of a problem, or of a trajectory's first move.
Exit solve_front(const Job& job, const Input& input) {
  if (!input.has_handovers())
    throw InputError(input.path, "--front needs a previous_association, or a scenario whose users move");
  if (job.bound)
    throw InputError("--bound", "cannot go with --front, whose points each have another objective");
  if (job.method.handover == Handover::ignore)
    throw InputError("--front", "sweeps the price that --handover ignore leaves out");
  const auto method = compiled_method(job.method);
  const Control control{.time_limit_s = job.time_limit_s};
  auto front = within(input.path, [&] {
    if (input.last_window() == 0) return sweep_handover_price(*input.start, *method, control);
    return sweep_handover_price(window_after(input, 1, method->solve(*input.start, control)), *method,
                                control);
  });

  Allocation<>& best = front.back().second;
  if (input.last_window() == 0) prove(*input.start, best, job.method, control, false);
  const Objective objective = input.start->objective;
  const bool fair = objective != Objective::sum_rate;
  const auto height_bps = [&](const PricedAllocation& point) {
    const auto& [price_bps, allocation] = point;
    return fair ? allocation.objective_bps + price_bps * allocation.handovers : allocation.sum_rate_bps;
  };
  const RateUnit unit(height_bps(front.back()));
  std::vector<std::string> prices;
  std::vector<Allocation<>> outcomes;
  Curve curve;
  for (PricedAllocation& point : front) {
    auto& [price_bps, allocation] = point;
    if (job.no_beams) drop_beams(allocation);
    prices.push_back(number_text(price_bps));
    outcomes.push_back(allocation);
    curve.points.push_back({static_cast<double>(allocation.handovers), unit.scaled(height_bps(point))});
  }
  if (!job.out.empty()) write_record(front_record(result_setting(job, input), front), job.out);
  if (prints_report(job)) {
    print_network(input);
    print_outcomes("handover_price_bps", prices, outcomes, objective, true);
  }
  if (!job.plot.empty())
    draw(job, line_figure_script({.title = input.name,
                                  .x_label = "Handovers",
                                  .y_label = unit.heading(fair ? "Objective before the price" : "Sum rate"),
                                  .curves = {curve}}));
  return status_of(best);
}

}  // namespace

Exit solve(const Job& job) {
  check_flags(job);
  const Input input = read_job_input(job);
  if (!job.out.empty() && !job.no_beams)
    require_room_for_beams(job, input, job.front ? 1 : input.last_window() + 1);
  if (job.front) return solve_front(job, input);
  const Solution solution = solve_and_write(job, input);
  if (prints_report(job)) print_solution(job, input, solution);
  draw_network(job, input, job.method.name, solution.windows);
  return status_of(solution.overall);
}

Exit compare(const Job& job) {
  check_flags(job);
  // A method that the user did not ask for, and that lacks an option or a key, must not end the comparison.
  const auto unless_refused = [&](MethodName name, const auto& work) {
    try {
      work();
    } catch (const InputError& refusal) {
      if (!job.compared_by_default || name == job.compared.front()) throw;
      std::cerr << "coband: " << name_of(name) << " is not compared: " << refusal.what() << '\n';
    }
  };
  std::vector<MethodOptions> methods;
  for (const MethodName name : job.compared)
    unless_refused(name, [&] { methods.push_back(compared_options(job, name)); });
  const Input input = read_job_input(job);
  print_network(input);
  Proofs proofs(job);
  std::vector<std::string> names;
  std::vector<Allocation<>> outcomes;
  std::vector<Allocation<>> drawn;
  for (const MethodOptions& options : methods) {
    unless_refused(options.name, [&] {
      Solution solution = solve_all(job, input, options, proofs);
      if (drawn.empty()) drawn = std::move(solution.windows);
      names.emplace_back(name_of(options.name));
      outcomes.push_back(std::move(solution.overall));
    });
  }
  print_outcomes("method", names, outcomes, input.start->objective, input.has_handovers());
  if (drawn.size() == 1 && !drawn.front().users_left_out.empty() &&
      input.start->objective != Objective::sum_rate) {
    std::cout << "\nWith " << names.front() << ":\n";
    print_users_left_out(*input.start, drawn.front());
  }
  draw_network(job, input, job.compared.front(), drawn);
  return Exit::done;
}

Exit generate(const Job& job) {
  check_flags(job);
  const Input input = read_input(job.inputs, job.seed,
                                 [&](const Corridor& corridor) { require_room_for_problem(job, corridor); });
  if (!input.corridor)
    throw InputError(input.path, "is a problem already; `generate` takes a scenario (TOML)");
  require(job.window <= input.last_window(), "--window",
          "at most the scenario's last, " + std::to_string(input.last_window()), job.window);
  if (!job.estimate && input.corridor->has_error_variance())
    std::cerr
        << "coband: these are the true channels; --estimate writes their estimate and its error_variance\n";
  Allocation<> before;
  if (job.window > 0) before = solve_windows(input, job.window - 1, {}).back();
  if (job.estimate) {
    write_record(problem_record(following(before, input.corridor->estimate(input.seed, job.window))),
                 job.out);
  } else if (job.window > 0) {
    write_record(problem_record(window_after(input, job.window, before)), job.out);
  } else {
    write_record(problem_record(*input.start), job.out);
  }
  return Exit::done;
}

}  // namespace coband::cli
