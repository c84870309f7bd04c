#include "cli/solve/audit_result.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <iostream>
#include <limits>
#include <utility>

#include "cli/common/checks.hpp"
#include "cli/common/indexing.hpp"
#include "cli/common/input_file.hpp"
#include "cli/formats/records.hpp"
#include "cli/formats/result_reader.hpp"
#include "cli/solve/report.hpp"
#include "cli/solve/windows.hpp"
#include "coband/network/audit.hpp"

namespace coband::cli {
namespace {

/// A claim may differ by this share, which leaves room for a solver in single precision,
constexpr double claim_tolerance = 1e-5;
/// and by this many bit/s/Hz.
constexpr double negligible_efficiency = 1e-9;

/// Adds a fault for each number under `key` that is not the true one. The key need not be there.
void check_claim(const ResultFile& file, const std::string& key, const Vector<double>& truth, double slack,
                 std::vector<std::string>& faults) {
  const auto claimed = file.numbers(key);
  if (!claimed) return;
  if (std::ssize(*claimed) != truth.size()) {
    faults.push_back(key + ": has " + counted(std::ssize(*claimed), "number") + ", not " +
                     std::to_string(truth.size()));
    return;
  }
  for (Index i = 0; i < truth.size(); ++i) {
    const double claim = at(*claimed, i);
    if (std::abs(claim - truth(i)) <= slack + claim_tolerance * std::abs(truth(i))) continue;
    faults.push_back((truth.size() == 1 ? key : indexed(key, i)) + ": claims " + number_text(claim) +
                     ", but is " + number_text(truth(i)));
  }
}

void check_claims(const ResultFile& file, const Problem<>& problem, const Rates<>& rates,
                  std::vector<std::string>& faults) {
  double slack_bps = std::numeric_limits<double>::infinity();
  for (const Band<>& band : problem.bands)
    slack_bps = std::min(slack_bps, negligible_efficiency * band.bandwidth_hz);
  const auto one = [](double number) -> Vector<double> { return Vector<double>::Constant(1, number); };
  check_claim(file, "sum_rate_bps", one(rates.sum_rate_bps), slack_bps, faults);
  check_claim(file, "objective_bps", one(rates.objective_bps), slack_bps, faults);
  check_claim(file, "handovers", one(rates.handovers), 0, faults);
  check_claim(file, "rate_bps", rates.rate_bps, slack_bps, faults);
}

void print_rates(const Rates<>& rates) {
  const RateUnit unit(rates.sum_rate_bps);
  print_table({{unit.heading("sum rate"), unit.heading("objective"), unit.heading("worst user"), "handovers"},
               {unit.cell(rates.sum_rate_bps), unit.cell(rates.objective_bps),
                unit.cell(rates.rate_bps.minCoeff()), std::to_string(rates.handovers)}});
}

struct Findings {
  Allocation<> delivered{};
  std::vector<std::string> faults{};
  std::size_t shortfalls = 0;  ///< The faults that are missed minimum rates.
};

Findings audit_window(const ResultFile& file, const Problem<>& problem) {
  file.require_single(std::ssize(problem.bands));
  auto [allocation, faults] = read_allocation(std::bind_front(&ResultFile::band_array, &file), problem);
  static_cast<Rates<>&>(allocation) = evaluate(problem, allocation);
  for (const Violation& violation : audit(problem, allocation)) faults.push_back(violation.message);
  check_claims(file, problem, allocation, faults);
  const std::size_t shortfalls = allocation.users_short.size();
  return {std::move(allocation), std::move(faults), shortfalls};
}

/// Each window's handovers are counted from the result's own association in the one before.
Findings audit_trajectory(const ResultFile& file, const Input& input) {
  file.require_windows(input.last_window() + 1);
  Findings all;
  std::vector<Allocation<>> windows;
  for (int window = 0; window <= input.last_window(); ++window) {
    const std::string name = "window " + std::to_string(window);
    const Problem<> problem = window == 0 ? *input.start : window_after(input, window, windows.back());
    Findings found = within(name, [&] { return audit_window(file.window(window), problem); });
    for (const std::string& fault : found.faults) all.faults.emplace_back(name + ": ").append(fault);
    all.shortfalls += found.shortfalls;
    drop_beams(found.delivered);
    windows.push_back(std::move(found.delivered));
  }
  all.delivered = summarise(windows);
  check_claims(file, *input.start, all.delivered, all.faults);
  return all;
}

}  // namespace

Exit audit_result(const std::vector<std::string>& input_paths, std::uint64_t seed,
                  const std::string& result_path) {
  Input input = read_input(input_paths, seed);
  const ResultFile file(result_path);
  // A single result for a scenario is of its starting point.
  const bool moves = input.sequence || (input.last_window() > 0 && file.has_windows());
  // A point of a front has a price of its own.
  if (const auto price = file.numbers("handover_price_bps"); !moves && price && price->size() == 1) {
    Problem<> priced = *input.start;
    priced.handover_price_bps = price->front();
    input.start = std::make_shared<const Problem<>>(std::move(priced));
  }
  const auto [delivered, faults, shortfalls] =
      moves ? audit_trajectory(file, input) : audit_window(file, *input.start);

  print_network(input);
  print_rates(delivered);
  if (!moves) print_users_left_out(*input.start, delivered);
  std::cout << '\n' << (faults.empty() ? "No faults." : counted(std::ssize(faults), "fault") + ":") << '\n';
  for (const std::string& fault : faults) std::cout << "  " << fault << '\n';
  if (faults.empty()) return Exit::done;
  return faults.size() == shortfalls ? Exit::min_rate_unmet : Exit::faults_found;
}

}  // namespace coband::cli
