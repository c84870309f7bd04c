// Any bytes as a study file must give an InputError, or a study whose resolved settings read back the same:
// resuming, merging and MPI all rely on that. The same holds for a folder's provenance.toml.
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "cli/common/input_file.hpp"
#include "cli/study/meaning.hpp"
#include "cli/study/provenance.hpp"

namespace {

void check_provenance(const std::string& bytes) {
  using namespace coband::cli;
  Provenance provenance;
  try {
    provenance = parse_provenance(decode_text(bytes));
  } catch (const coband::InputError&) {
    return;
  }
  if (parse_provenance(provenance_text(provenance)) != provenance) std::abort();
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer fixes the name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace coband::cli;
  check_provenance({data, data + size});
  Study study;
  try {
    study = parse_study(decode_text({data, data + size}));
  } catch (const coband::InputError&) {
    return 0;
  }
  const std::string settings = resolved_settings(study);
  const Study stored = parse_study(settings);
  if (resolved_settings(stored) != settings || !first_difference(stored, study).empty()) std::abort();
  const std::size_t last = study.corridors.size() - 1;
  if (resolved_cell(stored, last) != resolved_cell(study, last)) std::abort();
  return 0;
}
