#pragma once

#include <filesystem>
#include <string_view>

namespace coband::cli {

/// A file that appears whole or not at all. Whatever is written to `draft()` replaces the destination on
/// `commit()`, and is removed otherwise. Failures throw, and name the destination and the cause.
class OutputFile {
 public:
  explicit OutputFile(std::filesystem::path destination);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  /// An empty file beside the destination, for a library or a program that writes by name.
  [[nodiscard]] const std::filesystem::path& draft() const { return draft_; }

  /// Appends to the draft.
  void write(std::string_view bytes);

  void commit();

  /// Throws the error for a failed write, with the cause that the `errno` value gives.
  [[noreturn]] void fail(int error_number) const;

 private:
  void copy_to_device() const;

  std::filesystem::path destination_;  ///< As the user gave it.
  std::filesystem::path replaced_;     ///< Where its links lead. Empty for a device or a pipe.
  std::filesystem::path draft_;
  int descriptor_ = -1;
};

/// Replaces a file with `contents`, whole or not at all.
void write_file(const std::filesystem::path& path, std::string_view contents);

/// Throws now, before the work, if `path` could not be written after it.
void require_writable(const std::filesystem::path& path);

/// Makes Ctrl-C and `kill` remove the open drafts, say so, and exit with `Exit::failed`. A closed pipe
/// only makes writes to it fail, so that the files are still finished.
void guard_output_against_signals();

/// Ends the process quietly, as programs do under `| head`, if a pipe was closed. No draft may be open.
void end_if_pipe_closed();

}  // namespace coband::cli
