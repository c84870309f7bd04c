#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "cli/common/exit.hpp"

namespace coband::cli {

/// Prints the rates that a result's beams deliver on INPUT, and every constraint or claim that they break.
Exit audit_result(const std::vector<std::string>& input_paths, std::uint64_t seed,
                  const std::string& result_path);

}  // namespace coband::cli
