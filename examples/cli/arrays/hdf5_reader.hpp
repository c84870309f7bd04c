#pragma once

#include <filesystem>

#include "cli/arrays/variable.hpp"

// HDF5 through libhdf5: as h5py writes it, as Octave's -hdf5 does, and as MATLAB's version 7.3 does.
namespace coband::cli {

/// No other file is ever opened: external links, external storage and virtual datasets are refused.
Variables list_hdf5(const std::filesystem::path& path, bool matlab_header);

}  // namespace coband::cli
