#include "cli/study/journal.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <bit>
#include <cerrno>
#include <cstring>
#include <stdexcept>
#include <string>

namespace coband::cli {
namespace {

constexpr std::string_view journal_header = "coband-journal/1\n";
/// The order of an outcome's words in that format.
constexpr std::array stored_metrics{&Outcome::sum_rate_bps,    &Outcome::worst_rate_bps,
                                    &Outcome::objective_bps,   &Outcome::handovers,
                                    &Outcome::min_rate_missed, &Outcome::unconverged};
static_assert(sizeof(Outcome) == stored_metrics.size() * sizeof(double), "a new metric needs a new format");
constexpr std::size_t word_bytes = 8;

void append_word(std::string& bytes, std::uint64_t word) {
  for (std::size_t i = 0; i < word_bytes; ++i) bytes += static_cast<char>(word >> (8 * i));
}

std::uint64_t word_at(std::string_view bytes, std::size_t index) {
  std::uint64_t word = 0;
  for (std::size_t i = 0; i < word_bytes; ++i) {
    word |= std::uint64_t{static_cast<unsigned char>(bytes[index * word_bytes + i])} << (8 * i);
  }
  return word;
}

}  // namespace

Journal::Journal(std::filesystem::path path, const Study& study, std::string_view fingerprint, Access access)
    : path_(std::move(path)),
      shard_(study.shard),
      tasks_(task_count(study)),
      outcomes_(outcomes_per_task(study)),
      hash_(Random(0).fork(fingerprint)),
      descriptor_(
          open(path_.c_str(), O_CLOEXEC | (access == Access::write ? O_RDWR | O_CREAT : O_RDONLY), 0666)) {
  if (descriptor_ < 0 && errno == ENOENT) throw InputError(path_.string(), "is missing");
  if (descriptor_ < 0) fail("opened");
  try {
    check_header(access);
  } catch (...) {
    close(descriptor_);
    throw;
  }
}

Journal::~Journal() {
  close(descriptor_);
}

void Journal::check_header(Access access) const {
  // Any other failure means a file system without locks, which must not stop a study.
  if (access == Access::write && flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw InputError(path_.parent_path().string(),
                     "is in use by another run; give each shard its own folder");
  }
  std::string header(journal_header.size(), '\0');
  const auto length = pread(descriptor_, header.data(), header.size(), 0);
  if (length < 0) fail("read");
  header.resize(static_cast<std::size_t>(length));
  if (!journal_header.starts_with(header))
    throw InputError(path_.string(), "is not in the format coband-journal/1");
  if (access == Access::write && header != journal_header) write_bytes(journal_header, 0);
}

std::int64_t Journal::slots() const {
  return (tasks_ + shard_.count - shard_.number) / shard_.count;
}

std::optional<TaskResult> Journal::read(Task task) const {
  std::string bytes(slot_bytes(), '\0');
  const auto length = pread(descriptor_, bytes.data(), bytes.size(), offset_of(task));
  if (length < 0) fail("read");
  const std::string_view payload = std::string_view(bytes).substr(0, bytes.size() - word_bytes);
  if (length < std::ssize(bytes) || word_at(bytes, payload.size() / word_bytes) != checksum(task, payload)) {
    return std::nullopt;
  }
  TaskResult result(outcomes_);
  std::size_t index = 0;
  for (Outcome& outcome : result) {
    for (const Metric metric : stored_metrics)
      outcome.*metric = std::bit_cast<double>(word_at(bytes, index++));
  }
  return result;
}

void Journal::write(Task task, const TaskResult& result) const {
  std::string bytes;
  for (const Outcome& outcome : result) {
    for (const Metric metric : stored_metrics)
      append_word(bytes, std::bit_cast<std::uint64_t>(outcome.*metric));
  }
  append_word(bytes, checksum(task, bytes));
  write_bytes(bytes, offset_of(task));
}

std::int64_t Journal::count_done() const {
  const std::int64_t stored = lseek(descriptor_, 0, SEEK_END) / static_cast<std::int64_t>(slot_bytes()) + 1;
  std::int64_t done = 0;
  for (std::int64_t slot = 0; slot < std::min(slots(), stored); ++slot) done += read(task_in(slot)) ? 1 : 0;
  return done;
}

void Journal::write_bytes(std::string_view bytes, std::int64_t offset) const {
  while (!bytes.empty()) {
    const auto written = pwrite(descriptor_, bytes.data(), bytes.size(), offset);
    if (written < 0 && errno != EINTR) fail("written");
    if (written <= 0) continue;
    bytes.remove_prefix(static_cast<std::size_t>(written));
    offset += written;
  }
}

std::size_t Journal::slot_bytes() const {
  return (outcomes_ * stored_metrics.size() + 1) * word_bytes;
}

std::int64_t Journal::offset_of(Task task) const {
  return std::ssize(journal_header) + task / shard_.count * static_cast<std::int64_t>(slot_bytes());
}

std::uint64_t Journal::checksum(Task task, std::string_view bytes) const {
  return hash_.fork(task).fork(bytes).bits();
}

void Journal::fail(std::string_view action) const {
  throw std::runtime_error(path_.string() + ": cannot be " + std::string(action) + ": " +
                           std::strerror(errno));
}

}  // namespace coband::cli
