#include "cli/study/provenance.hpp"

#include "cli/scenario/setting.hpp"

namespace coband::cli {
namespace {

constexpr std::string_view provenance_format = "coband-provenance/1";

}  // namespace

Provenance parse_provenance(std::string_view text) {
  const Setting file = parse_settings(text);
  static_cast<void>(file.at("format"));
  file.require_format(provenance_format);
  file.allow_only({"format", "files", "settings"});
  Provenance provenance;
  for (const Setting& entry : file.at("files").as_table()) {
    for (const Setting& digest : entry.as_list()) provenance.files[entry.name].insert(digest.as_text());
  }
  for (const Setting& entry : file.at("settings").as_table())
    provenance.settings[entry.name] = entry.as_text();
  return provenance;
}

std::string provenance_text(const Provenance& provenance) {
  std::string text = "# coband's record of what it wrote in this folder. Do not edit.\n" +
                     toml_line("format", toml_string(provenance_format)) + "\n[files]\n";
  for (const auto& [name, digests] : provenance.files) {
    std::string list;
    for (const std::string& digest : digests) list += (list.empty() ? "" : ", ") + toml_string(digest);
    text += toml_line(toml_string(name), "[" + list + "]");
  }
  text += "\n[settings]\n";
  for (const auto& [version, settings] : provenance.settings)
    text += toml_line(toml_string(version), toml_string(settings));
  return text;
}

}  // namespace coband::cli
