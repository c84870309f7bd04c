#include "cli/common/scratch_file.hpp"

#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <string>
#include <system_error>

namespace coband::cli {
namespace {

void require_scratch(bool works) {
  if (!works)
    throw std::system_error(errno, std::generic_category(),
                            "cannot use a temporary file (TMPDIR says where)");
}

}  // namespace

ScratchFile::ScratchFile() {
  std::error_code missing;
  std::string name = std::filesystem::temp_directory_path(missing) / "coband-XXXXXX";
  errno = missing.value();
  if (!missing) descriptor_ = mkstemp(name.data());
  require_scratch(descriptor_ >= 0);
  unlink(name.c_str());
}

ScratchFile::~ScratchFile() {
  close(descriptor_);
}

void ScratchFile::append(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    require_scratch(written > 0);
    size_ += static_cast<std::size_t>(written);
    bytes.remove_prefix(static_cast<std::size_t>(written));
  }
}

void ScratchFile::read(std::size_t offset, char* bytes, std::size_t count) const {
  require_scratch(pread(descriptor_, bytes, count, static_cast<off_t>(offset)) ==
                  static_cast<ssize_t>(count));
}

}  // namespace coband::cli
