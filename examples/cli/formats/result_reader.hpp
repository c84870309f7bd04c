#pragma once

#include <functional>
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

/// Has the arguments of `ResultFile::band_array`.
using BandArrays = std::function<ResultArray(Index, std::string_view, std::size_t, bool)>;

/// Throws if an array is missing or does not fit the problem.
StoredAllocation read_allocation(const BandArrays& arrays, const Problem<>& problem);

}  // namespace coband::cli
