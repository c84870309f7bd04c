#include "cli/solve/report.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <iostream>
#include <sstream>
#include <utility>

#include "cli/common/checks.hpp"
#include "cli/solve/left_out.hpp"

namespace coband::cli {
namespace {

std::string fixed(double number, int decimals) {
  std::ostringstream text;
  text << std::fixed << std::setprecision(decimals) << number;
  return text.str();
}

/// "4 chains", or "4 to 8 chains".
std::string counted_range(Index fewest, Index most, const std::string& noun) {
  return fewest == most ? counted(most, noun)
                        : std::to_string(fewest) + " to " + std::to_string(most) + " " + noun + "s";
}

std::string joined(const std::vector<std::string>& phrases) {
  return comma_separated(std::vector<std::string_view>(phrases.begin(), phrases.end()));
}

/// Characters, not bytes.
std::size_t width_of(const std::string& text) {
  return static_cast<std::size_t>(
      std::count_if(text.begin(), text.end(), [](unsigned char byte) { return (byte & 0xC0) != 0x80; }));
}

std::string remark_on(const Allocation<>& allocation, Objective objective) {
  std::vector<std::string> remarks;
  if (!allocation.users_short.empty())
    remarks.push_back(counted(std::ssize(allocation.users_short), "user") + " short");
  if (objective != Objective::sum_rate && !allocation.users_left_out.empty())
    remarks.push_back(counted(std::ssize(allocation.users_left_out), "user") + " left out");
  if (allocation.proved_infeasible) remarks.emplace_back("minimums proved out of reach");
  if (!allocation.converged) remarks.emplace_back("stopped at a limit");
  return joined(remarks);
}

/// By how much the optimum may lie above the answer, as a share of the bound. It is rounded up, as a proof
/// is.
std::string gap_of(const Allocation<>& allocation) {
  if (!allocation.upper_bound_bps) return "";
  const double bound_bps = *allocation.upper_bound_bps, gap_bps = bound_bps - allocation.objective_bps;
  if (!(bound_bps > 0)) return gap_bps == 0 ? "0.00" : "-";
  return fixed(std::ceil(1e4 * gap_bps / bound_bps) / 100, 2);
}

/// A phrase for each key that departs from the plain model.
std::vector<std::string> features_of(const Band<>& band) {
  std::vector<std::string> features;
  if (band.subcarriers) features.push_back(counted(*band.subcarriers, "subcarrier"));
  if (band.receive_antenna_count() > 1) {
    features.push_back(counted(band.receive_antenna_count(), "antenna") + " and " +
                       counted(band.streams, "stream") + " a user");
  }
  if (const Vector<int>& chains = band.rf_chains; chains.size() != 0)
    features.push_back(counted_range(chains.minCoeff(), chains.maxCoeff(), "RF chain") + " a station");
  if (const Vector<int>& users = band.max_users; users.size() != 0)
    features.push_back("at most " + counted_range(users.minCoeff(), users.maxCoeff(), "user") + " a station");
  if (band.phase_bits) features.push_back(std::to_string(*band.phase_bits) + "-bit phases");
  if ((band.error_variance.array() > 0).any()) features.emplace_back("channels known with error");
  if (band.max_spectral_efficiency)
    features.push_back("at most " + number_text(*band.max_spectral_efficiency) + " bit/s/Hz a stream");
  return features;
}

void print_wrapped(const std::vector<std::string>& phrases) {
  constexpr std::size_t most_columns = 100;
  std::string line;
  for (const std::string& phrase : phrases) {
    if (!line.empty() && line.size() + phrase.size() > most_columns)
      std::cout << std::exchange(line, {}) << ",\n";
    line += (line.empty() ? "    " : ", ") + phrase;
  }
  if (!line.empty()) std::cout << line << '\n';
}

void print_rate_percentiles(const Allocation<>& allocation) {
  std::vector<double> rates(allocation.rate_bps.begin(), allocation.rate_bps.end());
  std::sort(rates.begin(), rates.end());
  // The best users would set a unit in which the worst read as zero.
  const double median_bps = rates[rates.size() / 2];
  const RateUnit unit(median_bps > 0 ? median_bps : rates.back());
  Rows rows{{"percentile of users"}, {unit.heading("rate")}};
  for (const std::size_t percent : {0U, 5U, 25U, 50U, 75U, 95U, 100U}) {
    const std::size_t nearest_rank = std::max<std::size_t>((percent * rates.size() + 99) / 100, 1);
    rows[0].push_back(std::to_string(percent));
    rows[1].push_back(unit.cell(rates[nearest_rank - 1]));
  }
  print_table(rows);
}

void print_many_users(const Problem<>& problem, const Allocation<>& allocation) {
  print_rate_percentiles(allocation);
  std::cout << '\n'
            << (allocation.rate_bps.array() > 0).count() << " of " << problem.users()
            << " users get a rate. --out writes each one's rate and stations.\n";
  for (std::size_t b = 0; b < problem.bands.size(); ++b) {
    const Vector<Index> loads = allocation.bands[b].association.rowwise().count();
    std::cout << "  " << printable(problem.bands[b].name) << ": each station serves "
              << counted_range(loads.minCoeff(), loads.maxCoeff(), "user") << '\n';
  }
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
  std::cout << printable(input.name) << ": " << counted(input.start->users(), "user");
  if (input.last_window() > 0) std::cout << ", moving for " << counted(input.last_window(), "window");
  if (input.start->objective != Objective::sum_rate)
    std::cout << ", objective " << name_of(input.start->objective);
  std::cout << '\n';
  for (const Band<>& band : input.start->bands) {
    Index fewest = band.antennas();
    for (Index n = 0; n < band.stations(); ++n) fewest = std::min(fewest, band.antennas(n));
    std::cout << "  " << printable(band.name) << ": " << counted(band.stations(), "station") << " of "
              << counted_range(fewest, band.antennas(), "antenna") << ", " << name_of(band.architecture)
              << ", clusters of " << band.cluster_size << '\n';
    print_wrapped(features_of(band));
  }
}

void print_outcomes(const std::string& heading, const std::vector<std::string>& names,
                    const std::vector<Allocation<>>& allocations, Objective objective, bool handovers) {
  double largest_bps = 0;
  double largest_objective_bps = 0;
  bool bounded = false;
  bool plain_sum = objective == Objective::sum_rate;
  for (const Allocation<>& allocation : allocations) {
    largest_bps = std::max(largest_bps, allocation.sum_rate_bps);
    largest_objective_bps = std::max(largest_objective_bps, std::abs(allocation.objective_bps));
    if (!allocation.upper_bound_bps) continue;
    bounded = true;
    plain_sum =
        plain_sum && std::abs(allocation.objective_bps - allocation.sum_rate_bps) <= 1e-9 * largest_bps;
  }
  const RateUnit unit(largest_bps);
  const RateUnit objective_unit(largest_objective_bps == 0 ? largest_bps : largest_objective_bps);
  Rows rows{{heading, objective_unit.heading("objective"), unit.heading("sum rate"),
             unit.heading("worst user"), "handovers", objective_unit.heading("bound"), "gap (%)",
             "time (ms)"}};
  for (std::size_t i = 0; i < names.size(); ++i) {
    const Allocation<>& allocation = allocations[i];
    rows.push_back(
        {names[i], objective_unit.cell(allocation.objective_bps), unit.cell(allocation.sum_rate_bps),
         unit.cell(allocation.rate_bps.minCoeff()), std::to_string(allocation.handovers),
         allocation.upper_bound_bps ? objective_unit.cell(*allocation.upper_bound_bps) : "",
         gap_of(allocation), fixed(1000 * allocation.seconds, 2), remark_on(allocation, objective)});
  }
  constexpr int objective_column = 1;
  constexpr int handover_column = 4;
  constexpr int bound_column = 5;
  for (auto& row : rows) {
    if (!bounded) row.erase(row.begin() + bound_column, row.begin() + bound_column + 2);
    if (!handovers) row.erase(row.begin() + handover_column);
    if (plain_sum) row.erase(row.begin() + objective_column);
  }
  print_table(rows);
}

void print_users(const Problem<>& problem, const Allocation<>& allocation) {
  constexpr Index most_rows = 64;
  if (problem.users() > most_rows) return print_many_users(problem, allocation);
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

void print_users_left_out(const Problem<>& problem, const Allocation<>& allocation) {
  const std::vector<std::string> lines = explain_users_left_out(problem, allocation);
  if (!lines.empty()) std::cout << '\n';
  for (const std::string& line : lines) std::cout << line << '\n';
}

void print_shortfall(const Allocation<>& allocation) {
  std::cerr << "coband: minimum rates not met; users who fall short:";
  for (const Index user : allocation.users_short) std::cerr << ' ' << user;
  if (!allocation.proved_infeasible) {
    std::cerr << "\ncoband: no proof was found that they are out of reach\n";
    return;
  }
  std::cerr << "\ncoband: they are proved out of reach, whatever the others get; users in the proof:";
  for (const Index user : allocation.users_in_proof) std::cerr << ' ' << user;
  std::cerr << '\n';
}

}  // namespace coband::cli
