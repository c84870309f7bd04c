#pragma once

#include <bit>
#include <cstddef>
#include <functional>
#include <memory>
#include <string_view>
#include <vector>

#include "cli/arrays/array_file.hpp"
#include "cli/arrays/numbers.hpp"
#include "cli/common/scratch_file.hpp"

// Reads one slice of an array whose bytes can be reached in any order.
namespace coband::cli {

/// Fills a buffer with so many bytes from an offset, or throws.
using ByteReader = std::function<void(std::size_t offset, char* bytes, std::size_t count)>;

/// Where an array's real or imaginary parts lie among its bytes.
struct StoredPart {
  const NumberType* type = nullptr;
  std::endian order = std::endian::native;
  std::size_t offset = 0;
  std::size_t step = 0;  ///< From one entry to the next.
};

/// `parts` has the real parts, and then any imaginary ones.
ArrayValues read_slice(const StoredArray& array, Slice slice, const std::vector<StoredPart>& parts,
                       const ByteReader& read);

/// The same from all of the array's entries.
ArrayValues pick_slice(const StoredArray& array, Slice slice, const ArrayValues& values);

/// An inflated copy of compressed bytes, which could otherwise be read only from their start. All copies
/// share one temporary file, as they may be more than a process can keep open; so finish one before the next.
class InflatedCopy {
 public:
  InflatedCopy();

  void append(std::string_view bytes) { file_->append(bytes); }
  [[nodiscard]] ByteReader reader() const;

 private:
  std::shared_ptr<ScratchFile> file_;
  std::size_t start_;
};

}  // namespace coband::cli
