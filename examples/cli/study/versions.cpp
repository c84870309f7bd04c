#include "cli/study/versions.hpp"

namespace coband::cli {
namespace {

/// "70 from coband 1.0.0, 90 from coband 1.1.0". Empty if all are this version's.
std::string tally_if_foreign(const Journal::Counts& counts) {
  if (counts.size() == counts.count(COBAND_VERSION)) return "";
  std::string text;
  for (const auto& [version, count] : counts)
    text += (text.empty() ? "" : ", ") + std::to_string(count) + " from coband " + printable(version);
  return text;
}

}  // namespace

std::string mixing_warning(const Journal& journal) {
  const std::string tally = tally_if_foreign(journal.count_by_version());
  if (tally.empty() || journal.count_done() == journal.slots()) return "";
  return "coband: warning: the stored results (" + tally +
         ") are kept, and coband " COBAND_VERSION
         " adds the rest. Its solvers may give other answers: for one version's alone, choose another "
         "folder\n";
}

std::string version_notice(const Journal& journal) {
  const Journal::Counts counts = journal.count_by_version();
  const std::string tally = tally_if_foreign(counts);
  if (tally.empty()) return "";
  if (counts.size() == 1) return "coband: the results are as they were stored: " + tally + "\n";
  return "coband: warning: the results mix versions, whose solvers may give other answers: " + tally + ". " +
         std::string(versions_name) + " says which is which\n";
}

}  // namespace coband::cli
