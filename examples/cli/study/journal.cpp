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

#include "cli/common/input_file.hpp"

namespace coband::cli {
namespace {

constexpr std::string_view plain_header = "coband-journal/1\n";
constexpr std::string_view header_with_users = "coband-journal/2\n";
/// The order of an outcome's words in those formats.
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

std::uint64_t checksum(const Random& hash, Task task, std::string_view bytes) {
  return hash.fork(task).fork(bytes).bits();
}

std::map<std::string, Random> hashes_of(const std::map<std::string, std::string>& settings) {
  std::map<std::string, Random> hashes;
  for (const auto& [version, text] : settings) hashes.emplace(version, Random(0).fork(fingerprint(text)));
  return hashes;
}

}  // namespace

Journal::Journal(std::filesystem::path path, const Study& study,
                 const std::map<std::string, std::string>& settings, Access access)
    : path_(std::move(path)),
      shard_(study.shard),
      tasks_(task_count(study)),
      outcomes_(outcomes_per_task(study)),
      user_rates_(rates_per_task(study)),
      hashes_(hashes_of(settings)),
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
  std::string found(header().size(), '\0');
  const auto length = pread(descriptor_, found.data(), found.size(), 0);
  if (length < 0) fail("read");
  found.resize(static_cast<std::size_t>(length));
  // A run that was killed at its very start may have left the other format's header, with no result after it.
  if (!header().starts_with(found) && !is_only_header(path_)) {
    throw InputError(path_.string(),
                     "is not in the format " + std::string(header().substr(0, header().size() - 1)));
  }
  if (access == Access::write && found != header()) write_bytes(header(), 0);
}

std::int64_t Journal::slots() const {
  return (tasks_ + shard_.count - shard_.number) / shard_.count;
}

/// Empty if the file ends before the slot does.
std::string Journal::read_slot(Task task) const {
  std::string bytes(slot_bytes(), '\0');
  const auto length = pread(descriptor_, bytes.data(), bytes.size(), offset_of(task));
  if (length < 0) fail("read");
  if (length < std::ssize(bytes)) bytes.clear();
  return bytes;
}

/// The version whose checksum ends the slot, if any.
std::string Journal::signer(Task task, std::string_view slot) const {
  if (slot.empty()) return "";
  const std::string_view payload = slot.substr(0, slot.size() - word_bytes);
  for (const auto& [version, hash] : hashes_) {
    if (word_at(slot, payload.size() / word_bytes) == checksum(hash, task, payload)) return version;
  }
  return "";
}

std::string Journal::version_of(Task task) const {
  return signer(task, read_slot(task));
}

std::optional<TaskResult> Journal::read(Task task) const {
  const std::string bytes = read_slot(task);
  if (signer(task, bytes).empty()) return std::nullopt;
  TaskResult result{std::vector<Outcome>(outcomes_), std::vector<double>(user_rates_)};
  std::size_t index = 0;
  for (Outcome& outcome : result.outcomes) {
    for (const Metric metric : stored_metrics)
      outcome.*metric = std::bit_cast<double>(word_at(bytes, index++));
  }
  for (double& rate_bps : result.user_rates_bps) rate_bps = std::bit_cast<double>(word_at(bytes, index++));
  return result;
}

void Journal::write(Task task, const TaskResult& result, const std::string& version) const {
  std::string bytes;
  for (const Outcome& outcome : result.outcomes) {
    for (const Metric metric : stored_metrics)
      append_word(bytes, std::bit_cast<std::uint64_t>(outcome.*metric));
  }
  for (const double rate_bps : result.user_rates_bps)
    append_word(bytes, std::bit_cast<std::uint64_t>(rate_bps));
  append_word(bytes, checksum(hashes_.at(version), task, bytes));
  write_bytes(bytes, offset_of(task));
}

std::int64_t Journal::stored_slots() const {
  const std::int64_t stored = lseek(descriptor_, 0, SEEK_END) / static_cast<std::int64_t>(slot_bytes()) + 1;
  return std::min(slots(), stored);
}

Journal::Counts Journal::count_by_version() const {
  Counts counts;
  const std::int64_t stored = stored_slots();
  for (std::int64_t slot = 0; slot < stored; ++slot) ++counts[version_of(task_in(slot))];
  counts.erase("");
  return counts;
}

std::int64_t Journal::count_done() const {
  std::int64_t done = 0;
  for (const auto& entry : count_by_version()) done += entry.second;
  return done;
}

bool Journal::is_of_other_settings() const {
  bool holds_results = false;
  const std::int64_t stored = stored_slots();
  for (std::int64_t slot = 0; slot < stored; ++slot) {
    const std::string bytes = read_slot(task_in(slot));
    if (!signer(task_in(slot), bytes).empty()) return false;
    holds_results = holds_results || bytes.find_first_not_of('\0') != std::string::npos;
  }
  return holds_results;
}

bool Journal::is_only_header(const std::filesystem::path& path) {
  std::error_code ignored;
  if (file_size(path, ignored) != plain_header.size()) return false;
  const std::string text = read_file(path, plain_header.size());
  return text == plain_header || text == header_with_users;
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

std::string_view Journal::header() const {
  return user_rates_ == 0 ? plain_header : header_with_users;
}

std::size_t Journal::slot_bytes() const {
  return (outcomes_ * stored_metrics.size() + user_rates_ + 1) * word_bytes;
}

std::int64_t Journal::offset_of(Task task) const {
  return std::ssize(header()) + task / shard_.count * static_cast<std::int64_t>(slot_bytes());
}

void Journal::fail(std::string_view action) const {
  throw std::runtime_error(path_.string() + ": cannot be " + std::string(action) + ": " +
                           std::strerror(errno));
}

}  // namespace coband::cli
