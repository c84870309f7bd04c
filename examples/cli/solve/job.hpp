#pragma once

#include <atomic>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "cli/common/exit.hpp"
#include "cli/methods/method.hpp"

namespace coband::cli {

/// The flags of `solve`, `compare` and `generate`. An empty path is one that was not given.
struct Job {
  std::vector<std::string> inputs{};
  std::vector<std::string> predicted{};
  std::string out{};
  std::string plot{};
  std::uint64_t seed = 1;
  MethodOptions method{};
  double time_limit_s = std::numeric_limits<double>::infinity();
  bool bound = false;
  bool front = false;
  bool no_beams = false;
  bool quiet = false;
  int window = 0;         ///< The one that `generate` writes.
  bool estimate = false;  ///< Whether it writes the optimiser's view of the channels.
  std::vector<MethodName> compared{MethodName::duality, MethodName::fp_mm, MethodName::strongest,
                                   MethodName::rzf};
  bool compared_by_default = true;
  const std::atomic<bool>* cancel = nullptr;  ///< For the bindings.
};

Exit solve(const Job& job);
Exit compare(const Job& job);
Exit generate(const Job& job);

}  // namespace coband::cli
