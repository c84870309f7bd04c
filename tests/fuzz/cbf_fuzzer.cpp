// Any bytes must give an InputError, or a program that the solver ends on without NaN.
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "cli/common/input_file.hpp"
#include "cli/conic/cbf.hpp"
#include "cli/conic/gzip.hpp"
#include "coband/conic/solver.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer chooses the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    const std::string text =
        coband::cli::decode_text(coband::cli::unpack_if_gzipped(std::string(data, data + size), 1U << 16U));
    const auto file = coband::cli::parse_cbf(text, /*max_size=*/200);
    const auto solution = coband::conic::solve(file.program, {.max_iterations = 30});
    const auto& [primal, dual, gap] = solution.residuals;
    if (!solution.x.allFinite() || !solution.z.allFinite() || solution.s.hasNaN() ||
        std::isnan(solution.objective) || std::isnan(solution.dual_objective) ||
        std::isnan(primal + dual + gap)) {
      std::abort();
    }
    static_cast<void>(file.file_multipliers(solution.z));
  } catch (const coband::InputError&) {
    return 0;
  }
  return 0;
}
