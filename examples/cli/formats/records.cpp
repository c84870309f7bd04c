#include "cli/formats/records.hpp"

#include <set>
#include <string>
#include <utility>

#include "cli/common/enum_names.hpp"
#include "cli/common/indexing.hpp"
#include "cli/formats/beam_tables.hpp"
#include "cli/formats/problem_reader.hpp"

namespace coband::cli {
namespace {

using enum Table::Kind;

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

/// The keys that are written only if the band departs from their defaults.
void add_radio_keys(const Band<>& band, Record& record) {
  if (band.subcarriers) record.push_back({"subcarriers", single(whole, *band.subcarriers)});
  if (band.receive_antennas) record.push_back({"receive_antennas", single(whole, *band.receive_antennas)});
  if (band.streams != 1) record.push_back({"streams", single(whole, band.streams)});
  Vector<Index> antennas(band.stations());
  for (Index n = 0; n < band.stations(); ++n) antennas(n) = band.antennas(n);
  if (antennas.minCoeff() != antennas.maxCoeff()) record.push_back({"antennas", list_of(whole, antennas)});
  if (band.rf_chains.size() != 0) record.push_back({"rf_chains", list_of(whole, band.rf_chains)});
  if (band.max_users.size() != 0) record.push_back({"max_users", list_of(whole, band.max_users)});
  if (band.phase_bits) record.push_back({"phase_bits", single(whole, *band.phase_bits)});
  if (band.error_variance.size() != 0)
    record.push_back({"error_variance", link_table(real, band.error_variance)});
  if (band.max_spectral_efficiency)
    record.push_back(real_field("max_spectral_efficiency", *band.max_spectral_efficiency));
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
  add_radio_keys(band, record);
  record.push_back({"channels", channel_table(band)});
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
Record outcome_record(std::string_view method, Objective objective, const Allocation<>& allocation) {
  Record record{{"format", std::string(result_format)},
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
  if (objective != Objective::sum_rate)
    record.push_back({"users_left_out", list_of(whole, allocation.users_left_out)});
  if (allocation.upper_bound_bps) {
    record.push_back(real_field("upper_bound_bps", *allocation.upper_bound_bps));
    record.push_back(real_field("bound_seconds", allocation.bound_seconds));
  }
  if (allocation.upper_bound_bps || allocation.status != Status::solved) {
    record.push_back({"proved_infeasible", single(truth, allocation.proved_infeasible ? 1 : 0)});
    record.push_back({"users_in_proof", list_of(whole, allocation.users_in_proof)});
  }
  return record;
}

Table sinr_table(const Band<>& band, const Rates<>& rates, Index b) {
  if (!band.is_wide()) return list_of(real, rates.sinr.row(b));
  Table table = list_of(real, at(rates.stream_sinr, b));
  table.shape = {band.subcarrier_count(), band.users(), band.streams};
  return table;
}

}  // namespace

Record problem_record(const Problem<>& problem) {
  Record record{{"format", std::string(problem_format)},
                real_field("handover_price_bps", problem.handover_price_bps)};
  if (problem.min_rate_bps.size() != 0)
    record.push_back({"min_rate_bps", list_of(real, problem.min_rate_bps)});
  if (problem.weights.size() != 0) record.push_back({"weights", list_of(real, problem.weights)});
  if (problem.objective != Objective::sum_rate)
    record.push_back({"objective", std::string(name_of(problem.objective))});
  std::vector<Record> bands;
  bands.reserve(problem.bands.size());
  for (const Band<>& band : problem.bands) bands.push_back(band_record(band));
  record.push_back({"bands", std::move(bands)});
  return record;
}

Record result_record(const ResultSetting& setting, const Allocation<>& allocation) {
  Record record = outcome_record(setting.method, setting.problem.objective, allocation);
  if (allocation.gap) record.push_back(real_field("gap", *allocation.gap));
  if (!allocation.trace.empty()) record.push_back({"trace", trace_record(allocation.trace)});
  std::vector<Record> bands;
  for (Index b = 0; b < std::ssize(allocation.bands); ++b) {
    const BandAllocation<>& served = at(allocation.bands, b);
    const Band<>& band = at(setting.problem.bands, b);
    const Index antennas = setting.padded_antennas.empty() ? band.antennas() : at(setting.padded_antennas, b);
    Record& answer = bands.emplace_back(Record{{"name", band.name},
                                               {"association", link_table(whole, served.association)},
                                               {"sinr", sinr_table(band, allocation, b)}});
    if (served.digital.empty()) continue;
    if (!served.analog.empty()) answer.push_back({"analog", analog_table(served, antennas)});
    answer.push_back({"digital", digital_table(band, served, antennas)});
    if (band.is_wide()) answer.push_back({"combiner", combiner_table(band, served)});
  }
  record.push_back({"bands", std::move(bands)});
  return record;
}

Allocation<> summarise(const std::vector<Allocation<>>& windows) {
  Allocation<> summary;
  summary.rate_bps.setZero(windows.front().rate_bps.size());
  std::set<Index> users_short;
  std::set<Index> users_left_out;
  const double share = 1 / static_cast<double>(windows.size() - 1);
  for (const Allocation<>& window : windows) {
    users_short.insert(window.users_short.begin(), window.users_short.end());
    users_left_out.insert(window.users_left_out.begin(), window.users_left_out.end());
    if (window.proved_infeasible && !summary.proved_infeasible) {
      summary.proved_infeasible = true;
      summary.users_in_proof = window.users_in_proof;
    }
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
  summary.users_left_out.assign(users_left_out.begin(), users_left_out.end());
  summary.status = users_short.empty() ? Status::solved : Status::min_rate_unmet;
  return summary;
}

Record summary_record(const ResultSetting& setting, const Allocation<>& summary) {
  return outcome_record(setting.method, setting.problem.objective, summary);
}

Record front_record(const ResultSetting& setting, const std::vector<PricedAllocation>& front) {
  std::vector<Record> points;
  for (const auto& [price_bps, allocation] : front) {
    points.push_back(result_record(setting, allocation));
    points.back().insert(points.back().begin(), real_field("handover_price_bps", price_bps));
  }
  return {{"format", std::string(front_format)}, {"points", std::move(points)}};
}

}  // namespace coband::cli
