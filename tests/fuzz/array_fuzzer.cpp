// Any bytes as an array file (.npy, .npz, .mat or HDF5) must give whole arrays or an InputError.

#include <sys/mman.h>
#include <unistd.h>

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "cli/arrays/array_file.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer chooses the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const int file = memfd_create("array", 0);  // the libraries open files by name
  if (ftruncate(file, 0) != 0 || pwrite(file, data, size, 0) < 0) std::abort();
  // The paths are those of the seeds.
  for (const char* variable : {"", "C", "run.H", "runs(2).H"}) {
    try {
      const auto found = coband::cli::find_arrays("/proc/self/fd/" + std::to_string(file), variable);
      for (const auto& array : found.arrays) {
        if (array.load().size() != coband::cli::checked_entries(array.shape)) std::abort();
      }
      for (const auto& array : found.arrays) {
        for (std::size_t axis = 0; axis < array.shape.size(); ++axis) {
          const coband::cli::Slice last{axis, array.shape[axis] - 1};
          if (array.load_slice(last).size() != coband::cli::checked_entries(last.shape_in(array.shape)))
            std::abort();
        }
      }
    } catch (const coband::InputError&) {
    }
  }
  return 0;
}
