#include "cli/conic/run.hpp"

#include <cmath>
#include <iomanip>
#include <iostream>
#include <nlohmann/json.hpp>
#include <utility>
#include <vector>

#include "cli/common/input_file.hpp"
#include "cli/common/output_file.hpp"
#include "cli/conic/cbf.hpp"
#include "cli/conic/gzip.hpp"
#include "coband/conic/solver.hpp"

namespace coband::cli {
namespace {

using conic::Status;

void print_progress(const CbfProgram& file, const conic::Progress& progress) {
  if (progress.iteration == 0) {
    std::cout << "iteration        objective   dual objective   primal     dual      gap     step\n";
  }
  std::cout << std::setw(9) << progress.iteration << std::scientific << std::setprecision(8);
  for (const double value : {progress.objective, progress.dual_objective}) {
    std::cout << std::setw(17) << file.file_objective(value);
  }
  std::cout << std::setprecision(1);
  for (const double value : {progress.residuals.primal, progress.residuals.dual, progress.residuals.gap}) {
    std::cout << std::setw(9) << value;
  }
  std::cout << std::fixed << std::setprecision(4) << std::setw(9) << progress.step << std::defaultfloat
            << '\n';
}

conic::Settings conic_settings(const ConicOptions& options) {
  conic::Settings settings;
  settings.tolerance = options.tolerance.value_or(settings.tolerance);
  settings.max_iterations = options.max_iterations.value_or(settings.max_iterations);
  settings.time_limit_s = options.time_limit_s.value_or(settings.time_limit_s);
  validate(settings);
  return settings;
}

/// JSON has no infinity, so the objective of an infeasible or unbounded program is written as null.
std::string conic_result_text(const CbfProgram& file, const conic::Solution<double>& solution) {
  const nlohmann::ordered_json result{{"format", "coband-conic-result/1"},
                                      {"status", to_string(solution.status)},
                                      {"objective", file.file_objective(solution.objective)},
                                      {"dual_objective", file.file_objective(solution.dual_objective)},
                                      {"residuals",
                                       {{"primal", solution.residuals.primal},
                                        {"dual", solution.residuals.dual},
                                        {"gap", solution.residuals.gap}}},
                                      {"iterations", solution.iterations},
                                      {"seconds", solution.setup_seconds + solution.solve_seconds},
                                      {"x", std::vector<double>(solution.x.begin(), solution.x.end())},
                                      {"y", file.file_multipliers(solution.z)}};
  return result.dump() + '\n';
}

void print_conic_summary(const CbfProgram& file, const conic::Solution<double>& solution) {
  std::cout << "status      " << to_string(solution.status) << '\n';
  if (std::isfinite(solution.objective)) {
    std::cout << "objective   " << std::setprecision(10) << file.file_objective(solution.objective) << '\n'
              << std::setprecision(2) << "residuals   primal " << solution.residuals.primal << ", dual "
              << solution.residuals.dual << ", gap " << solution.residuals.gap << '\n';
  }
  std::cout << "iterations  " << solution.iterations << '\n'
            << "seconds     " << std::setprecision(3) << solution.setup_seconds + solution.solve_seconds
            << '\n';
}

}  // namespace

Exit run_conic(const ConicOptions& options) {
  conic::Settings settings = conic_settings(options);
  if (!options.out.empty()) require_writable(options.out);
  std::string bytes = read_file(options.program, limits::text_bytes);
  const CbfProgram file = within(options.program.string(), [&] {
    return parse_cbf(decode_text(unpack_if_gzipped(std::move(bytes), limits::text_bytes)));
  });
  if (options.verbose) {
    settings.on_iteration = [&](const conic::Progress& progress) {
      print_progress(file, progress);
      return true;
    };
  }
  const auto solution =
      within(options.program.string(), [&] { return conic::solve(file.program, settings); });
  if (!options.out.empty()) write_file(options.out, conic_result_text(file, solution));
  print_conic_summary(file, solution);
  const Status status = solution.status;
  if (status == Status::optimal || status == Status::infeasible || status == Status::unbounded)
    return Exit::done;
  std::cerr << "coband: " << options.program.string() << ": not solved to the tolerance ("
            << to_string(status) << "); the result is the best point found\n";
  return Exit::failed;
}

}  // namespace coband::cli
