// Any bytes as a problem file must give a valid problem or an InputError.

#include <cstddef>
#include <cstdint>
#include <string>

#include "cli/common/input_file.hpp"
#include "cli/formats/problem_reader.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer chooses the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    const std::string text = coband::cli::decode_text({data, data + size});
    // A path from the root would have the fuzzer open files that are none of its business.
    for (const char* start : {"\"/", "\"\\", ".."}) {
      if (text.find(start) != std::string::npos) return 0;
    }
    const auto file = coband::cli::parse_problem(text, COBAND_SAMPLES);
    if (file.windows > 1) file.read_window(file.windows - 1);
  } catch (const coband::InputError&) {
  }
  return 0;
}
