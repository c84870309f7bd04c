#include "cli/study/folder.hpp"

#include <algorithm>
#include <iostream>
#include <stdexcept>

#include "cli/common/input_file.hpp"
#include "cli/study/file_contents.hpp"
#include "cli/study/meaning.hpp"
#include "cli/study/report.hpp"
#include "cli/study/versions.hpp"

namespace coband::cli {

Folder::Folder(std::filesystem::path path, const Study& study, const std::set<std::string>& versions)
    : path_(std::move(path)), stored_{.study = study} {
  std::error_code error;
  if (path_.empty() || (exists(path_, error) && !is_directory(path_))) {
    throw InputError("--out", in_quotes(path_.string()) + " is not a folder");
  }
  const bool is_new = !exists(path_ / settings_name, error);
  if (is_new) {
    require_replaceable(settings_name);
    require_replaceable(provenance_name);
    // A run that was killed at its very start leaves this much.
    if (!Journal::is_only_header(path_ / journal_name)) require_replaceable(journal_name);
  } else {
    open_earlier(study);
  }
  for (const std::string& version : versions) admit_version(stored_, version);
  for (const std::string& name : report_names(study)) require_replaceable(name);
  if (stored_.provenance.settings.size() > 1) require_replaceable(versions_name);

  create_directories(path_, error);
  if (error) throw std::runtime_error(path_.string() + ": cannot be made: " + error.message());
  journal_ = open_results(path_, stored_, Journal::Access::write);
  if (is_new) write_file(path_ / settings_name, resolved_settings(study));
  // Settings that read back to their own text hold nothing of the user's.
  if (read_file(path_ / settings_name, limits::text_bytes) == resolved_settings(stored_.study))
    stored_.provenance.files[std::string(settings_name)] = {file_digest(path_ / settings_name)};
  save_provenance();
  update_settings(study);
}

void Folder::open_earlier(const Study& study) {
  try {
    stored_ = read_stored_study(path_);
  } catch (const InputError& error) {
    throw InputError("--out", std::string(error.what()) + "; it is left as it is, so choose another folder");
  }
  std::string difference = first_difference(stored_.study, study);
  if (difference.empty() && stored_.study.shard.name() != study.shard.name()) {
    difference = "has shard " + stored_.study.shard.name() + ", not " + study.shard.name();
  }
  if (!difference.empty()) {
    throw InputError(path_.string(), "was made with other settings: its settings.toml " + difference +
                                         "; choose another folder, or remove it");
  }
  if (is_regular_file(path_ / journal_name)) {
    recognise_unrecorded_files();
  } else {
    require_replaceable(journal_name);
  }
}

/// Version 1.0.0 kept no record, so a file is known as its work by making it again from the journal.
void Folder::recognise_unrecorded_files() {
  const auto journal = open_results(path_, stored_);
  const std::vector<std::string> names = report_names(stored_.study);
  if (std::all_of(names.begin(), names.end(), [&](const std::string& name) { return may_replace(name); }))
    return;
  if (journal->count_done() < journal->slots()) return;
  write_report(path_, stored_.study, *journal, [&](const OutputFile& file, const std::string& name) {
    if (same_but_for_rounding(file.draft(), path_ / name))
      stored_.provenance.files[name] = {file_digest(path_ / name)};
  });
}

void Folder::update_settings(Study study) {
  study.version = stored_.study.version;
  const std::string settings = resolved_settings(study);
  if (settings == resolved_settings(stored_.study)) return;
  if (!may_replace(settings_name)) {
    std::cerr << "coband: " << (path_ / settings_name).string()
              << " has been edited, so it is left as it is, with its own titles and styles\n";
    return;
  }
  OutputFile file(path_ / settings_name);
  file.write(settings);
  commit(file, std::string(settings_name));
}

void Folder::publish(const Study& study) {
  write_report(path_, study, *journal_,
               [&](OutputFile& file, const std::string& name) { commit(file, name); });
  // Left from before the journal was made again, it would be wrong.
  if (journal_->count_by_version().size() <= 1 && may_replace(versions_name)) remove(path_ / versions_name);
  std::cerr << version_notice(*journal_);
  if (study.shard.count > 1) {
    std::cout << "Shard " << study.shard.name() << " is in " << path_.string()
              << ". `coband merge` joins the shards.\n";
  } else {
    std::cout << "The results are in " << path_.string() << ".\n";
  }
}

bool Folder::may_replace(std::string_view name) const {
  std::error_code ignored;
  if (!exists(symlink_status(path_ / name, ignored))) return true;
  const auto recorded = stored_.provenance.files.find(std::string(name));
  return recorded != stored_.provenance.files.end() && recorded->second.contains(file_digest(path_ / name));
}

void Folder::require_replaceable(std::string_view name) const {
  if (may_replace(name)) return;
  throw InputError((path_ / name).string(),
                   "is of unknown origin, or was changed after coband wrote it, so it is not replaced; move "
                   "it away, or choose another folder");
}

void Folder::commit(OutputFile& file, const std::string& name) {
  require_replaceable(name);  // again, since a study may run for days
  const std::string digest = file_digest(file.draft());
  // Recorded first, so that whichever of the two a kill leaves is known.
  std::set<std::string>& digests = stored_.provenance.files[name];
  if (digests.insert(digest).second) save_provenance();
  file.commit();
  if (digests.size() == 1) return;
  digests = {digest};
  save_provenance();
}

void Folder::save_provenance() const {
  write_file(path_ / provenance_name, provenance_text(stored_.provenance));
}

}  // namespace coband::cli
