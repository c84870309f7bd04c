#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

#include "cli/arrays/array_file.hpp"
#include "cli/arrays/record.hpp"

// numpy's format for one array, versions 1 to 3 (numpy.lib.format).
namespace coband::cli {

inline constexpr std::string_view npy_magic = "\x93NUMPY";

/// Bytes that are read in order: a file, or a member of an archive.
struct ByteSource {
  std::function<std::size_t(char*, std::size_t)> read{};  ///< Fills the buffer unless the data ends.
  std::size_t size = 0;                                   ///< At most this many are there.
  bool checksummed = false;
  std::function<void(std::size_t)> seek{};  ///< To an offset from the start. Compressed bytes have none.
};

/// Opens the bytes afresh, and lends them to its argument.
using ByteOpener = std::function<void(const std::function<void(const ByteSource&)>&)>;

StoredArray open_npy(const ByteOpener& opener);

/// Whether the header is that of text, a date or a truth value.
bool npy_holds_no_numbers(const ByteSource& source);

std::string to_npy(const Table& table);
std::string to_npy(const std::string& text);

}  // namespace coband::cli
