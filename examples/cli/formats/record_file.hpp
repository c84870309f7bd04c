#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "cli/arrays/record.hpp"
#include "cli/common/scratch_file.hpp"

namespace coband::cli {

enum class RecordFormat { json, npz, mat };

/// The format that a name asks for: JSON unless it ends in .npz or .mat. Throws for one that we lack.
RecordFormat record_format(const std::filesystem::path& path);

/// Writes the file whole or not at all.
void write_record(const Record& record, const std::filesystem::path& path);

/// The same for a record whose last field is a long list, which comes first and an item at a time. For JSON
/// the items wait in a temporary file, and for the other formats in memory.
class ListWriter {
 public:
  explicit ListWriter(std::filesystem::path path);

  void add(Record item);

  /// Writes the file: the fields of `head`, and then the list under `key`.
  void finish(Record head, const std::string& key);

 private:
  std::filesystem::path path_;
  std::optional<ScratchFile> json_;
  std::vector<Record> items_;
};

}  // namespace coband::cli
