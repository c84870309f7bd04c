#include "cli/arrays/array_file.hpp"

#include <cerrno>
#include <cstring>
#include <fstream>
#include <utility>

#include "cli/arrays/hdf5_reader.hpp"
#include "cli/arrays/mat.hpp"
#include "cli/arrays/mat5_reader.hpp"
#include "cli/arrays/npy.hpp"
#include "cli/arrays/npz.hpp"
#include "cli/arrays/slices.hpp"
#include "cli/arrays/variable.hpp"
#include "cli/common/input_file.hpp"

namespace coband::cli {
namespace {

using namespace std::string_view_literals;

enum class ArrayFormat { npy, npz, mat4, mat5, mat73, hdf5 };

std::string bytes_at(std::ifstream& file, std::size_t offset, std::size_t count) {
  std::string bytes(count, '\0');
  file.clear();
  file.seekg(static_cast<std::streamoff>(offset)).read(bytes.data(), std::ssize(bytes));
  return bytes;
}

/// HDF5 may follow a block of other bytes, whose length is 512 times a power of two.
bool has_hdf5_signature(std::ifstream& file, std::size_t size) {
  constexpr std::string_view signature = "\x89HDF\r\n\x1A\n";
  for (std::size_t offset = 0; offset < size; offset = offset == 0 ? 512 : 2 * offset) {
    if (bytes_at(file, offset, signature.size()) == signature) return true;
  }
  return false;
}

ArrayFormat array_format(const std::filesystem::path& path) {
  require_readable(path, limits::array_bytes);
  if (!is_regular_file(path)) throw InputError(path.string(), "is not an ordinary file");
  std::ifstream file(path, std::ios::binary);
  if (!file) throw InputError(path.string(), std::string("cannot be read: ") + std::strerror(errno));
  if (file_size(path) == 0) throw InputError(path.string(), "is empty");

  const std::string start = bytes_at(file, 0, mat5_header_size);
  if (start.starts_with(npy_magic)) return ArrayFormat::npy;
  if (start.starts_with("PK")) return ArrayFormat::npz;
  if (start.starts_with("# Creat"))
    throw InputError(path.string(), "is in Octave's text format; save it with -v7");
  if (start.starts_with("Octave-1-"))
    throw InputError(path.string(), "is in Octave's binary format; save it with -v7");
  if (start.starts_with("\x1F\x8B")) throw InputError(path.string(), "is gzipped; unpack it first");
  if (start.ends_with("\0\1IM"sv) || start.ends_with("\1\0MI"sv)) return ArrayFormat::mat5;
  if (start.ends_with("\0\2IM"sv) || start.ends_with("\2\0MI"sv)) return ArrayFormat::mat73;
  if (has_hdf5_signature(file, file_size(path))) return ArrayFormat::hdf5;
  if (start.starts_with("MATLAB") || extension_of(path) == ".mat") return ArrayFormat::mat4;
  throw InputError(path.string(), "does not start as a .npy, .npz, .mat or HDF5 file does");
}

StoredArray open_npy_file(const std::filesystem::path& path) {
  return open_npy([path](const std::function<void(const ByteSource&)>& use) {
    std::ifstream file(path, std::ios::binary);
    const auto read = [&](char* bytes, std::size_t count) {
      return static_cast<std::size_t>(file.read(bytes, static_cast<std::streamsize>(count)).gcount());
    };
    const auto seek = [&](std::size_t offset) { file.seekg(static_cast<std::streamoff>(offset)); };
    use({.read = read, .size = file_size(path), .seek = seek});
  });
}

Variables list_variables(const std::filesystem::path& path, ArrayFormat format) {
  if (format == ArrayFormat::npz) return list_npz(path);
  if (format == ArrayFormat::mat4) return list_mat4(path);
  if (format == ArrayFormat::mat5) return list_mat5(path);
  return list_hdf5(path, format == ArrayFormat::mat73);
}

/// Makes the array's errors name its file, and gives it slices if its format has no way to them.
void place_in_file(StoredArray& array, const std::filesystem::path& path) {
  array.place = path.string() + (array.place.empty() ? "" : ": " + array.place);
  const auto checked = [place = array.place](const auto& load, const Shape& shape) {
    return within(place, [&] {
      ArrayValues values = load();
      require_data(values.size() ==
                   checked_entries(shape));  // the file may have changed since its header was read
      return values;
    });
  };
  checked_entries(array.shape);
  const StoredArray bare = array;
  array.load = [=] { return checked(bare.load, bare.shape); };
  array.load_slice = [=](Slice slice) {
    if (!bare.load_slice) return pick_slice(bare, slice, checked(bare.load, bare.shape));
    return checked([&] { return bare.load_slice(slice); }, slice.shape_in(bare.shape));
  };
}

}  // namespace

ArrayFinder array_finder(const std::filesystem::path& path) {
  const ArrayFormat format = array_format(path);
  Variables listed;
  if (format != ArrayFormat::npy)
    listed = within(path.string(), [&] { return list_variables(path, format); });
  return [path, format, variables = std::move(listed)](std::string_view variable) {
    FoundArrays found = within(path.string(), [&] {
      if (format == ArrayFormat::npy) return FoundArrays{.arrays = {open_npy_file(path)}};
      return choose_arrays(variables, variable);
    });
    for (StoredArray& array : found.arrays) place_in_file(array, path);
    return found;
  };
}

FoundArrays find_arrays(const std::filesystem::path& path, std::string_view variable) {
  return array_finder(path)(variable);
}

std::vector<std::string> variable_names(const std::filesystem::path& path) {
  const ArrayFormat format = array_format(path);
  std::vector<std::string> names;
  if (format == ArrayFormat::npy) return names;
  for (Variable& variable : within(path.string(), [&] { return list_variables(path, format); }))
    names.push_back(std::move(variable.name));
  return names;
}

void require_room(const Shape& shape, std::size_t claimed_bytes, std::size_t stored_bytes, bool deflated) {
  constexpr std::size_t best_deflate_ratio = 1032;
  if (claimed_bytes / (deflated ? best_deflate_ratio : 1) <= stored_bytes) return;
  throw InputError("shape", "is " + describe(shape) +
                                ", which is more data than the file holds; it is cut short or damaged");
}

void require_data(bool holds) {
  if (!holds) throw InputError("data", "is cut short or damaged");
}

}  // namespace coband::cli
