#pragma once

#include <mex.h>

#include <algorithm>
#include <cstddef>
#include <memory>
#include <new>
#include <span>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "cli/arrays/record.hpp"
#include "door/value.hpp"

// Between MATLAB's arrays and the door's values. `plain.m` has left only structs, cells, rows of characters,
// and full arrays of doubles or logicals.
namespace coband::matlab {

/// Where an array of doubles has its numbers.
struct Parts {
  double* real = nullptr;
  double* imaginary = nullptr;
  std::size_t step = 1;
};

inline Parts parts_of(const mxArray* array) {
  if (mxIsEmpty(array)) return {};
  auto* real = static_cast<double*>(mxGetData(array));
  if (!mxIsComplex(array)) return {.real = real};
#if MX_HAS_INTERLEAVED_COMPLEX
  return {real, real + 1, 2};
#else
  return {real, mxGetPi(array), 1};
#endif
}

inline std::string text_in(const mxArray* array) {
  if (mxIsEmpty(array)) return {};
#ifdef HAVE_OCTAVE
  const std::unique_ptr<char, void (*)(void*)> bytes(mxArrayToString(array), mxFree);
#else
  const std::unique_ptr<char, void (*)(void*)> bytes(mxArrayToUTF8String(array), mxFree);
#endif
  if (!bytes) throw std::bad_alloc();
  return bytes.get();
}

/// Doubles stay where they are, so the value must not outlive the call.
inline door::Value numbers_in(const mxArray* array) {
  const mwSize* lengths = mxGetDimensions(array);
  door::HostArray host{.shape = cli::Shape(lengths, lengths + mxGetNumberOfDimensions(array)),
                       .order = cli::Order::column_major,
                       .from_matlab = true,
                       .has_truths = mxIsLogical(array)};
  if (host.has_truths) {
    const mxLogical* flags = mxGetLogicals(array);
    const auto widened = std::make_shared<std::vector<double>>(flags, flags + mxGetNumberOfElements(array));
    host.real = widened->data();
    host.owner = widened;
  } else {
    const Parts parts = parts_of(array);
    host.real = parts.real;
    host.imaginary = parts.imaginary;
    host.step = parts.step;
  }
  return door::array_value(host);
}

inline door::Value to_value(const mxArray* array);

inline door::Value object_in(const mxArray* structs, mwIndex index) {
  std::vector<door::Value> members;
  for (int field = 0; field < mxGetNumberOfFields(structs); ++field)
    members.emplace_back(to_value(mxGetFieldByNumber(structs, index, field))).key =
        mxGetFieldNameByNumber(structs, field);
  return door::object_value(std::move(members));
}

inline door::Value to_value(const mxArray* array) {
  if (array == nullptr) return door::list_value({});  // a field or a cell that was never set
  if (mxIsChar(array)) return door::text_value(text_in(array));
  if ((mxIsDouble(array) || mxIsLogical(array)) && !mxIsSparse(array)) return numbers_in(array);
  if (!mxIsStruct(array) && !mxIsCell(array)) throw InputError(mxGetClassName(array), "cannot be read");
  const auto count = static_cast<mwIndex>(mxGetNumberOfElements(array));
  if (mxIsStruct(array) && count == 1) return object_in(array, 0);
  std::vector<door::Value> items;
  for (mwIndex i = 0; i < count; ++i)
    items.push_back(mxIsCell(array) ? to_value(mxGetCell(array, i)) : object_in(array, i));
  return door::list_value(std::move(items));
}

inline mxArray* to_matlab(const std::string& text) {
  return mxCreateString(text.c_str());
}

/// A list becomes a row, and whole numbers become doubles.
inline mxArray* to_matlab(const cli::Table& table) {
  using Kind = cli::Table::Kind;
  if (table.kind == Kind::truth && table.shape.empty()) return mxCreateLogicalScalar(table.numbers[0] != 0);
  std::vector<mwSize> lengths(table.shape.begin(), table.shape.end());
  while (lengths.size() < 2) lengths.insert(lengths.begin(), 1);
  const bool is_complex = table.kind == Kind::complex;
  mxArray* array = mxCreateNumericArray(static_cast<mwSize>(lengths.size()), lengths.data(), mxDOUBLE_CLASS,
                                        is_complex ? mxCOMPLEX : mxREAL);
  const Parts parts = parts_of(array);
  const cli::Shape from = cli::strides_of(table.shape, cli::Order::row_major),
                   to = cli::strides_of(table.shape, cli::Order::column_major);
  auto number = table.numbers.begin();
  for (std::ptrdiff_t entry = 0; number != table.numbers.end(); ++entry) {
    std::size_t place = 0;
    for (std::size_t axis = 0; axis < to.size(); ++axis)
      place += static_cast<std::size_t>(entry / from[axis] % table.shape[axis] * to[axis]);
    parts.real[place * parts.step] = *number++;
    if (is_complex) parts.imaginary[place * parts.step] = *number++;
  }
  return array;
}

inline mxArray* to_matlab(const cli::Record& record);

/// A struct array has the same fields throughout, so one that a record lacks is empty there.
inline mxArray* to_matlab(std::span<const cli::Record> records) {
  std::vector<const char*> keys;
  for (const cli::Record& record : records) {
    for (const cli::Field& field : record) {
      if (std::find(keys.begin(), keys.end(), field.key) == keys.end()) keys.push_back(field.key.c_str());
    }
  }
  mxArray* structs = mxCreateStructMatrix(1, static_cast<mwSize>(records.size()),
                                          static_cast<int>(keys.size()), keys.data());
  for (std::size_t i = 0; i < records.size(); ++i) {
    for (const cli::Field& field : records[i]) {
      mxSetField(structs, static_cast<mwIndex>(i), field.key.c_str(),
                 std::visit([](const auto& value) { return to_matlab(value); }, field.value));
    }
  }
  return structs;
}

inline mxArray* to_matlab(const cli::Record& record) {
  return to_matlab(std::span(&record, 1));
}

}  // namespace coband::matlab
