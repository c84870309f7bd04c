#pragma once

#include <string>
#include <vector>

#include "cli/formats/result_file.hpp"
#include "coband/network/allocation.hpp"
#include "coband/network/problem.hpp"

namespace coband::cli {

struct StoredAllocation {
  Allocation<> allocation{};  ///< Its association and beams, without the padding, and no rates.
  std::vector<std::string> padding_faults{};  ///< Weights on antennas, chains or streams that do not exist.
};

/// Throws if an array is missing or does not fit the problem.
StoredAllocation read_allocation(const ResultFile& file, const Problem<>& problem);

}  // namespace coband::cli
