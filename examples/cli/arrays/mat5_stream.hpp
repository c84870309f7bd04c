#pragma once

#include <zlib.h>

#include <cstddef>
#include <filesystem>
#include <vector>

namespace coband::cli {

/// The contents of one variable of a version 5 file, inflated on the way if need be, in constant memory.
/// The members of a cell share one, so that reading them in order inflates the cell once.
class Mat5Stream {
 public:
  Mat5Stream(std::filesystem::path path, std::size_t offset, std::size_t size, bool deflated);
  Mat5Stream(const Mat5Stream&) = delete;
  Mat5Stream& operator=(const Mat5Stream&) = delete;
  ~Mat5Stream();

  /// Returns how many bytes were there.
  std::size_t read(std::size_t position, char* bytes, std::size_t count);

  /// False if zlib finds the checksum wrong. Some writers leave the stream open, and so give none.
  bool sound();

  /// Frees the buffers, until the next read.
  void rest();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] std::size_t offset() const { return offset_; }
  [[nodiscard]] std::size_t stored_size() const { return size_; }
  [[nodiscard]] bool deflated() const { return deflated_; }

 private:
  std::size_t read_stored(std::size_t position, char* bytes, std::size_t count) const;
  std::size_t read_inflated(char* bytes, std::size_t count);
  void seek(std::size_t position);

  std::filesystem::path path_;
  std::size_t offset_;
  std::size_t size_;
  bool deflated_;
  bool checked_ = false;
  z_stream zlib_{};
  int status_ = Z_OK;
  std::vector<char> input_;  ///< Empty at rest.
};

}  // namespace coband::cli
