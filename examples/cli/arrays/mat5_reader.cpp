#include "cli/arrays/mat5_reader.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <fstream>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <system_error>
#include <utility>

#include "cli/arrays/mat.hpp"
#include "cli/arrays/mat5_stream.hpp"
#include "cli/arrays/numbers.hpp"
#include "cli/arrays/slices.hpp"

namespace coband::cli {
namespace {

constexpr std::size_t tag_size = 8;
constexpr std::size_t longest_label = 1 << 12;
constexpr std::size_t longest_field_list = 1 << 22;

/// A stretch of a variable that is read from the front.
struct Cursor {
  std::shared_ptr<Mat5Stream> stream{};
  std::endian order = std::endian::little;
  std::size_t position = 0;
  std::size_t end = 0;

  void require_intact(bool holds) const {
    if (holds) return;
    throw InputError("byte " + std::to_string(stream->offset() - tag_size),
                     "a variable claims other data than the file holds; it is cut short or damaged");
  }

  std::string take(std::size_t count) {
    std::string bytes(count, '\0');
    require_intact(position + count <= end && stream->read(position, bytes.data(), count) == count);
    position += count;
    return bytes;
  }
};

struct Tag {
  std::uint32_t type = 0;
  std::size_t size = 0;
  bool holds_data = false;  ///< Up to four bytes may stand in the tag itself.
  std::string bytes{};

  [[nodiscard]] std::size_t padding() const { return (tag_size - size % tag_size) % tag_size; }
};

Tag read_tag(Cursor& cursor) {
  const std::string bytes = cursor.take(tag_size);
  const auto first = load<std::uint32_t>(bytes.data(), cursor.order);
  const std::size_t short_size = first >> 16;
  cursor.require_intact(short_size <= 4);
  if (short_size > 0) return {first & 0xFFFF, short_size, true, bytes};
  return {first, load<std::uint32_t>(bytes.data() + 4, cursor.order), false, bytes};
}

std::string read_label(Cursor& cursor, std::size_t longest = longest_label) {
  const Tag tag = read_tag(cursor);
  if (tag.holds_data) return tag.bytes.substr(4, tag.size);
  cursor.require_intact(tag.size <= longest);
  std::string bytes = cursor.take(tag.size);
  cursor.position += tag.padding();
  return bytes;
}

/// The flags, lengths and name with which every variable and member starts.
struct Labels {
  std::uint32_t flags = 0;
  Shape shape{};
  std::string name{};
  Cursor whole{};
  Cursor contents{};  ///< What follows the labels.

  [[nodiscard]] int matlab_class() const { return static_cast<int>(flags & 0xFF); }
  [[nodiscard]] bool complex() const { return (flags & MAT_F_COMPLEX) != 0; }
};

Labels read_labels(Cursor cursor) {
  Labels labels{.whole = cursor};
  const std::string flags = read_label(cursor);
  cursor.require_intact(flags.size() == 8);
  labels.flags = load<std::uint32_t>(flags.data(), cursor.order);
  const std::string lengths = labels.matlab_class() == MAT_C_OPAQUE ? "" : read_label(cursor);
  cursor.require_intact(lengths.size() % 4 == 0 && lengths.size() / 4 <= limits::nesting);
  for (std::size_t i = 0; i < lengths.size(); i += 4)
    labels.shape.push_back(load<std::uint32_t>(&lengths[i], cursor.order));
  labels.name = read_label(cursor);
  labels.contents = std::move(cursor);
  return labels;
}

/// A MATLAB file in memory.
class MemoryCopy {
 public:
  MemoryCopy() { require_copied(file_ != nullptr); }

  void append(std::string_view bytes) {
    require_copied(std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) == bytes.size());
  }

  void append(Cursor& cursor, std::size_t count) {
    constexpr std::size_t block = 1 << 18;
    for (; count > 0; count -= std::min(count, block)) append(cursor.take(std::min(count, block)));
  }

  /// Writes the tag of the only variable, now that its size is known, and returns the file's path.
  std::string finish(std::endian order) {
    const auto size = static_cast<std::size_t>(std::ftell(file_.get())) - mat5_header_size - tag_size;
    require_copied(std::fseek(file_.get(), mat5_header_size, SEEK_SET) == 0);
    for (const std::uint32_t word : {std::uint32_t{MAT_T_MATRIX}, static_cast<std::uint32_t>(size)}) {
      auto bytes = std::bit_cast<std::array<char, 4>>(word);
      if (order != std::endian::native) std::reverse(bytes.begin(), bytes.end());
      append({bytes.data(), bytes.size()});
    }
    require_copied(std::fflush(file_.get()) == 0);
    return "/proc/self/fd/" + std::to_string(fileno(file_.get()));
  }

 private:
  static void require_copied(bool copied) {
    if (!copied)
      throw std::system_error(errno, std::generic_category(), "cannot copy a MATLAB variable in memory");
  }

  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{fdopen(memfd_create("coband", MFD_CLOEXEC), "wb"),
                                                        std::fclose};
};

/// Has matio read a file that holds only this array, once it is known to have a number for each entry.
ArrayValues read_alone(const Labels& labels) {
  Cursor cursor = labels.whole;
  cursor.require_intact(cursor.stream->sound());
  MemoryCopy copy;
  std::string header(mat5_header_size + tag_size, '\0');
  require_data(
      std::ifstream(cursor.stream->path(), std::ios::binary).read(header.data(), mat5_header_size).good());
  copy.append(header);
  copy.append(cursor, labels.contents.position - cursor.position);
  const std::size_t entries = checked_entries(labels.shape);
  for (int part = 0; part < (labels.complex() ? 2 : 1); ++part) {
    const Tag tag = read_tag(cursor);
    const std::size_t entry_size =
        tag.type <= MAT_T_UINT64 ? Mat_SizeOf(static_cast<matio_types>(tag.type)) : 0;
    cursor.require_intact(entry_size > 0 && tag.size == entries * entry_size);
    copy.append(tag.bytes);
    if (tag.holds_data) continue;
    copy.append(cursor, tag.size);
    copy.append(std::string(tag.padding(), '\0'));  // which the last part may lack
    cursor.position += tag.padding();
  }
  return read_mat_array(copy.finish(cursor.order), 0, entries);
}

/// Null unless a tag's type is one of numbers.
const NumberType* number_type_of(const Tag& tag) {
  constexpr std::string_view kinds = "-iuiuiuf-f--iu";  // by the values of matio_types
  if (tag.type >= kinds.size() || kinds[tag.type] == '-') return nullptr;
  return find_number_type(kinds[tag.type], Mat_SizeOf(static_cast<matio_types>(tag.type)));
}

/// Reads slices by seeking, in the file or in an inflated copy of the array.
class Mat5Slices {
 public:
  Mat5Slices(Labels labels, StoredArray array) : labels_(std::move(labels)), array_(std::move(array)) {}

  ArrayValues read(Slice slice) {
    if (!read_) prepare();
    return read_slice(array_, slice, parts_, read_);
  }

 private:
  void prepare() {
    Cursor cursor = labels_.contents;
    cursor.require_intact(cursor.stream->sound());
    std::optional<InflatedCopy> copy;
    if (cursor.stream->deflated()) copy.emplace();
    parts_.clear();
    for (std::size_t copied = 0; parts_.size() < (labels_.complex() ? 2U : 1U);) {
      const Tag tag = read_tag(cursor);
      const NumberType* type = number_type_of(tag);
      cursor.require_intact(type != nullptr && tag.size == checked_entries(labels_.shape) * type->size);
      const std::size_t start = cursor.position - (tag.holds_data ? 4 : 0);
      parts_.push_back({type, cursor.order, copy ? copied : start, type->size});
      cursor.position = start;
      while (copy && cursor.position < start + tag.size)
        copy->append(cursor.take(std::min<std::size_t>(start + tag.size - cursor.position, 1 << 18)));
      copied += tag.size;
      cursor.position = start + (tag.holds_data ? 4 : tag.size + tag.padding());
    }
    if (copy) {
      read_ = copy->reader();
      return;
    }
    read_ = [cursor](std::size_t offset, char* bytes, std::size_t count) {
      cursor.require_intact(offset + count <= cursor.end &&
                            cursor.stream->read(offset, bytes, count) == count);
    };
  }

  Labels labels_;
  StoredArray array_;
  std::vector<StoredPart> parts_;
  ByteReader read_;
};

StoredArray open_numeric(const Labels& labels) {
  const Mat5Stream& stream = *labels.whole.stream;
  // Whole numbers may be stored in a byte each, whatever the class.
  require_room(labels.shape, checked_entries(labels.shape), stream.stored_size(), stream.deflated());
  StoredArray array{.shape = labels.shape,
                    .order = Order::column_major,
                    .complex = labels.complex(),
                    .from_matlab = true,
                    .load = [labels] { return read_alone(labels); }};
  array.load_slice = [slices = std::make_shared<Mat5Slices>(labels, array)](Slice slice) {
    return slices->read(slice);
  };
  return array;
}

Variable describe_labels(const Labels& labels);

Variables read_members(Cursor cursor, std::size_t count) {
  require_few_members(count);
  Variables members;
  while (members.size() < count) {
    const Tag tag = read_tag(cursor);
    cursor.require_intact(tag.type == MAT_T_MATRIX && !tag.holds_data &&
                          cursor.position + tag.size <= cursor.end);
    Cursor member = cursor;
    member.end = cursor.position + tag.size;
    // A member that was never set has no labels.
    members.push_back(describe_labels(tag.size == 0
                                          ? Labels{.flags = MAT_C_DOUBLE, .shape = {0, 0}, .whole = member}
                                          : read_labels(member)));
    cursor.position = member.end + tag.padding();
  }
  return members;
}

/// The elements of a struct array, each a record.
Variables read_records(const Labels& labels) {
  Cursor cursor = labels.contents;
  const std::string width_bytes = read_label(cursor);
  cursor.require_intact(width_bytes.size() == 4);
  const std::size_t width = load<std::uint32_t>(width_bytes.data(), cursor.order);
  const std::string names = read_label(cursor, longest_field_list);
  cursor.require_intact(names.empty() || (width > 0 && width <= longest_label && names.size() % width == 0));
  const std::size_t fields = names.empty() ? 0 : names.size() / width;
  const std::size_t count = checked_entries(labels.shape);
  require_few_members(count);
  Variables values = read_members(cursor, count * fields);
  Variables records;
  for (std::size_t i = 0; i < count; ++i) {
    Variables members;
    for (std::size_t f = 0; f < fields; ++f) {
      const std::string padded = names.substr(f * width, width);
      members.emplace_back(std::move(values[i * fields + f])).name = padded.substr(0, padded.find('\0'));
    }
    records.push_back(
        {.kind = Variable::Kind::record, .members = [kept = std::move(members)] { return kept; }});
  }
  return records;
}

Variable describe_labels(const Labels& labels) {
  Variable variable{.name = labels.name, .shape = labels.shape};
  const auto& shape = labels.shape;
  const bool empty = std::find(shape.begin(), shape.end(), 0) != shape.end();
  if (is_numeric(labels.matlab_class())) {
    variable.kind = Variable::Kind::array;
    variable.open = [labels] { return open_numeric(labels); };
  } else if (labels.matlab_class() == MAT_C_CELL) {
    variable.kind = Variable::Kind::cell;
    variable.members = [labels] { return read_members(labels.contents, checked_entries(labels.shape)); };
  } else if (labels.matlab_class() == MAT_C_STRUCT && !empty) {
    const bool single = std::count(shape.begin(), shape.end(), 1) == std::ssize(shape);
    variable.kind = single ? Variable::Kind::record : Variable::Kind::records;
    variable.members = [labels, single] {
      return single ? read_records(labels).front().members() : read_records(labels);
    };
  }
  return variable;
}

}  // namespace

Variables list_mat5(const std::filesystem::path& path) {
  const std::size_t file_bytes = file_size(path);
  std::ifstream file(path, std::ios::binary);
  const std::endian order =
      file.seekg(mat5_header_size - 2).get() == 'I' ? std::endian::little : std::endian::big;
  Variables variables;
  for (std::size_t offset = mat5_header_size; offset < file_bytes;) {
    std::array<char, tag_size> tag{};
    file.seekg(static_cast<std::streamoff>(offset)).read(tag.data(), tag.size());
    const auto type = load<std::uint32_t>(tag.data(), order);
    const std::size_t size = load<std::uint32_t>(tag.data() + 4, order);
    const bool deflated = type == MAT_T_COMPRESSED;
    Cursor cursor{.stream = std::make_shared<Mat5Stream>(path, offset + tag_size, size, deflated),
                  .order = order,
                  .end = deflated ? std::numeric_limits<std::uint32_t>::max() : size};
    offset += tag_size + size;
    cursor.require_intact((deflated || type == MAT_T_MATRIX) && offset <= file_bytes);
    if (deflated) read_tag(cursor);
    const Labels labels = read_labels(cursor);
    cursor.stream->rest();
    // MATLAB keeps the workspace of its objects in an array without a name.
    if (!labels.name.empty()) variables.push_back(describe_labels(labels));
    require_few_members(variables.size());
  }
  return variables;
}

}  // namespace coband::cli
