// The build gives this file the first release's headers, and renames their namespace with a macro. It uses
// only what both versions have, so it also compiles against the present ones.

#include "first_release.hpp"

#include "../support/resources.hpp"
#include "coband/solvers/duality.hpp"

namespace first_release {

::first_release::Answer solve(const portable::Problem& problem) {
  const auto own_problem = portable::convert<coband::Problem<>>(problem);
  const double start_s = resources::processor_seconds();
  const auto allocation = coband::DualitySolver<>().solve(own_problem);
  return {.processor_s = resources::processor_seconds() - start_s, .sum_rate_bps = allocation.sum_rate_bps};
}

}  // namespace first_release
