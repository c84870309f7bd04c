#include "cli/study/meaning.hpp"

#include <sstream>

#include "cli/study/method_keys.hpp"

namespace coband::cli {
namespace {

/// All that decides the results, but for the scenarios.
std::string plan_lines(const Study& study) {
  std::string text = toml_line("drops", std::to_string(study.drops));
  text += toml_line("seed", std::to_string(study.seed));
  text += toml_line("user_rates", toml_flag(study.user_rates));
  text += toml_line("points", std::to_string(study.points()));
  text += toml_line("steps", study.sweep.of_steps ? study.sweep.values.to_toml() : "[]");
  text += toml_line("variants", std::to_string(study.variants.size()));
  for (const Variant& variant : study.variants)
    text += toml_line("name", toml_string(variant.name)) + method_lines(variant.method) + score_line(variant);
  return text;
}

/// Whether any of the lines sets the same key as this one.
bool has_key_of(const std::string& line, const std::string& lines) {
  return ('\n' + lines).find('\n' + line.substr(0, line.find(" = ")) + " = ") != std::string::npos;
}

std::string first_different_line(const std::string& found, const std::string& wanted) {
  std::istringstream found_lines(found);
  std::istringstream wanted_lines(wanted);
  while (found_lines || wanted_lines) {
    std::string found_line;
    std::string wanted_line;
    std::getline(found_lines, found_line);
    std::getline(wanted_lines, wanted_line);
    const bool same_band = found_line.starts_with("only_band ") && same_name(found_line, wanted_line);
    if (found_line == wanted_line || same_band) continue;
    if (!wanted_line.empty() && !has_key_of(wanted_line, found))
      return "lacks `" + printable(wanted_line) + "`";
    if (!found_line.empty() && !has_key_of(found_line, wanted))
      return "also has `" + printable(found_line) + "`";
    return "has `" + printable(found_line) + "`, not `" + printable(wanted_line) + "`";
  }
  return "";
}

std::string spelling_of(Study study) {
  study.version.clear();
  return fingerprint(resolved_settings(study));
}

}  // namespace

std::string first_difference(const Study& found, const Study& wanted) {
  if (spelling_of(found) == spelling_of(wanted)) return "";  // which spares resolving every scenario
  std::string difference = first_different_line(plan_lines(found), plan_lines(wanted));
  for (std::size_t cell = 0; difference.empty() && cell < found.corridors.size(); ++cell) {
    difference = first_different_line(resolved_cell(found, cell), resolved_cell(wanted, cell));
    if (difference.empty()) continue;
    difference += " (point " + std::to_string(cell / found.variants.size()) + ", variant " +
                  in_quotes(found.variants[cell % found.variants.size()].name) + ")";
  }
  return difference;
}

}  // namespace coband::cli
