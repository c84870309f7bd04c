#include "cli/arrays/slices.hpp"

#include <algorithm>
#include <string>

namespace coband::cli {
namespace {

/// A slice lies in runs of neighbouring entries, which are evenly spaced.
struct SliceRuns {
  SliceRuns(const StoredArray& array, Slice slice)
      : entries(checked_entries(slice.shape_in(array.shape))),
        length(static_cast<std::size_t>(strides_of(array.shape, array.order).at(slice.axis))),
        period(length * static_cast<std::size_t>(array.shape.at(slice.axis))),
        first(length * static_cast<std::size_t>(slice.index)) {}

  /// Where an entry of the slice stands in the array.
  [[nodiscard]] std::size_t place(std::size_t entry) const {
    return first + entry / length * period + entry % length;
  }

  std::size_t entries, length, period, first;
};

std::shared_ptr<ScratchFile> shared_scratch_file() {
  static std::weak_ptr<ScratchFile> shared;
  std::shared_ptr<ScratchFile> file = shared.lock();
  if (!file) shared = file = std::make_shared<ScratchFile>();
  return file;
}

}  // namespace

ArrayValues read_slice(const StoredArray& array, Slice slice, const std::vector<StoredPart>& parts,
                       const ByteReader& read) {
  constexpr std::size_t block_entries = 1 << 13;
  constexpr std::size_t longest_gap_read = 1 << 9;  // a seek costs more than so many entries
  const SliceRuns runs(array, slice);
  const bool reads_gaps = runs.period - runs.length <= longest_gap_read;
  ArrayValues values(runs.entries);
  std::string block;
  for (const StoredPart& part : parts) {
    for (std::size_t i = 0; i < runs.entries;) {
      const std::size_t first = runs.place(i);
      const std::size_t last_wanted = reads_gaps ? runs.entries - 1 : (i / runs.length + 1) * runs.length - 1;
      const std::size_t last = std::min(runs.place(last_wanted), first + block_entries);
      block.resize((last - first) * part.step + part.type->size);
      read(part.offset + first * part.step, block.data(), block.size());
      for (; i < runs.entries && runs.place(i) <= last; ++i) {
        const double number = part.type->load(&block[(runs.place(i) - first) * part.step], part.order);
        &part == parts.data() ? values[i].real(number) : values[i].imag(number);
      }
    }
  }
  return values;
}

ArrayValues pick_slice(const StoredArray& array, Slice slice, const ArrayValues& values) {
  const SliceRuns runs(array, slice);
  ArrayValues picked(runs.entries);
  for (std::size_t i = 0; i < runs.entries; ++i) picked[i] = values[runs.place(i)];
  return picked;
}

InflatedCopy::InflatedCopy() : file_(shared_scratch_file()), start_(file_->size()) {}

ByteReader InflatedCopy::reader() const {
  return [file = file_, start = start_](std::size_t offset, char* bytes, std::size_t count) {
    file->read(start + offset, bytes, count);
  };
}

}  // namespace coband::cli
