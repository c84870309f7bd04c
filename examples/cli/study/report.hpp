#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "cli/common/output_file.hpp"
#include "cli/study/journal.hpp"

namespace coband::cli {

/// Takes the finished draft of a file with this name, and decides whether to commit it.
using Deliver = std::function<void(OutputFile&, const std::string&)>;

/// Drafts `drops.csv` from a finished journal, `users.csv` if it has the users' rates, and `versions.csv` if
/// it mixes versions. For a whole study,
/// not a shard, it adds `summary.csv`, `differences.csv` and the figures. It holds one drop in memory at a
/// time.
void write_report(const std::filesystem::path& folder, const Study& study, const Journal& journal,
                  const Deliver& deliver);

/// The names of those files, but for `versions.csv`.
std::vector<std::string> report_names(const Study& study);

}  // namespace coband::cli
