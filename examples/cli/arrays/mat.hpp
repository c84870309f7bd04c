#pragma once

#include <matio.h>

#include <filesystem>
#include <memory>

#include "cli/arrays/record.hpp"
#include "cli/arrays/variable.hpp"
#include "cli/common/output_file.hpp"

// MATLAB's files, through matio.
namespace coband::cli {

using MatFile = std::unique_ptr<mat_t, int (*)(mat_t*)>;
using MatVariable = std::unique_ptr<matvar_t, void (*)(matvar_t*)>;

/// Whether one of MATLAB's classes is a full array of numbers.
constexpr bool is_numeric(int matlab_class) {
  return matlab_class >= MAT_C_DOUBLE && matlab_class <= MAT_C_UINT64;
}

Variables list_mat4(const std::filesystem::path& path);

/// The numeric variable at this position in a file of version 4 to 7, whose sizes have been checked.
ArrayValues read_mat_array(const std::filesystem::path& path, std::size_t position, std::size_t entries);

/// Throws for `field` if a variable with so many bytes of data is more than version 5 can hold.
void require_mat_holds(std::string_view field, double bytes);

/// Writes version 5, which MATLAB, Octave and scipy all read. A list of records becomes a struct array.
void write_mat(const Record& record, OutputFile& file);

}  // namespace coband::cli
