#pragma once

#include <cstddef>
#include <string_view>

namespace coband::cli {

/// Bytes that are too many for memory, in a file of the temporary folder. It has no name, so it goes with
/// this object or the process.
class ScratchFile {
 public:
  ScratchFile();
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile();

  [[nodiscard]] std::size_t size() const { return size_; }
  void append(std::string_view bytes);
  void read(std::size_t offset, char* bytes, std::size_t count) const;

 private:
  int descriptor_ = -1;
  std::size_t size_ = 0;
};

}  // namespace coband::cli
