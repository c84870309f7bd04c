#include "cli/study/stored_study.hpp"

#include "cli/common/input_file.hpp"
#include "cli/study/meaning.hpp"

namespace coband::cli {
namespace {

Provenance read_checked_provenance(const std::filesystem::path& folder, const Study& study) {
  const std::filesystem::path path = folder / provenance_name;
  const std::string text = read_text_file(path, 16 * limits::settings_bytes);
  Provenance provenance = within(path.string(), [&] { return parse_provenance(text); });
  for (const auto& entry : provenance.settings) {
    const Study original = within(path.string(), [&] { return parse_study(entry.second); });
    std::string difference = first_difference(study, original);
    if (difference.empty() && study.shard.name() != original.shard.name())
      difference = "has shard " + study.shard.name() + ", not " + original.shard.name();
    if (difference.empty()) continue;
    throw InputError((folder / settings_name).string(),
                     "has changed since the results were made: it " + difference + "; undo that change");
  }
  return provenance;
}

}  // namespace

Study read_study(const std::filesystem::path& path, const Setting& overrides) {
  const std::string text = read_text_file(path, limits::settings_bytes);
  return within(path.string(), [&] { return parse_study(text, overrides); });
}

StoredStudy read_stored_study(const std::filesystem::path& folder) {
  std::error_code ignored;
  if (!is_directory(folder, ignored)) throw InputError(folder.string(), "there is no such folder");
  if (!exists(folder / settings_name))
    throw InputError(folder.string(), "is not a study's folder: it has no settings.toml");
  StoredStudy stored{.study = read_study(folder / settings_name)};
  if (!stored.study.stored)
    throw InputError((folder / settings_name).string(), "was not written by coband: it has no made_by");
  if (exists(symlink_status(folder / provenance_name)))
    stored.provenance = read_checked_provenance(folder, stored.study);
  if (stored.provenance.settings.empty()) admit_version(stored, stored.study.version);
  admit_version(stored, COBAND_VERSION);
  return stored;
}

void admit_version(StoredStudy& stored, const std::string& version) {
  if (stored.provenance.settings.contains(version)) return;
  Study study = stored.study;
  study.version = version;
  stored.provenance.settings[version] = resolved_settings(study);
}

std::unique_ptr<Journal> open_results(const std::filesystem::path& folder, const StoredStudy& stored,
                                      Journal::Access access) {
  auto journal =
      std::make_unique<Journal>(folder / journal_name, stored.study, stored.provenance.settings, access);
  if (journal->is_of_other_settings()) {
    throw InputError((folder / journal_name).string(),
                     "holds no result that belongs to the settings.toml beside it; restore the settings that "
                     "it was made with, or move it away");
  }
  return journal;
}

}  // namespace coband::cli
