#pragma once

#include <filesystem>
#include <memory>
#include <set>
#include <string>

#include "cli/common/output_file.hpp"
#include "cli/study/stored_study.hpp"

namespace coband::cli {

/// A study's output folder, in which only files that coband provably wrote are ever replaced.
class Folder {
 public:
  /// Makes the folder ready for results from these versions of coband, beside any that it has. Refuses, and
  /// leaves untouched, one that has other settings or somebody else's file under a name that the study needs.
  Folder(std::filesystem::path path, const Study& study, const std::set<std::string>& versions);

  [[nodiscard]] const Journal& journal() const { return *journal_; }

  /// Writes the tables and figures of a finished journal, and says where they are.
  void publish(const Study& study);

 private:
  void open_earlier(const Study& study);
  void recognise_unrecorded_files();
  void update_settings(Study study);
  [[nodiscard]] bool may_replace(std::string_view name) const;
  void require_replaceable(std::string_view name) const;
  void commit(OutputFile& file, const std::string& name);
  void save_provenance() const;

  std::filesystem::path path_;
  StoredStudy stored_;
  std::unique_ptr<Journal> journal_;
};

}  // namespace coband::cli
