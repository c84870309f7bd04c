#pragma once

#include <cstddef>
#include <filesystem>

#include "cli/arrays/variable.hpp"

// In a file of version 5 to 7, matio allocates whatever the sizes of any variable claim, and returns what it
// finds in place of missing data. So the tags are checked here first, and matio sees only the wanted array.
namespace coband::cli {

inline constexpr std::size_t mat5_header_size = 128;

/// Throws if a variable runs past the end of the file.
Variables list_mat5(const std::filesystem::path& path);

}  // namespace coband::cli
