#include "cli/common/output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <fstream>
#include <random>
#include <stdexcept>
#include <string>
#include <utility>

#include "cli/common/exit.hpp"
#include "coband/core/error.hpp"

namespace coband::cli {
namespace {

namespace fs = std::filesystem;

/// The drafts that a signal must remove. A handler may not lock or allocate, hence the fixed table.
std::array<std::atomic<const char*>, 64> open_drafts{};

void replace_open_draft(const char* old_entry, const char* new_entry) {
  for (auto& entry : open_drafts) {
    const char* expected = old_entry;
    if (entry.compare_exchange_strong(expected, new_entry)) return;
  }
}

std::atomic<bool> pipe_closed = false;

void note_closed_pipe(int /*signal*/) {
  pipe_closed = true;
}

void stop_on_signal(int /*signal*/) {
  for (const auto& entry : open_drafts) {
    if (const char* draft = entry.load()) unlink(draft);
  }
  constexpr std::string_view message = "\ncoband: interrupted; earlier output is left whole\n";
  [[maybe_unused]] const auto written = ::write(STDERR_FILENO, message.data(), message.size());
  _exit(static_cast<int>(Exit::failed));
}

/// The file that writing to `path` should replace, so that a symbolic link stays one. Empty for a device or
/// a pipe, which must be written to instead.
fs::path file_to_replace(fs::path path) {
  std::error_code error;
  const auto status = fs::status(path, error);
  if (is_directory(status) || !path.has_filename())
    throw InputError(path.string(), "is a folder; name a file");
  if (exists(status) && !is_regular_file(status)) return {};
  constexpr int most_links = 40;
  for (int link = 0; link < most_links && is_symlink(path, error); ++link) {
    // /dev/stdout leads through /proc to wherever the shell has sent it, perhaps to append.
    if (fs::weakly_canonical(path.parent_path(), error).string().starts_with("/proc/")) return {};
    path = path.parent_path() / read_symlink(path);
  }
  return path;
}

}  // namespace

OutputFile::OutputFile(fs::path destination)
    : destination_(std::move(destination)), replaced_(file_to_replace(destination_)) {
  const fs::path folder = replaced_.empty() ? fs::temp_directory_path() : replaced_.parent_path();
  // Random, because jobs on several machines may share a folder and a process number.
  draft_ = folder / (".coband-" + std::to_string(std::random_device()()) + ".draft");
  if (access(destination_.c_str(), W_OK) != 0 && errno != ENOENT && errno != ENOTDIR) fail(errno);
  descriptor_ = open(draft_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor_ < 0 && (errno == ENOENT || errno == ENOTDIR)) {
    throw InputError(destination_.string(), "cannot be written: there is no folder " + folder.string());
  }
  if (descriptor_ < 0) fail(errno);
  replace_open_draft(nullptr, draft_.c_str());
}

OutputFile::~OutputFile() {
  close(descriptor_);
  unlink(draft_.c_str());
  replace_open_draft(draft_.c_str(), nullptr);
}

// NOLINTNEXTLINE(readability-make-member-function-const): it changes the file that the object stands for.
void OutputFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const auto written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail(errno);
    if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
  }
}

void OutputFile::commit() {
  if (replaced_.empty()) return copy_to_device();
  struct stat earlier {};
  if (stat(replaced_.c_str(), &earlier) == 0) chmod(draft_.c_str(), earlier.st_mode & 0777);
  // Some file systems report a full disk only here.
  if (fsync(descriptor_) != 0 && errno != EINVAL) fail(errno);
  if (rename(draft_.c_str(), replaced_.c_str()) != 0) fail(errno);
}

void OutputFile::copy_to_device() const {
  std::ofstream device(destination_, std::ios::binary | std::ios::app);
  if (!(device << std::ifstream(draft_, std::ios::binary).rdbuf()).flush()) fail(errno);
}

void OutputFile::fail(int error_number) const {
  throw std::runtime_error(destination_.string() +
                           ": cannot be written: " + std::strerror(error_number == 0 ? EIO : error_number));
}

void write_file(const fs::path& path, std::string_view contents) {
  OutputFile file(path);
  file.write(contents);
  file.commit();
}

void require_writable(const fs::path& path) {
  const OutputFile trial(path);
}

void guard_output_against_signals() {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGXCPU}) {
    // A signal that the caller ignores, as nohup does, stays ignored.
    if (std::signal(signal, stop_on_signal) == SIG_IGN) std::signal(signal, SIG_IGN);
  }
  std::signal(SIGXFSZ, SIG_IGN);  // so that a limit on file size is reported like a full disk
  std::signal(SIGPIPE, note_closed_pipe);
}

void end_if_pipe_closed() {
  if (!pipe_closed) return;
  std::signal(SIGPIPE, SIG_DFL);
  std::raise(SIGPIPE);
}

}  // namespace coband::cli
