#pragma once

#include <filesystem>
#include <memory>
#include <string_view>

#include "cli/study/journal.hpp"
#include "cli/study/provenance.hpp"

// Reading studies from disk. Nothing here writes.
namespace coband::cli {

inline constexpr std::string_view settings_name = "settings.toml";
inline constexpr std::string_view journal_name = "journal.bin";
inline constexpr std::string_view provenance_name = "provenance.toml";

/// Reads a study file. Errors name the file.
Study read_study(const std::filesystem::path& path, const Setting& overrides = {});

/// What a folder was made with, by any version of coband.
struct StoredStudy {
  Study study{};
  Provenance provenance{};  ///< Made up from the settings for a folder of version 1.0.0, which has none.
};

/// Refuses a folder whose settings coband did not write, or have changed in meaning since.
StoredStudy read_stored_study(const std::filesystem::path& folder);

/// Lets a version's results into the journal, if they are not already.
void admit_version(StoredStudy& stored, const std::string& version);

/// Opens a folder's results. Refuses a journal that holds only those of other settings.
std::unique_ptr<Journal> open_results(const std::filesystem::path& folder, const StoredStudy& stored,
                                      Journal::Access access = Journal::Access::read);

}  // namespace coband::cli
