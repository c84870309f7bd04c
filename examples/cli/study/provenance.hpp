#pragma once

#include <map>
#include <set>
#include <string>
#include <string_view>

namespace coband::cli {

/// What coband has put in a study's folder: the contents of its `provenance.toml`.
struct Provenance {
  /// By version of coband, the resolved settings under which its results enter the journal. They are kept
  /// here because `settings.toml` may be edited, and a later version may resolve it to other text.
  std::map<std::string, std::string> settings{};

  /// By file name, the digests of what coband wrote: two while a file is being replaced.
  std::map<std::string, std::set<std::string>> files{};

  bool operator==(const Provenance&) const = default;
};

/// Reads decoded text. Errors give the key and line.
Provenance parse_provenance(std::string_view text);

std::string provenance_text(const Provenance& provenance);

}  // namespace coband::cli
