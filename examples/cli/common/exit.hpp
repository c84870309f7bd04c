#pragma once

namespace coband::cli {

/// The command's exit status.
enum class Exit {
  done = 0,
  failed = 1,
  bad_input = 2,
  min_rate_unmet = 3,  ///< The result is still written.
  faults_found = 4,    ///< By `audit`, other than minimum rates.
};

}  // namespace coband::cli
