#include "cli/solve/audit_result.hpp"

#include <algorithm>
#include <cmath>
#include <iostream>
#include <limits>
#include <utility>

#include "cli/common/checks.hpp"
#include "cli/common/indexing.hpp"
#include "cli/formats/result_reader.hpp"
#include "cli/solve/report.hpp"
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

}  // namespace

Exit audit_result(const std::string& input_path, std::uint64_t seed, const std::string& result_path) {
  Input input = read_input(input_path, seed);
  Problem<>& problem = input.start;
  const ResultFile file(result_path, std::ssize(problem.bands));
  // A point of a front has a price of its own.
  if (const auto price = file.numbers("handover_price_bps"); price && price->size() == 1)
    problem.handover_price_bps = price->front();
  auto [allocation, faults] = read_allocation(file, problem);
  static_cast<Rates<>&>(allocation) = evaluate(problem, allocation);
  for (const Violation& violation : audit(problem, allocation)) faults.push_back(violation.message);
  check_claims(file, problem, allocation, faults);

  print_network(input);
  print_rates(allocation);
  print_users_left_out(problem, allocation);
  std::cout << '\n' << (faults.empty() ? "No faults." : counted(std::ssize(faults), "fault") + ":") << '\n';
  for (const std::string& fault : faults) std::cout << "  " << fault << '\n';
  if (faults.empty()) return Exit::done;
  return faults.size() == allocation.users_short.size() ? Exit::min_rate_unmet : Exit::faults_found;
}

}  // namespace coband::cli
