#include "cli/solve/command.hpp"

#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "cli/common/limits.hpp"
#include "cli/solve/audit_result.hpp"
#include "cli/solve/job.hpp"

namespace coband::cli {
namespace {

constexpr const char* any_input =
    "A problem (JSON) or a scenario (TOML); several problems are the windows of one trajectory";

CLI::Validator any_count(std::uint64_t lowest) {
  return whole_number(lowest, std::numeric_limits<int>::max());
}

void add_seed_flag(CLI::App& parser, Job& job) {
  parser.add_option("--seed", job.seed, "Which drop of a scenario")
      ->transform(whole_number(0, std::numeric_limits<std::uint64_t>::max()))
      ->capture_default_str();
}

void add_fractional_flags(CLI::App& parser, MethodOptions& method) {
  constexpr const char* group = "Options of fp-mm and fp-bnb";
  const auto add_number = [&](const char* flag, auto& value, const char* description) {
    return parser.add_option(flag, value, description)->capture_default_str()->group(group);
  };
  FpOptions& options = method.fractional;
  add_choice(parser, "--jensen", method.jensen, "Shares in the bound on handover-aware rates")->group(group);
  add_choice(parser, "--start", options.start, "The first beams")->group(group);
  add_choice(parser, "--power-model", options.power_model, "The power constraint")->group(group);
  parser.add_flag("--fixed-association", options.fixed_association, "Keep the strongest stations")
      ->group(group);
  add_number("--free-steps", method.penalty.free_steps, "Steps before the penalty starts")
      ->transform(any_count(0));
  add_number("--penalty", method.penalty.first_weight, "The penalty's first weight, in bit/s/Hz");
  add_number("--penalty-growth", method.penalty.growth, "Its factor at each later step");
  add_number("--step-tolerance", options.step_tolerance, "The conic solver's tolerance");
  add_number("--gap", options.gap, "The relative gap at which branch and bound ends a step");
  add_number("--max-nodes", options.max_nodes, "Its limit on the nodes of a step")->transform(any_count(1));
}

void add_tracking_flags(CLI::App& parser, Job& job) {
  constexpr const char* group = "Options for moving users";
  const auto add_windows = [&](const char* flag, int& value, std::uint64_t lowest, const char* description) {
    parser.add_option(flag, value, description)
        ->transform(whole_number(lowest, limits::windows))
        ->capture_default_str()
        ->group(group);
  };
  TrackerOptions& tracking = job.method.tracking;
  add_windows("--amortise", tracking.amortise, 1, "Expect a new station to serve for this many windows");
  add_windows("--lookahead", job.method.lookahead, 1,
              "Plan this many windows together, the present one included");
  parser
      .add_option("--predicted", job.predicted,
                  "Problems that --lookahead sees in place of the windows to come")
      ->type_name("FILE")
      ->group(group);
  add_windows("--fair-windows", tracking.fair_windows, 0,
              "Be proportionally fair over about this many windows");
  parser
      .add_option("--hysteresis", tracking.hysteresis_db,
                  "Keep a station until another is this many dB stronger")
      ->type_name("FLOAT")
      ->group(group);
  add_windows("--time-to-trigger", tracking.time_to_trigger, 0,
              "The further windows for which it must be stronger");
}

void add_method_flags(CLI::App& parser, Job& job) {
  MethodOptions& method = job.method;
  add_choice(parser, "--handover", method.handover, "What the optimiser is told about handovers");
  add_choice(parser, "--analog", method.analog,
             "The analog stage, by default optimised only on a band that is wide or has rf_chains");
  parser.add_flag("--bound", job.bound, "Prove how far from the optimum the answer is, at most");
  parser.add_flag("--refine", method.refine, "Follow the method with the cluster search");
  parser
      .add_option(
          "--restarts", method.restarts,
          "Extra starting points for duality, strongest and exhaustive; rarely needed. wmmse refuses them")
      ->transform(whole_number(0, limits::users));
  parser
      .add_option(
          "--threads", method.threads,
          "Threads for one solve by duality, strongest, exhaustive or wmmse, if the network is large enough")
      ->transform(whole_number(1, limits::threads))
      ->capture_default_str();
  parser
      .add_option("--time-limit", job.time_limit_s,
                  "Stop each solve after this long, even inside a step, with its best point")
      ->type_name("SECONDS");
  parser
      .add_option("--tolerance", method.tolerance, "Relative gain below which the beams count as converged")
      ->type_name("FLOAT");
  parser
      .add_option("--max-steps", method.max_steps,
                  "Stop after this many steps (duality: for each association)")
      ->transform(any_count(1))
      ->type_name("INT");
  add_tracking_flags(parser, job);
  add_fractional_flags(parser, method);
}

void add_plot_flag(CLI::App& parser, Job& job) {
  parser.add_option("--plot", job.plot, "Draw who serves whom (needs gnuplot)")->type_name("FILE.svg");
}

}  // namespace

Command add_solve_command(CLI::App& app) {
  const auto job = std::make_shared<Job>();
  CLI::App& parser = *app.add_subcommand("solve", "Choose the serving stations and their beams");
  parser.add_option("INPUT", job->inputs, any_input)->type_name("FILE")->required();
  parser.add_option("-o,--out", job->out, "Write the result, as .json, .npz or .mat")->type_name("FILE");
  add_plot_flag(parser, *job);
  add_seed_flag(parser, *job);
  parser.add_flag("--front", job->front, "Sweep the handover price, and report rate against handovers");
  parser.add_flag("--no-beams", job->no_beams, "Leave the beams out of the result");
  parser.add_flag("-q,--quiet", job->quiet, "Print no report and no progress");
  add_choice(parser, "--method", job->method.name,
             "The method; rzf, mmse and wmmse only score minimum rates");
  add_method_flags(parser, *job);
  return {&parser, [job] { return solve(*job); }};
}

Command add_compare_command(CLI::App& app) {
  const auto job = std::make_shared<Job>();
  CLI::App& parser = *app.add_subcommand("compare", "Solve with several methods, and print a table");
  parser.add_option("INPUT", job->inputs, std::string(any_input) + "; without it, the default corridor")
      ->type_name("FILE");
  const auto choose = [job](const std::vector<std::string>& names) {
    job->compared.clear();
    job->compared_by_default = false;
    for (const std::string& name : names) job->compared.push_back(parse_name<MethodName>("--methods", name));
  };
  parser
      .add_option_function<std::vector<std::string>>("--methods", choose, "The methods; the first is drawn")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->type_name("A,B")
      ->default_str("duality,fp-mm,strongest,rzf");
  add_plot_flag(parser, *job);
  add_seed_flag(parser, *job);
  add_method_flags(parser, *job);
  return {&parser, [job] { return compare(*job); }};
}

Command add_generate_command(CLI::App& app) {
  const auto job = std::make_shared<Job>();
  CLI::App& parser = *app.add_subcommand("generate", "Write one drop of a scenario as a problem");
  parser
      .add_option_function<std::string>(
          "SCENARIO", [job](const std::string& path) { job->inputs = {path}; }, "A scenario (TOML)")
      ->type_name("FILE")
      ->required();
  parser.add_option("-o,--out", job->out, "The problem, as .json; or its arrays, as .npz or .mat")
      ->type_name("FILE")
      ->required();
  add_seed_flag(parser, *job);
  parser.add_option("--window", job->window, "Which window, if users move; duality solves those before it")
      ->transform(any_count(0));
  parser.add_flag("--estimate", job->estimate,
                  "Write the channels as the optimiser knows them, with their error_variance");
  return {&parser, [job] { return generate(*job); }};
}

Command add_audit_command(CLI::App& app) {
  const auto job = std::make_shared<Job>();
  const auto first = std::make_shared<std::string>();
  CLI::App& parser = *app.add_subcommand("audit", "Check a result's constraints and rates, whoever made it");
  parser.add_option("INPUT", *first, any_input)->type_name("FILE")->required();
  parser.add_option("RESULT", job->inputs, "A result, as .json, .npz or .mat, after any further inputs")
      ->type_name("FILE")
      ->required();
  add_seed_flag(parser, *job);
  const auto run = [job, first] {
    std::vector<std::string> inputs{*first};
    inputs.insert(inputs.end(), job->inputs.begin(), job->inputs.end() - 1);
    return audit_result(inputs, job->seed, job->inputs.back());
  };
  return {&parser, run};
}

}  // namespace coband::cli
