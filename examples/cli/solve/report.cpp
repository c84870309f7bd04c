#include "cli/solve/report.hpp"

#include <algorithm>
#include <iomanip>
#include <iostream>
#include <sstream>

namespace coband::cli {
namespace {

std::string fixed(double number, int decimals) {
  std::ostringstream text;
  text << std::fixed << std::setprecision(decimals) << number;
  return text.str();
}

std::string counted(Index count, const std::string& noun) {
  return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

/// Characters, not bytes.
std::size_t width_of(const std::string& text) {
  return static_cast<std::size_t>(
      std::count_if(text.begin(), text.end(), [](unsigned char byte) { return (byte & 0xC0) != 0x80; }));
}

std::string remark_on(const Allocation<>& allocation) {
  std::string remark =
      allocation.users_short.empty() ? "" : counted(std::ssize(allocation.users_short), "user") + " short";
  if (!allocation.converged) remark += remark.empty() ? "stopped at a limit" : ", stopped at a limit";
  return remark;
}

std::string stations_serving(const LinkMask& association, Index user) {
  std::string stations;
  for (Index n = 0; n < association.rows(); ++n) {
    if (association(n, user)) stations += (stations.empty() ? "" : " ") + std::to_string(n);
  }
  return stations.empty() ? "-" : stations;
}

}  // namespace

void print_table(const Rows& rows) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], width_of(row[i]));
  }
  std::cout << '\n';
  for (const auto& row : rows) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string padding(widths[i] - width_of(row[i]), ' ');
      line += i == 0 ? row[i] + padding : "   " + padding + row[i];
    }
    std::cout << line.substr(0, line.find_last_not_of(' ') + 1) << '\n';
  }
}

RateUnit::RateUnit(double largest_bps) : name_("bit/s") {
  for (const char* larger : {"kbit/s", "Mbit/s", "Gbit/s"}) {
    if (largest_bps < 1000 * bps_) break;
    bps_ *= 1000;
    name_ = larger;
  }
}

std::string RateUnit::cell(double rate_bps) const {
  return fixed(scaled(rate_bps), 3);
}

void print_network(const Input& input) {
  std::cout << printable(input.name) << ": " << counted(input.start.users(), "user");
  if (input.last_window() > 0) std::cout << ", moving for " << counted(input.last_window(), "window");
  std::cout << '\n';
  for (const Band<>& band : input.start.bands) {
    std::cout << "  " << printable(band.name) << ": " << counted(band.stations(), "station") << " of "
              << counted(band.antennas(), "antenna") << ", " << name_of(band.architecture) << ", clusters of "
              << band.cluster_size << '\n';
  }
}

void print_outcomes(const std::string& heading, const std::vector<std::string>& names,
                    const std::vector<Allocation<>>& allocations, bool handovers) {
  double largest_bps = 0;
  for (const Allocation<>& allocation : allocations)
    largest_bps = std::max(largest_bps, allocation.sum_rate_bps);
  const RateUnit unit(largest_bps);
  Rows rows{{heading, unit.heading("sum rate"), unit.heading("worst user"), "handovers", "time (ms)"}};
  for (std::size_t i = 0; i < names.size(); ++i) {
    const Allocation<>& allocation = allocations[i];
    rows.push_back({names[i], unit.cell(allocation.sum_rate_bps), unit.cell(allocation.rate_bps.minCoeff()),
                    std::to_string(allocation.handovers), fixed(1000 * allocation.seconds, 2),
                    remark_on(allocation)});
  }
  if (!handovers) {
    for (auto& row : rows) row.erase(row.begin() + 3);
  }
  print_table(rows);
}

void print_users(const Problem<>& problem, const Allocation<>& allocation) {
  const RateUnit unit(allocation.rate_bps.maxCoeff());
  const bool has_minimums = (problem.min_rate_bps.array() > 0).any();
  Rows rows{{"user", unit.heading("rate")}};
  if (has_minimums) rows[0].push_back(unit.heading("minimum"));
  for (const Band<>& band : problem.bands) rows[0].push_back(printable(band.name) + " stations");
  for (Index k = 0; k < problem.users(); ++k) {
    rows.push_back({std::to_string(k), unit.cell(allocation.rate_bps(k))});
    if (has_minimums) rows.back().push_back(unit.cell(problem.min_rate_bps(k)));
    for (const BandAllocation<>& band : allocation.bands)
      rows.back().push_back(stations_serving(band.association, k));
  }
  print_table(rows);
}

void print_shortfall(const Allocation<>& allocation) {
  std::cerr << "coband: minimum rates not met; users who fall short:";
  for (const Index user : allocation.users_short) std::cerr << ' ' << user;
  std::cerr << '\n';
}

}  // namespace coband::cli
