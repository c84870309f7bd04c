#include "cli/arrays/npy.hpp"

#include <algorithm>
#include <bit>
#include <charconv>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>

#include "cli/arrays/numbers.hpp"
#include "cli/arrays/slices.hpp"
#include "cli/common/input_file.hpp"
#include "cli/common/names.hpp"

namespace coband::cli {
namespace {

constexpr std::size_t longest_header = 1 << 16;
constexpr char native_order = std::endian::native == std::endian::little ? '<' : '>';

struct EntryType {
  const NumberType* part = nullptr;
  bool complex = false;
  std::endian order = std::endian::native;

  [[nodiscard]] std::size_t size() const { return part->size * (complex ? 2 : 1); }
};

std::string take(const ByteSource& source, std::size_t count, std::string_view part) {
  std::string bytes(count, '\0');
  if (source.read(bytes.data(), count) != count) throw InputError(part, "is cut short");
  return bytes;
}

std::string_view skip(std::string_view text, std::string_view characters) {
  return text.substr(std::min(text.find_first_not_of(characters), text.size()));
}

/// The header is a Python dictionary with three keys. Returns all that follows one of them.
std::string_view value_of(std::string_view header, std::string_view key) {
  const std::size_t found = header.find(key);
  if (found == std::string_view::npos) throw InputError("header", "lacks " + in_quotes(key));
  return skip(header.substr(found + key.size()), "'\": ");
}

/// Reads a description such as `<c16`.
EntryType parse_type(std::string_view text) {
  const std::string_view name = text.substr(0, text.find_first_of("'\""));
  const std::string_view code = skip(name, "<>|=");
  EntryType type{.complex = code.starts_with('c')};
  if (name.starts_with('<')) type.order = std::endian::little;
  if (name.starts_with('>')) type.order = std::endian::big;
  std::size_t size = 0;
  if (code.size() > 1 &&
      std::from_chars(code.data() + 1, code.data() + code.size(), size).ptr == code.data() + code.size()) {
    type.part = type.complex ? find_number_type('f', size / 2) : find_number_type(code[0], size);
  }
  if (code == "O")
    throw InputError("dtype", "is a pickled Python object; save each array of numbers on its own");
  if (type.part == nullptr || type.size() != size) {
    throw InputError("dtype", (name.starts_with('[') ? "is a record" : "is " + in_quotes(name)) +
                                  ", but must be complex64, complex128, float32, float64 or an integer");
  }
  return type;
}

/// Reads a tuple such as `(5, 12, 504)`.
Shape parse_shape(std::string_view text) {
  if (!text.starts_with('(')) throw InputError("shape", "is not a tuple");
  Shape shape;
  // Python 2 wrote an L after a long integer.
  for (text = skip(text.substr(1), " "); !text.starts_with(')'); text = skip(text, "L, ")) {
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), shape.emplace_back());
    if (error != std::errc() || shape.back() < 0)
      throw InputError("shape", "is not a tuple of lengths within the limits");
    if (shape.size() > limits::nesting)
      throw InputError("shape", "has more axes than the limit of " + std::to_string(limits::nesting));
    text.remove_prefix(static_cast<std::size_t>(end - text.data()));
  }
  return shape;
}

Order parse_order(std::string_view text) {
  if (text.starts_with("True")) return Order::column_major;
  if (text.starts_with("False")) return Order::row_major;
  throw InputError("fortran_order", "must be True or False");
}

std::string read_header(const ByteSource& source) {
  const std::string start = take(source, npy_magic.size() + 2, "header");
  if (!start.starts_with(npy_magic)) throw InputError("header", "is not that of a .npy array");
  const int version = static_cast<unsigned char>(start[npy_magic.size()]);
  if (version < 1 || version > 3)
    throw InputError("header", "is of the unknown version " + std::to_string(version));
  std::string length = take(source, version == 1 ? 2 : 4, "header");
  length.resize(4);
  const std::size_t size = load<std::uint32_t>(length.data(), std::endian::little);
  if (size > longest_header)
    throw InputError("header", "claims " + std::to_string(size) + " bytes, which is over the limit");
  return take(source, size, "header");
}

std::string npy_file(const std::string& type, const Shape& shape, std::string_view data) {
  std::string header = "{'descr': '" + type + "', 'fortran_order': False, 'shape': (";
  for (const std::ptrdiff_t length : shape) header += std::to_string(length) + ",";
  header += ")}";
  constexpr std::size_t alignment = 64;
  while ((npy_magic.size() + 4 + header.size() + 1) % alignment != 0) header += ' ';
  header += '\n';
  std::string file(npy_magic);
  file += {1, 0, static_cast<char>(header.size() % 256), static_cast<char>(header.size() / 256)};
  return file.append(header).append(data);
}

template <class Number>
std::string npy_file(const std::string& type, const Shape& shape, const std::vector<Number>& numbers) {
  return npy_file(
      native_order + type, shape,
      std::string_view(reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(Number)));
}

template <class Number>
std::string npy_file(const std::string& type, const Table& table) {
  return npy_file(type, table.shape, std::vector<Number>(table.numbers.begin(), table.numbers.end()));
}

StoredArray describe_npy(const std::string& header, std::size_t file_bytes) {
  const EntryType type = parse_type(value_of(header, "descr"));
  StoredArray array{.shape = parse_shape(value_of(header, "shape")),
                    .order = parse_order(value_of(header, "fortran_order")),
                    .complex = type.complex};
  require_room(array.shape, checked_entries(array.shape) * type.size(), file_bytes, false);
  return array;
}

/// libzip compares the checksum only when it meets the member's end.
void require_end(const ByteSource& source) {
  if (char extra = 0; source.checksummed && source.read(&extra, 1) != 0)
    throw InputError("data", "is longer than its header says");
}

ArrayValues read_entries(const ByteSource& source) {
  const std::string header = read_header(source);
  const EntryType type = parse_type(value_of(header, "descr"));
  const std::size_t entries = checked_entries(describe_npy(header, source.size).shape);
  ArrayValues values;
  // Memory grows with what really arrives, because an archive can misstate a member's size.
  constexpr std::size_t block_entries = 1 << 12;
  while (values.size() < entries) {
    const std::string block =
        take(source, std::min(block_entries, entries - values.size()) * type.size(), "data");
    for (std::size_t offset = 0; offset < block.size(); offset += type.size()) {
      const char* entry = block.data() + offset;
      values.emplace_back(type.part->load(entry, type.order),
                          type.complex ? type.part->load(entry + type.part->size, type.order) : 0);
    }
  }
  require_end(source);
  return values;
}

/// Reads slices by seeking. A member of an archive is first read through once, to check it and, if it is
/// compressed, to copy it.
class NpySlices {
 public:
  NpySlices(ByteOpener opener, StoredArray array) : opener_(std::move(opener)), array_(std::move(array)) {}

  ArrayValues read(Slice slice) {
    if (parts_.empty()) opener_([&](const ByteSource& source) { prepare(source); });
    if (copy_) return read_slice(array_, slice, parts_, copy_->reader());
    ArrayValues values;
    opener_([&](const ByteSource& source) {
      values = read_slice(array_, slice, parts_, [&](std::size_t offset, char* bytes, std::size_t count) {
        source.seek(header_bytes_ + offset);
        require_data(source.read(bytes, count) == count);
      });
    });
    return values;
  }

 private:
  void prepare(const ByteSource& source) {
    header_bytes_ = 0;
    const auto count_header = [&](char* bytes, std::size_t count) {
      header_bytes_ += count;
      return source.read(bytes, count);
    };
    const EntryType type = parse_type(value_of(read_header({.read = count_header}), "descr"));
    if (!source.seek) copy_.emplace();
    if (copy_ || source.checksummed) {
      for (std::size_t left = checked_entries(array_.shape) * type.size(); left > 0;) {
        const std::string block = take(source, std::min<std::size_t>(left, 1 << 18), "data");
        if (copy_) copy_->append(block);
        left -= block.size();
      }
      require_end(source);
    }
    parts_.push_back({type.part, type.order, 0, type.size()});
    if (type.complex) parts_.push_back({type.part, type.order, type.part->size, type.size()});
  }

  ByteOpener opener_;
  StoredArray array_;
  std::size_t header_bytes_ = 0;
  std::vector<StoredPart> parts_;
  std::optional<InflatedCopy> copy_;
};

}  // namespace

StoredArray open_npy(const ByteOpener& opener) {
  StoredArray array;
  opener([&](const ByteSource& source) { array = describe_npy(read_header(source), source.size); });
  array.load_slice = [slices = std::make_shared<NpySlices>(opener, array)](Slice slice) {
    return slices->read(slice);
  };
  array.load = [opener] {
    ArrayValues values;
    opener([&](const ByteSource& source) { values = read_entries(source); });
    return values;
  };
  return array;
}

bool npy_holds_no_numbers(const ByteSource& source) {
  const std::string header = read_header(source);
  return skip(value_of(header, "descr"), "<>|=").find_first_of("USMmb") == 0;
}

std::string to_npy(const Table& table) {
  if (table.kind == Table::Kind::truth) return npy_file<std::uint8_t>("b1", table);
  if (table.kind == Table::Kind::whole) return npy_file<std::int64_t>("i8", table);
  return npy_file(table.kind == Table::Kind::complex ? "c16" : "f8", table.shape, table.numbers);
}

std::string to_npy(const std::string& text) {
  const std::string wide = text.empty() ? std::string(4, '\0') : convert_text(text, "UTF-8", "UTF-32LE");
  return npy_file("<U" + std::to_string(wide.size() / 4), {}, wide);
}

}  // namespace coband::cli
