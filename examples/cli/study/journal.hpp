#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "cli/study/task.hpp"
#include "coband/core/random.hpp"

namespace coband::cli {

/// The results of one shard's finished tasks, on disk.
///
/// After a line that names the format, each task has a slot of fixed size: its outcomes as little-endian
/// doubles, then a checksum of those, the task's number and the study's fingerprint. So results may arrive in
/// any order without being held in memory, and a slot that is empty, half written or from another study
/// simply reads as not done. The fingerprint includes coband's version, so a checksum also tells which
/// version made the result.
///
/// That is coband-journal/1. A study that keeps its users' rates has coband-journal/2, in which those follow
/// the outcomes.
class Journal {
 public:
  enum class Access { read, write };
  using Counts = std::map<std::string, std::int64_t>;

  /// Writing creates the file, and refuses one that another run is writing. `settings` gives the resolved
  /// settings for each version whose results it may hold.
  Journal(std::filesystem::path path, const Study& study, const std::map<std::string, std::string>& settings,
          Access access);
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;
  ~Journal();

  /// The number of tasks in the shard.
  [[nodiscard]] std::int64_t slots() const;

  [[nodiscard]] Task task_in(std::int64_t slot) const { return slot * shard_.count + shard_.number - 1; }

  [[nodiscard]] bool covers(Task task) const { return task % shard_.count == shard_.number - 1; }

  /// Nothing if the task is not done.
  [[nodiscard]] std::optional<TaskResult> read(Task task) const;

  /// The version of coband that did the task. Empty if it is not done.
  [[nodiscard]] std::string version_of(Task task) const;

  void write(Task task, const TaskResult& result, const std::string& version = COBAND_VERSION) const;

  [[nodiscard]] std::int64_t count_done() const;
  [[nodiscard]] Counts count_by_version() const;

  /// Whether it holds whole results, of which none is this study's.
  [[nodiscard]] bool is_of_other_settings() const;

  /// Whether the file is a journal to which no result was ever written.
  [[nodiscard]] static bool is_only_header(const std::filesystem::path& path);

 private:
  void check_header(Access access) const;
  void write_bytes(std::string_view bytes, std::int64_t offset) const;
  [[nodiscard]] std::string_view header() const;
  [[nodiscard]] std::size_t slot_bytes() const;
  [[nodiscard]] std::int64_t offset_of(Task task) const;
  [[nodiscard]] std::int64_t stored_slots() const;
  [[nodiscard]] std::string read_slot(Task task) const;
  [[nodiscard]] std::string signer(Task task, std::string_view slot) const;
  [[noreturn]] void fail(std::string_view action) const;

  std::filesystem::path path_;
  Shard shard_;
  std::int64_t tasks_;
  std::size_t outcomes_;
  std::size_t user_rates_;
  std::map<std::string, Random> hashes_;  ///< By version.
  int descriptor_;
};

}  // namespace coband::cli
