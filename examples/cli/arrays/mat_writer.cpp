#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <limits>
#include <new>
#include <string>
#include <vector>

#include "cli/arrays/mat.hpp"
#include "cli/common/input_file.hpp"

namespace coband::cli {
namespace {

MatVariable own(matvar_t* variable) {
  if (variable == nullptr) throw std::bad_alloc();
  return {variable, Mat_VarFree};
}

/// One part (real or imaginary) of each entry, in MATLAB's order.
std::vector<double> column_major(const Table& table, std::size_t part) {
  const std::size_t parts = table.kind == Table::Kind::complex ? 2 : 1;
  const Shape from = strides_of(table.shape, Order::row_major);
  const Shape to = strides_of(table.shape, Order::column_major);
  std::vector<double> numbers(table.numbers.size() / parts);
  for (std::size_t entry = 0; entry < numbers.size(); ++entry) {
    std::ptrdiff_t place = 0;
    for (std::size_t axis = 0; axis < to.size(); ++axis) {
      place += static_cast<std::ptrdiff_t>(entry) / from[axis] % table.shape[axis] * to[axis];
    }
    numbers[static_cast<std::size_t>(place)] = table.numbers[entry * parts + part];
  }
  return numbers;
}

MatVariable to_variable(const char* name, const Table& table) {
  std::vector<std::size_t> lengths(table.shape.begin(), table.shape.end());
  while (lengths.size() < 2) lengths.insert(lengths.begin(), 1);  // a list becomes a row
  const int rank = static_cast<int>(lengths.size());
  std::vector<double> real = column_major(table, 0);
  if (table.kind == Table::Kind::truth) {
    std::vector<std::uint8_t> flags(real.begin(), real.end());
    return own(
        Mat_VarCreate(name, MAT_C_UINT8, MAT_T_UINT8, rank, lengths.data(), flags.data(), MAT_F_LOGICAL));
  }
  if (table.kind == Table::Kind::complex) {
    std::vector<double> imaginary = column_major(table, 1);
    mat_complex_split_t parts{.Re = real.data(), .Im = imaginary.data()};
    return own(Mat_VarCreate(name, MAT_C_DOUBLE, MAT_T_DOUBLE, rank, lengths.data(), &parts, MAT_F_COMPLEX));
  }
  return own(Mat_VarCreate(name, MAT_C_DOUBLE, MAT_T_DOUBLE, rank, lengths.data(), real.data(), 0));
}

MatVariable to_variable(const char* name, const std::string& text) {
  std::string bytes = text;
  std::array<std::size_t, 2> lengths{1, convert_text(text, "UTF-8", "UTF-32LE").size() / 4};
  return own(Mat_VarCreate(name, MAT_C_CHAR, MAT_T_UTF8, 2, lengths.data(), bytes.data(), 0));
}

MatVariable to_variable(const Field& field);

MatVariable empty_struct_array(const char* name, std::size_t count, std::vector<const char*> keys) {
  std::array<std::size_t, 2> lengths{1, count};
#if MATIO_VERSION >= 1530
  keys.push_back(nullptr);
  return own(Mat_VarCreateStruct2(name, 2, lengths.data(), keys.data()));
#else
  return own(Mat_VarCreateStruct(name, 2, lengths.data(), keys.data(), static_cast<unsigned>(keys.size())));
#endif
}

/// A struct array has the same fields throughout, so one that a record lacks is empty there.
MatVariable to_struct_array(const char* name, const Record* records, std::size_t count) {
  std::vector<const char*> keys;
  for (std::size_t i = 0; i < count; ++i) {
    for (const Field& field : records[i]) {
      if (std::find(keys.begin(), keys.end(), field.key) == keys.end()) keys.push_back(field.key.c_str());
    }
  }
  MatVariable array = empty_struct_array(name, count, keys);
  for (std::size_t i = 0; i < count; ++i) {
    for (const char* key : keys) {
      const auto field =
          std::find_if(records[i].begin(), records[i].end(), [&](const Field& f) { return f.key == key; });
      MatVariable value =
          field == records[i].end() ? to_variable(key, Table{.shape = {0, 0}}) : to_variable(*field);
      Mat_VarSetStructFieldByName(array.get(), key, i, value.release());
    }
  }
  return array;
}

MatVariable to_variable(const char* name, const Record& record) {
  return to_struct_array(name, &record, 1);
}

MatVariable to_variable(const char* name, const std::vector<Record>& records) {
  return to_struct_array(name, records.data(), records.size());
}

MatVariable to_variable(const Field& field) {
  return std::visit([&](const auto& value) { return to_variable(field.key.c_str(), value); }, field.value);
}

/// At least as many bytes as the field takes in the file.
double stored_bytes(const Field& field) {
  constexpr double label_bytes = 256;
  double bytes = label_bytes;
  const auto add = [&](const Record& record) {
    for (const Field& inner : record) bytes += stored_bytes(inner);
  };
  if (const auto* text = std::get_if<std::string>(&field.value))
    bytes += 2 * static_cast<double>(text->size());
  if (const auto* table = std::get_if<Table>(&field.value))
    bytes += static_cast<double>(table->numbers.size() * sizeof(double));
  if (const auto* record = std::get_if<Record>(&field.value)) add(*record);
  if (const auto* list = std::get_if<std::vector<Record>>(&field.value))
    std::for_each(list->begin(), list->end(), add);
  return bytes;
}

}  // namespace

void require_mat_holds(std::string_view field, double bytes) {
  if (bytes < std::numeric_limits<std::int32_t>::max()) return;
  throw InputError(
      field,
      "would need a variable of 2 GiB or more, which a .mat file of version 5 cannot hold; write .npz");
}

void write_mat(const Record& record, OutputFile& file) {
  for (const Field& field : record) require_mat_holds(field.key, stored_bytes(field));
  std::vector<MatVariable> variables;
  for (const Field& field : record) variables.push_back(to_variable(field));

  errno = 0;
  MatFile mat(Mat_CreateVer(file.draft().c_str(), "MATLAB 5.0 MAT-file, written by coband", MAT_FT_MAT5),
              Mat_Close);
  if (!mat) file.fail(errno);
  for (const MatVariable& variable : variables) {
    if (Mat_VarWrite(mat.get(), variable.get(), MAT_COMPRESSION_NONE) != 0) file.fail(errno);
  }
  mat.reset();
  // matio does not look at the results of its writes, so only errno shows that one failed.
  if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG || errno == EIO) file.fail(errno);
}

}  // namespace coband::cli
