// Any bytes as a scenario file must give an InputError, or a corridor that draws a valid problem.
#include <cstddef>
#include <cstdint>
#include <string>

#include "cli/common/input_file.hpp"
#include "cli/scenario/scenario.hpp"
#include "coband/network/validate.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer fixes the name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace coband;
  try {
    const Corridor corridor = cli::parse_scenario(cli::decode_text({data, data + size}));
    double entries = 0;
    for (const CorridorBand& band : corridor.bands) entries += band.entries_per_user();
    if (entries * static_cast<double>(corridor.user_count()) < 2000)
      validate(corridor.estimate(1, corridor.windows() % 8));
  } catch (const InputError&) {
  }
  return 0;
}
