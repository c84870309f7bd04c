#include "cli/arrays/mat5_stream.hpp"

#include <algorithm>
#include <array>
#include <fstream>
#include <limits>
#include <new>
#include <utility>

namespace coband::cli {

Mat5Stream::Mat5Stream(std::filesystem::path path, std::size_t offset, std::size_t size, bool deflated)
    : path_(std::move(path)), offset_(offset), size_(size), deflated_(deflated) {}

Mat5Stream::~Mat5Stream() {
  rest();
}

std::size_t Mat5Stream::read(std::size_t position, char* bytes, std::size_t count) {
  if (!deflated_) return read_stored(position, bytes, count);
  seek(position);
  return read_inflated(bytes, count);
}

bool Mat5Stream::sound() {
  if (!deflated_ || checked_) return true;
  seek(std::numeric_limits<std::size_t>::max());
  checked_ = status_ != Z_DATA_ERROR;
  return checked_;
}

void Mat5Stream::rest() {
  if (!input_.empty()) inflateEnd(&zlib_);
  input_ = std::vector<char>();
}

// The file is opened each time, since there may be more files than a process can keep open.
std::size_t Mat5Stream::read_stored(std::size_t position, char* bytes, std::size_t count) const {
  if (position >= size_) return 0;
  std::ifstream file(path_, std::ios::binary);
  file.seekg(static_cast<std::streamoff>(offset_ + position));
  file.read(bytes, static_cast<std::streamsize>(std::min(count, size_ - position)));
  return static_cast<std::size_t>(file.gcount());
}

std::size_t Mat5Stream::read_inflated(char* bytes, std::size_t count) {
  zlib_.next_out = reinterpret_cast<Bytef*>(bytes);
  zlib_.avail_out = static_cast<uInt>(count);
  while (zlib_.avail_out > 0 && status_ == Z_OK) {
    if (zlib_.avail_in == 0) {
      zlib_.avail_in = static_cast<uInt>(read_stored(zlib_.total_in, input_.data(), input_.size()));
      zlib_.next_in = reinterpret_cast<Bytef*>(input_.data());
    }
    status_ = inflate(&zlib_, Z_NO_FLUSH);
  }
  return count - zlib_.avail_out;
}

void Mat5Stream::seek(std::size_t position) {
  if (input_.empty() || position < zlib_.total_out) {
    rest();
    zlib_ = {};
    if (inflateInit(&zlib_) != Z_OK) throw std::bad_alloc();
    input_.resize(1 << 15);
    status_ = Z_OK;
  }
  if (position == zlib_.total_out) return;
  std::array<char, 1 << 14> unused{};
  while (zlib_.total_out < position && status_ == Z_OK)
    read_inflated(unused.data(), std::min<std::size_t>(position - zlib_.total_out, unused.size()));
}

}  // namespace coband::cli
