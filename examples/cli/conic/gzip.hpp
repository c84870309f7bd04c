#pragma once

#include <cstddef>
#include <string>

namespace coband::cli {

/// What gzipped bytes hold, or the bytes themselves if they are not gzipped. Throws an `InputError` if they
/// are damaged or hold more than the limit.
std::string unpack_if_gzipped(std::string bytes, std::size_t max_bytes);

}  // namespace coband::cli
