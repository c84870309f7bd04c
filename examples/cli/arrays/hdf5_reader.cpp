#include "cli/arrays/hdf5_reader.hpp"

#include <algorithm>
#include <array>
#include <string>
#include <utility>

#include "cli/arrays/hdf5_object.hpp"

namespace coband::cli {
namespace {

/// Who wrote an object. MATLAB and Octave store the axes in reverse.
enum class Writer { plain, matlab, octave };

Variable describe_object(const Hdf5Object& object, Writer writer);

Shape reversed(const Shape& shape) {
  return {shape.rbegin(), shape.rend()};
}

/// What cannot be opened may still be the channels, so it is not passed over.
template <class Key>
Variable describe_member(const Hdf5Object& parent, const Key& key, Writer writer) {
  try {
    return describe_object(Hdf5Object(parent, key), writer);
  } catch (const InputError& error) {
    return {.kind = Variable::Kind::array, .open = [error]() -> StoredArray { throw InputError(error); }};
  }
}

Variables named_members(const Hdf5Place& place, Writer writer) {
  const Hdf5Object group(place);
  Variables members;
  for (const std::string& name : group.names()) {
    if (name == "#refs#" || name == "#subsystem#") continue;  // MATLAB's store for cells and objects
    members.push_back(describe_member(group, name, writer));
    members.back().name = name;
  }
  return members;
}

Variable as_array(const Hdf5Object& object, Writer writer) {
  const auto open = [place = object.place(), writer] {
    const Hdf5Object dataset(place);
    // Such a dataset holds the lengths of an empty array.
    if (dataset.has_attribute("MATLAB_empty") || dataset.has_attribute("OCTAVE_EMPTY_MATRIX"))
      throw InputError("shape", "has a length of 0, so the array is empty");
    const std::vector<std::string> parts = dataset.part_names();
    if (writer == Writer::matlab && !parts.empty() && parts[0] != "real") {
      throw InputError("data",
                       "has complex parts that are not named real and imag as MATLAB names them, "
                       "so the order of its axes is unclear");
    }
    dataset.require_stored();
    const bool plain = writer == Writer::plain;
    const auto load_slice = [place, plain, rank = dataset.shape().size()](Slice slice) {
      return Hdf5Object(place).values(Slice{plain ? slice.axis : rank - 1 - slice.axis, slice.index});
    };
    return StoredArray{.shape = plain ? dataset.shape() : reversed(dataset.shape()),
                       .order = plain ? Order::row_major : Order::column_major,
                       .complex = !parts.empty(),
                       .from_matlab = !plain,
                       .load = [place] { return Hdf5Object(place).values(); },
                       .load_slice = load_slice};
  };
  return {.kind = Variable::Kind::array, .open = open};
}

Variable as_record(const Hdf5Object& group, Writer writer) {
  return {.kind = Variable::Kind::record,
          .members = [place = group.place(), writer] { return named_members(place, writer); }};
}

/// A struct array is stored as a cell for each field.
Variable as_records(const Hdf5Object& group, Writer writer) {
  const auto members = [place = group.place(), writer] {
    std::vector<Variables> elements;
    std::size_t total = 0;
    for (const Variable& field : named_members(place, writer)) {
      require_data(field.kind == Variable::Kind::cell);
      Variables values = field.members();
      require_few_members(total += values.size());
      elements.resize(std::max(elements.size(), values.size()));
      for (std::size_t i = 0; i < values.size(); ++i)
        elements[i].emplace_back(std::move(values[i])).name = field.name;
    }
    Variables records;
    for (Variables& fields : elements)
      records.push_back(
          {.kind = Variable::Kind::record, .members = [kept = std::move(fields)] { return kept; }});
    return records;
  };
  return {.kind = Variable::Kind::records, .members = members};
}

Variable as_matlab_cell(const Hdf5Object& object) {
  const auto members = [place = object.place()] {
    const Hdf5Object cell(place);
    Variables elements;
    for (const hobj_ref_t reference : cell.references())
      elements.push_back(describe_member(cell, reference, Writer::matlab));
    return elements;
  };
  return {.kind = Variable::Kind::cell, .members = members, .shape = reversed(object.shape())};
}

/// Whether a struct's fields are bare lists of references, as only those of a struct array are.
bool is_matlab_struct_array(const Hdf5Object& group) {
  const std::vector<std::string> names = group.names();
  if (names.empty()) return false;
  const Hdf5Object field(group, names.front());
  return field.type_class() == H5T_REFERENCE && !field.has_attribute("MATLAB_class");
}

Variable describe_matlab(const Hdf5Object& object) {
  constexpr std::array<std::string_view, 12> numeric{"",       "double", "single", "int8",
                                                     "uint8",  "int16",  "uint16", "int32",
                                                     "uint32", "int64",  "uint64", "logical"};
  // An object is stored as a few integers that point to its contents.
  if (object.has_attribute("MATLAB_object_decode") || object.has_attribute("MATLAB_sparse")) return {};
  const std::string label = object.text_attribute("MATLAB_class");
  if (object.is_group()) {
    if (!label.empty() && label != "struct") return {};
    return is_matlab_struct_array(object) ? as_records(object, Writer::matlab)
                                          : as_record(object, Writer::matlab);
  }
  if (object.type_class() == H5T_REFERENCE) return as_matlab_cell(object);
  if (object.type_class() == H5T_STRING) return {};
  if (label == "canonical empty" || std::find(numeric.begin(), numeric.end(), label) != numeric.end())
    return as_array(object, Writer::matlab);
  return {};
}

/// Its members are `dims` and `_0`, `_1` and so on.
Variable as_octave_cell(const Hdf5Object& group) {
  const Hdf5Object dims(group, "dims");
  require_data(checked_entries(dims.shape()) <= limits::nesting);
  Shape shape;
  for (const std::complex<double> length : dims.values()) {
    require_data(length.real() >= 0 && length.real() <= limits::channel_entries);
    shape.insert(shape.begin(), static_cast<std::ptrdiff_t>(length.real()));
  }
  const auto members = [place = group.place(), shape] {
    Variables elements = named_members(place, Writer::octave);
    std::erase_if(elements, [](const Variable& element) { return !element.name.starts_with('_'); });
    require_data(elements.size() == checked_entries(shape));
    std::stable_sort(elements.begin(), elements.end(), [](const Variable& left, const Variable& right) {
      return left.name.size() < right.name.size();
    });
    return elements;
  };
  return {.kind = Variable::Kind::cell, .members = members, .shape = shape};
}

/// Octave stores each variable as a group of its `type` and its `value`.
Variable describe_octave(const Hdf5Object& group) {
  const std::string type = Hdf5Object(group, "type").text();
  const Hdf5Object value(group, "value");
  if (type == "scalar struct") return as_record(value, Writer::octave);
  if (type == "struct") return as_records(value, Writer::octave);
  if (type == "cell" && value.is_group()) return as_octave_cell(value);
  const bool numeric = (type.ends_with("matrix") || type.ends_with("scalar")) && !value.is_group();
  return numeric ? as_array(value, Writer::octave) : Variable{};
}

Variable describe_object(const Hdf5Object& object, Writer writer) {
  if (object.is_group() && object.has_attribute("OCTAVE_NEW_FORMAT")) return describe_octave(object);
  if (writer == Writer::matlab || object.has_attribute("MATLAB_class")) return describe_matlab(object);
  if (object.is_group()) return as_record(object, writer);
  const H5T_class_t type = object.type_class();
  if (type == H5T_STRING || type == H5T_ENUM || type == H5T_REFERENCE || type == H5T_NO_CLASS) return {};
  return as_array(object, writer);
}

}  // namespace

Variables list_hdf5(const std::filesystem::path& path, bool matlab_header) {
  return named_members({.file = path}, matlab_header ? Writer::matlab : Writer::plain);
}

}  // namespace coband::cli
