#include "cli/common/input_file.hpp"
#include "cli/scenario/scenario.hpp"

namespace coband::cli {

Corridor parse_scenario(std::string_view text) {
  const Setting table = parse_settings(text);
  return build_scenario({&table});
}

Corridor read_scenario(const std::filesystem::path& path) {
  const std::string text = read_text_file(path, limits::settings_bytes);
  return within(path.string(), [&] { return parse_scenario(text); });
}

}  // namespace coband::cli
