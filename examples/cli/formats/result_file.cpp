#include "cli/formats/result_file.hpp"

#include <algorithm>
#include <span>
#include <utility>

#include "cli/common/indexing.hpp"
#include "cli/common/input_file.hpp"
#include "cli/formats/json_fields.hpp"

namespace coband::cli {
namespace {

const JsonValue* member_named(const JsonValue& object, std::string_view key) {
  const auto found = std::find_if(object.items.begin(), object.items.end(),
                                  [&](const JsonValue& member) { return same_name(member.key, key); });
  return found == object.items.end() ? nullptr : &*found;
}

std::span<const JsonValue> list_in(const JsonValue& root, std::string_view key) {
  const JsonValue* list = member_named(root, key);
  if (list == nullptr) return {};
  // MATLAB writes a struct array of one as a bare object.
  if (list->kind == JsonValue::Kind::object) return {list, 1};
  return list->items;
}

ResultArray json_array(const JsonValue& value, bool pairs) {
  require_numbers(value, !pairs);
  ResultArray array{.field = value.field, .shape = value.shape};
  if (pairs) {
    if (value.shape.empty() || value.shape.back() != 2)
      throw InputError(value.field, "must have a pair [re, im] for each entry, but is " + describe(value));
    array.shape.pop_back();
  }
  array.strides = strides_of(array.shape, Order::row_major);
  array.values.reserve(value.numbers.size() / (pairs ? 2 : 1));
  for (std::size_t i = 0; i < value.numbers.size(); i += pairs ? 2 : 1)
    array.values.emplace_back(value.numbers[i], pairs ? value.numbers[i + 1] : 0);
  return array;
}

RecordFormat format_to_read(const std::filesystem::path& path) {
  const std::string extension = extension_of(path);
  if (extension == ".npz") return RecordFormat::npz;
  return extension == ".mat" ? RecordFormat::mat : RecordFormat::json;
}

}  // namespace

ResultFile::ResultFile(std::filesystem::path path) : path_(std::move(path)), format_(format_to_read(path_)) {
  if (format_ == RecordFormat::json) {
    const std::string text = read_text_file(path_);
    root_ = std::make_shared<const JsonValue>(within(path_.string(), [&] { return parse_json(text); }));
  } else {
    variables_ = std::make_shared<const std::vector<std::string>>(variable_names(path_));
    find_ = std::make_shared<const ArrayFinder>(array_finder(path_));
  }
}

void ResultFile::require_single(std::ptrdiff_t bands) const {
  for (const char* list : {"windows", "points"}) {
    if (has_list(list))
      throw InputError(path_.string(), "has " + in_quotes(list) + ", but must be a single result");
  }
  if (!has_band(bands - 1) || has_band(bands)) {
    throw InputError(path_.string(),
                     R"(must be a result with "bands", and an "association" in each, for the problem's )" +
                         counted(bands, "band"));
  }
}

void ResultFile::require_windows(std::ptrdiff_t count) const {
  if (has_window(count - 1) && !has_window(count)) return;
  throw InputError(path_.string(), R"(must have "windows", with a result for each of the input's )" +
                                       counted(count, "window"));
}

ResultFile ResultFile::window(std::ptrdiff_t index) const {
  ResultFile part = *this;
  if (format_ == RecordFormat::json) {
    const std::span<const JsonValue> windows = list_in(*root_, "windows");
    part.root_ = std::shared_ptr<const JsonValue>(root_, &at(windows, index));
  }
  if (format_ == RecordFormat::npz) part.prefix_ = "windows_" + std::to_string(index) + "_";
  if (format_ == RecordFormat::mat) part.prefix_ = "windows(" + std::to_string(index + 1) + ").";
  return part;
}

std::optional<std::vector<double>> ResultFile::numbers(std::string_view key) const {
  if (!has(key)) return {};
  const ResultArray array =
      format_ == RecordFormat::json
          ? within(path_.string(), [&] { return json_array(*member_named(*root_, key), false); })
          : stored_array(std::string(key), 0);
  std::vector<double> reals;
  reals.reserve(array.values.size());
  for (const std::complex<double>& value : array.values) reals.push_back(value.real());
  return reals;
}

ResultArray ResultFile::band_array(std::ptrdiff_t band, std::string_view key, std::size_t axes,
                                   bool pairs) const {
  if (format_ != RecordFormat::json) return stored_array(variable_of(band, key), axes);
  ResultArray array = within(path_.string(), [&] {
    const std::span<const JsonValue> bands = list_in(*root_, "bands");
    const JsonValue* value = member_named(at(bands, band), key);
    if (value == nullptr)
      throw InputError(at(bands, band).field + "." + std::string(key),
                       "is missing; an audit needs the beams");
    return json_array(*value, pairs);
  });
  array.field = path_.string() + ": " + array.field;
  return array;
}

bool ResultFile::has(std::string_view key) const {
  if (format_ == RecordFormat::json) return member_named(*root_, key) != nullptr;
  const std::string variable = prefix_ + std::string(key);
  if (format_ == RecordFormat::npz || variable.find('.') == std::string::npos)
    return std::find(variables_->begin(), variables_->end(), variable) != variables_->end();
  try {
    (*find_)(variable);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

bool ResultFile::has_list(const std::string& key) const {
  return has(key) || has(key + "_0_format") || has(key + "_0_bands_0_association");
}

bool ResultFile::has_window(std::ptrdiff_t index) const {
  if (format_ == RecordFormat::json) return index < std::ssize(list_in(*root_, "windows"));
  return window(index).has_band(0);
}

bool ResultFile::has_band(std::ptrdiff_t band) const {
  if (format_ == RecordFormat::json) return band < std::ssize(list_in(*root_, "bands"));
  return has(variable_of(band, "association"));
}

std::string ResultFile::variable_of(std::ptrdiff_t band, std::string_view key) const {
  if (format_ == RecordFormat::npz) return "bands_" + std::to_string(band) + "_" + std::string(key);
  return "bands(" + std::to_string(band + 1) + ")." + std::string(key);
}

ResultArray ResultFile::stored_array(const std::string& variable, std::size_t axes) const {
  const FoundArrays found = (*find_)(prefix_ + variable);
  const StoredArray& stored = found.arrays.front();
  if (found.cell)
    throw InputError(path_.string() + ": " + prefix_ + variable, "is a cell, but must be one padded array");
  Shape shape = stored.shape;
  if (stored.from_matlab && shape.size() < axes) shape.resize(axes, 1);
  return {stored.place, shape, strides_of(shape, stored.order), stored.load()};
}

}  // namespace coband::cli
