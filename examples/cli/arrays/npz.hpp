#pragma once

#include <filesystem>

#include "cli/arrays/record.hpp"
#include "cli/arrays/variable.hpp"
#include "cli/common/output_file.hpp"

// numpy's zip archive of .npy files, through libzip.
namespace coband::cli {

Variables list_npz(const std::filesystem::path& path);

/// An archive has no nesting, so `bands[0].sinr` becomes the array `bands_0_sinr`.
void write_npz(const Record& record, OutputFile& file);

}  // namespace coband::cli
