#include <map>
#include <set>

#include "cli/study/folder.hpp"
#include "cli/study/meaning.hpp"
#include "cli/study/run.hpp"

namespace coband::cli {
namespace {

/// "shards 2/8, 5/8 are missing", or nothing.
std::string missing_shards(const std::map<std::int64_t, std::string>& folders, std::int64_t count) {
  constexpr std::int64_t most_listed = 50;
  std::string list;
  std::int64_t missing = 0;
  for (std::int64_t number = 1; number <= count; ++number) {
    if (folders.contains(number) || ++missing > most_listed) continue;
    list += (list.empty() ? "" : ", ") + Shard{number, count}.name();
    if (number == count) list += " (also written 0/" + std::to_string(count) + ")";
  }
  if (missing > most_listed) list += " and " + std::to_string(missing - most_listed) + " more";
  if (missing == 0) return "";
  return missing == 1 ? "shard " + list + " is missing" : "shards " + list + " are missing";
}

/// Throws one error that lists everything that keeps the folders from making up the first one's study.
/// Returns the versions of coband that made their results.
std::set<std::string> require_all_shards(const std::vector<std::string>& folders, const Study& first) {
  std::string faults;
  std::set<std::string> versions;
  std::map<std::int64_t, std::string> folder_of_shard;
  for (const std::string& folder : folders) {
    const StoredStudy stored = read_stored_study(folder);
    const Study& study = stored.study;
    std::string mismatch = first_difference(study, first);
    if (mismatch.empty() && study.shard.count != first.shard.count) {
      mismatch = "is shard " + study.shard.name() + ", not one of " + std::to_string(first.shard.count);
    }
    if (!mismatch.empty()) {
      faults += "\n  mismatched settings: beside " + folders.front() + ", " + folder + " ";
      faults += mismatch;
      continue;
    }
    const auto [earlier, is_new] = folder_of_shard.emplace(study.shard.number, folder);
    if (!is_new)
      faults += "\n  shard " + study.shard.name() + " is repeated: in " + earlier->second + " and " + folder;
    const auto journal = open_results(folder, stored);
    for (const auto& entry : journal->count_by_version()) versions.insert(entry.first);
    if (const std::int64_t done = journal->count_done(); done < journal->slots()) {
      faults += "\n  shard " + study.shard.name() + " in " + folder + " is unfinished, with " +
                std::to_string(done) + " of " + std::to_string(journal->slots()) +
                " drops: run it again to resume";
    }
  }
  const std::string missing = missing_shards(folder_of_shard, first.shard.count);
  if (!missing.empty()) faults += "\n  " + missing;
  if (!faults.empty()) throw InputError("merge", "the folders do not make up one study:" + faults);
  return versions;
}

/// Calls `visit` with each task of each shard, and the journal that holds it.
template <class Visit>
void for_each_result(const std::vector<std::string>& folders, const Visit& visit) {
  for (const std::string& folder : folders) {
    const auto shard = open_results(folder, read_stored_study(folder));
    for (std::int64_t slot = 0; slot < shard->slots(); ++slot) visit(shard->task_in(slot), *shard);
  }
}

}  // namespace

Exit run_merge(const MergeRequest& request) {
  Study whole = read_stored_study(request.shards.front()).study;
  const std::set<std::string> versions = require_all_shards(request.shards, whole);
  whole.shard = {};
  if (!versions.empty()) whole.version = *versions.begin();
  Folder folder(request.folder, whole, versions);
  const Journal& merged = folder.journal();
  for_each_result(request.shards, [&](Task task, const Journal& shard) {
    const std::string held = merged.version_of(task);
    if (held.empty() || held == shard.version_of(task)) return;
    throw InputError((std::filesystem::path(request.folder) / journal_name).string(),
                     "holds results from coband " + printable(held) + " that those from coband " +
                         printable(shard.version_of(task)) + " would replace; choose another folder");
  });
  for_each_result(request.shards, [&](Task task, const Journal& shard) {
    merged.write(task, shard.read(task).value(), shard.version_of(task));
  });
  folder.publish(whole);
  return Exit::done;
}

}  // namespace coband::cli
