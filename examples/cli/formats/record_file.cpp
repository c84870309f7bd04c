#include "cli/formats/record_file.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <functional>
#include <nlohmann/json.hpp>
#include <string>
#include <utility>

#include "cli/arrays/mat.hpp"
#include "cli/arrays/npz.hpp"
#include "cli/common/input_file.hpp"
#include "cli/common/output_file.hpp"

namespace coband::cli {
namespace {

/// Writes JSON as it goes, a key to a line: a general tree of a large network's beams would take gigabytes.
class JsonWriter {
 public:
  explicit JsonWriter(OutputFile& file) : emit_([&file](std::string_view text) { file.write(text); }) {}
  explicit JsonWriter(ScratchFile& file) : emit_([&file](std::string_view text) { file.append(text); }) {}

  void write_document(const Record& record) {
    write(record, "\n");
    emit_(text_ + "\n");
  }

  /// One item of a list at the top level.
  void write_item(const Record& record, bool first) {
    if (!first) text_ += ", ";
    write(record, "\n  ");
    emit_(text_);
  }

  /// A document that ends in a list of such items.
  void write_document(const Record& head, const std::string& key, const ScratchFile& items) {
    open(head, "\n");
    emit_(text_ + ",\n  \"" + key + "\": [");
    for (std::size_t offset = 0; offset < items.size(); offset += text_.size()) {
      text_.resize(std::min(block_bytes, items.size() - offset));
      items.read(offset, text_.data(), text_.size());
      emit_(text_);
    }
    emit_("]\n}\n");
  }

 private:
  static constexpr std::size_t block_bytes = 1 << 20;

  // `margin` starts a new line at the current depth.
  void open(const Record& record, const std::string& margin) {
    text_ += '{';
    for (const Field& field : record) {
      text_ += (&field == record.data() ? "" : ",") + margin + "  \"" + field.key + "\": ";
      std::visit([&](const auto& value) { this->write(value, margin + "  "); }, field.value);
    }
  }

  void write(const Record& record, const std::string& margin) {
    open(record, margin);
    text_ += margin + '}';
  }

  void write(const std::vector<Record>& records, const std::string& margin) {
    text_ += '[';
    for (const Record& record : records) {
      if (&record != records.data()) text_ += ", ";
      write(record, margin);
    }
    text_ += ']';
  }

  void write(const std::string& text, const std::string& /*margin*/) { text_ += nlohmann::json(text).dump(); }

  void write(const Table& table, const std::string& /*margin*/) {
    Shape shape = table.shape;
    if (table.kind == Table::Kind::complex) shape.push_back(2);
    const double* next = table.numbers.data();
    write_axis(shape, 0, table.kind, next);
  }

  void write_axis(const Shape& shape, std::size_t axis, Table::Kind kind, const double*& next) {
    if (axis == shape.size()) return write_number(*next++, kind);
    text_ += '[';
    for (std::ptrdiff_t i = 0; i < shape[axis]; ++i) {
      if (i > 0) text_ += ',';
      write_axis(shape, axis + 1, kind, next);
    }
    text_ += ']';
    if (text_.size() < block_bytes) return;
    emit_(text_);
    text_.clear();
  }

  /// The shortest digits that read back as the same double.
  void write_number(double number, Table::Kind kind) {
    if (kind == Table::Kind::truth) {
      text_ += number == 0 ? "false" : "true";
    } else if (kind == Table::Kind::whole) {
      text_ += std::to_string(static_cast<std::int64_t>(number));
    } else if (!std::isfinite(number)) {
      text_ += "null";
    } else {
      std::array<char, 32> digits{};
      const std::string_view shown(digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr);
      text_ += shown;
      // Readers would take bare digits for an integer, which may overflow or lose the sign of zero.
      if (shown.find_first_of(".e") == std::string_view::npos) text_ += ".0";
    }
  }

  std::function<void(std::string_view)> emit_;
  std::string text_;
};

}  // namespace

RecordFormat record_format(const std::filesystem::path& path) {
  const std::string extension = extension_of(path);
  if (extension == ".npz") return RecordFormat::npz;
  if (extension == ".mat") return RecordFormat::mat;
  for (const char* other : {".npy", ".csv", ".tsv", ".xls", ".xlsx", ".h5", ".hdf5", ".pkl", ".toml", ".yaml",
                            ".xml", ".svg", ".gz"}) {
    if (extension == other)
      throw InputError(path.string(), "cannot be written as " + extension + "; use .json, .npz or .mat");
  }
  return RecordFormat::json;
}

void write_record(const Record& record, const std::filesystem::path& path) {
  const RecordFormat format = record_format(path);
  OutputFile file(path);
  if (format == RecordFormat::json) JsonWriter(file).write_document(record);
  if (format == RecordFormat::npz) write_npz(record, file);
  if (format == RecordFormat::mat) write_mat(record, file);
  file.commit();
}

ListWriter::ListWriter(std::filesystem::path path) : path_(std::move(path)) {
  if (record_format(path_) == RecordFormat::json) json_.emplace();
}

void ListWriter::add(Record item) {
  if (json_) return JsonWriter(*json_).write_item(item, json_->size() == 0);
  items_.push_back(std::move(item));
}

void ListWriter::finish(Record head, const std::string& key) {
  if (!json_) {
    head.push_back({key, std::move(items_)});
    return write_record(head, path_);
  }
  OutputFile file(path_);
  JsonWriter(file).write_document(head, key, *json_);
  file.commit();
}

}  // namespace coband::cli
