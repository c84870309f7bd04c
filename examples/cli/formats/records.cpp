#include "cli/formats/records.hpp"

#include <complex>
#include <set>
#include <string>
#include <utility>

#include "cli/common/enum_names.hpp"
#include "cli/common/indexing.hpp"
#include "cli/formats/problem_reader.hpp"

namespace coband::cli {
namespace {

using enum Table::Kind;

constexpr std::string_view result_format = "coband-result/1";
constexpr std::string_view front_format = "coband-front/1";

Table single(Table::Kind kind, double value) {
  return {.kind = kind, .numbers = {value}};
}

Field real_field(std::string_view key, double value) {
  return {std::string(key), single(real, value)};
}

template <class Numbers>
Table list_of(Table::Kind kind, const Numbers& numbers) {
  return {.kind = kind, .shape = {std::ssize(numbers)}, .numbers = {numbers.begin(), numbers.end()}};
}

/// [station][user].
template <class Links>
Table link_table(Table::Kind kind, const Links& links) {
  Table table{.kind = kind, .shape = {links.rows(), links.cols()}};
  for (Index n = 0; n < links.rows(); ++n) {
    for (Index k = 0; k < links.cols(); ++k) table.numbers.push_back(links(n, k));
  }
  return table;
}

/// [station][row][column] in row-major order, and [station][column][row] in column-major order.
Table stacked(const std::vector<ComplexMatrix<double>>& matrices, Order order) {
  const bool by_rows = order == Order::row_major;
  const Index outer = by_rows ? matrices.front().rows() : matrices.front().cols();
  const Index inner = by_rows ? matrices.front().cols() : matrices.front().rows();
  Table table{.kind = complex, .shape = {std::ssize(matrices), outer, inner}};
  table.numbers.reserve(2 * matrices.size() * static_cast<std::size_t>(outer * inner));
  for (const ComplexMatrix<double>& matrix : matrices) {
    for (Index i = 0; i < outer; ++i) {
      for (Index j = 0; j < inner; ++j) {
        const std::complex<double> entry = by_rows ? matrix(i, j) : matrix(j, i);
        table.numbers.push_back(entry.real());
        table.numbers.push_back(entry.imag());
      }
    }
  }
  return table;
}

Record band_record(const Band<>& band) {
  Record record{{"name", band.name},
                real_field("bandwidth_hz", band.bandwidth_hz),
                real_field("noise_w", band.noise_w),
                {"power_w", list_of(real, band.power_w)},
                {"cluster_size", single(whole, band.cluster_size)},
                {"architecture", std::string(name_of(band.architecture))},
                real_field("handover_cost", band.handover_cost),
                {"keep", single(whole, band.keep)}};
  if (band.previous_association.size() != 0)
    record.push_back({"previous_association", link_table(whole, band.previous_association)});
  if (band.allowed.size() != 0) record.push_back({"allowed", link_table(whole, band.allowed)});
  if (band.reradiation.size() != 0) {
    record.push_back({"reradiation_model", std::string(name_of(band.reradiation_model))});
    record.push_back({"reradiation", link_table(real, band.reradiation)});
  }
  record.push_back({"channels", stacked(band.channels, Order::column_major)});
  return record;
}

Record trace_record(const std::vector<Progress>& trace) {
  const auto column = [&](Table::Kind kind, auto member) {
    Table table{.kind = kind, .shape = {std::ssize(trace)}};
    for (const Progress& step : trace) table.numbers.push_back(step.*member);
    return table;
  };
  return {{"iteration", column(whole, &Progress::iteration)},
          {"seconds", column(real, &Progress::seconds)},
          {"sum_rate_bps", column(real, &Progress::sum_rate_bps)},
          {"objective_bps", column(real, &Progress::objective_bps)},
          {"penalty", column(real, &Progress::penalty)},
          {"largest_fractional_share", column(real, &Progress::largest_fractional_share)}};
}

/// The keys that one window and a whole trajectory have in common.
Record outcome_record(std::string_view method, const Allocation<>& allocation) {
  return {{"format", std::string(result_format)},
          {"method", std::string(method)},
          {"status", std::string(name_of(allocation.status))},
          {"converged", single(truth, allocation.converged ? 1 : 0)},
          real_field("sum_rate_bps", allocation.sum_rate_bps),
          real_field("objective_bps", allocation.objective_bps),
          {"rate_bps", list_of(real, allocation.rate_bps)},
          {"users_short", list_of(whole, allocation.users_short)},
          {"handovers", single(whole, allocation.handovers)},
          {"iterations", single(whole, allocation.iterations)},
          real_field("seconds", allocation.seconds)};
}

}  // namespace

Record problem_record(const Problem<>& problem) {
  Record record{{"format", std::string(problem_format)},
                real_field("handover_price_bps", problem.handover_price_bps)};
  if (problem.min_rate_bps.size() != 0)
    record.push_back({"min_rate_bps", list_of(real, problem.min_rate_bps)});
  if (problem.weights.size() != 0) record.push_back({"weights", list_of(real, problem.weights)});
  std::vector<Record> bands;
  bands.reserve(problem.bands.size());
  for (const Band<>& band : problem.bands) bands.push_back(band_record(band));
  record.push_back({"bands", std::move(bands)});
  return record;
}

Record result_record(std::string_view method, const Problem<>& problem, const Allocation<>& allocation) {
  Record record = outcome_record(method, allocation);
  if (allocation.gap) record.push_back(real_field("gap", *allocation.gap));
  if (!allocation.trace.empty()) record.push_back({"trace", trace_record(allocation.trace)});
  std::vector<Record> bands;
  for (Index b = 0; b < std::ssize(allocation.bands); ++b) {
    const BandAllocation<>& served = at(allocation.bands, b);
    Record band{{"name", at(problem.bands, b).name},
                {"association", link_table(whole, served.association)},
                {"sinr", list_of(real, allocation.sinr.row(b))}};
    if (!served.analog.empty()) band.push_back({"analog", stacked(served.analog, Order::row_major)});
    if (!served.digital.empty()) band.push_back({"digital", stacked(served.digital, Order::column_major)});
    bands.push_back(std::move(band));
  }
  record.push_back({"bands", std::move(bands)});
  return record;
}

Allocation<> summarise(const std::vector<Allocation<>>& windows) {
  Allocation<> summary;
  summary.rate_bps.setZero(windows.front().rate_bps.size());
  std::set<Index> users_short;
  const double share = 1 / static_cast<double>(windows.size() - 1);
  for (const Allocation<>& window : windows) {
    users_short.insert(window.users_short.begin(), window.users_short.end());
    summary.converged = summary.converged && window.converged;
    summary.iterations += window.iterations;
    summary.seconds += window.seconds;
    if (&window == windows.data()) continue;
    summary.rate_bps += share * window.rate_bps;
    summary.sum_rate_bps += share * window.sum_rate_bps;
    summary.objective_bps += share * window.objective_bps;
    summary.handovers += window.handovers;
  }
  summary.users_short.assign(users_short.begin(), users_short.end());
  summary.status = users_short.empty() ? Status::solved : Status::min_rate_unmet;
  return summary;
}

Record trajectory_record(std::string_view method, const Problem<>& problem,
                         const std::vector<Allocation<>>& windows) {
  Record record = outcome_record(method, summarise(windows));
  std::vector<Record> results;
  results.reserve(windows.size());
  for (const Allocation<>& window : windows) results.push_back(result_record(method, problem, window));
  record.push_back({"windows", std::move(results)});
  return record;
}

Record front_record(std::string_view method, const Problem<>& problem,
                    const std::vector<PricedAllocation>& front) {
  std::vector<Record> points;
  for (const auto& [price_bps, allocation] : front) {
    points.push_back(result_record(method, problem, allocation));
    points.back().insert(points.back().begin(), real_field("handover_price_bps", price_bps));
  }
  return {{"format", std::string(front_format)}, {"points", std::move(points)}};
}

}  // namespace coband::cli
