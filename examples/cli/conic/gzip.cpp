#include "cli/conic/gzip.hpp"

#include <zlib.h>

#include <memory>
#include <new>
#include <vector>

#include "coband/core/error.hpp"

namespace coband::cli {

std::string unpack_if_gzipped(std::string bytes, std::size_t max_bytes) {
  if (!bytes.starts_with("\x1f\x8b")) return bytes;
  constexpr int gzip_header = 16;
  z_stream stream{};
  if (inflateInit2(&stream, gzip_header + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> closer(&stream, inflateEnd);
  stream.next_in = reinterpret_cast<Bytef*>(bytes.data());
  stream.avail_in = static_cast<uInt>(bytes.size());

  std::string text;
  std::vector<char> chunk(std::size_t{1} << 16U);
  for (int status = Z_OK; status != Z_STREAM_END || stream.avail_in > 0;) {
    if (status == Z_STREAM_END) inflateReset(&stream);  // files that were joined are one file
    stream.next_out = reinterpret_cast<Bytef*>(chunk.data());
    stream.avail_out = static_cast<uInt>(chunk.size());
    status = inflate(&stream, Z_NO_FLUSH);
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status != Z_OK && status != Z_STREAM_END) {
      throw InputError("gzip", stream.msg == nullptr ? "the file is cut short"
                                                     : std::string("the file is damaged: ") + stream.msg);
    }
    text.append(chunk.data(), chunk.size() - stream.avail_out);
    if (text.size() > max_bytes) {
      throw InputError("gzip",
                       "the file unpacks to over the limit of " + std::to_string(max_bytes >> 20U) + " MiB");
    }
  }
  return text;
}

}  // namespace coband::cli
