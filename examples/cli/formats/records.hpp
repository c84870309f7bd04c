#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "cli/arrays/record.hpp"
#include "cli/methods/method.hpp"

// What problem and result files hold. docs/formats.md describes each key.
namespace coband::cli {

inline constexpr std::string_view result_format = "coband-result/1";

Record problem_record(const Problem<>& problem);

/// What a result needs besides the allocation.
struct ResultSetting {
  std::string_view method;
  const Problem<>& problem;
  /// For each band, the antennas of the array that its channels came from, so that the beams multiply with
  /// it. If empty, the most that a station has.
  std::span<const Index> padded_antennas;
};

Record result_record(const ResultSetting& setting, const Allocation<>& allocation);

/// The windows of a trajectory in one: mean rates, total counts, and the users who fall short or are left out
/// in any. The starting point, window 0, counts only towards the status and the work.
Allocation<> summarise(const std::vector<Allocation<>>& windows);

/// The keys of a trajectory's result that stand before its `windows`.
Record summary_record(const ResultSetting& setting, const Allocation<>& summary);

/// A whole result for each point of the front, with the price that leads to it.
Record front_record(const ResultSetting& setting, const std::vector<PricedAllocation>& front);

}  // namespace coband::cli
