#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>

#include <complex>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include "cli/arrays/record.hpp"
#include "door/value.hpp"

// Between Python's objects and the door's.
namespace coband::python {

namespace nb = nanobind;

/// `_arrays.py` has made every array one of these, in C's order.
template <class Scalar>
using Given = nb::ndarray<const Scalar, nb::c_contig, nb::device::cpu>;

template <class Scalar>
door::HostArray host_array(const Given<Scalar>& array) {
  constexpr std::size_t parts = std::is_floating_point_v<Scalar> ? 1 : 2;
  const auto* real = reinterpret_cast<const double*>(array.data());
  return {.shape = {array.shape_ptr(), array.shape_ptr() + array.ndim()},
          .real = real,
          .imaginary = parts == 2 && array.size() > 0 ? real + 1 : nullptr,
          .step = parts,
          .owner = std::make_shared<const Given<Scalar>>(array)};
}

inline door::Value to_value(nb::handle object) {
  if (nb::isinstance<nb::str>(object)) return door::text_value(nb::cast<std::string>(object));
  if (nb::isinstance<nb::bool_>(object)) return door::number_value(nb::cast<bool>(object) ? 1 : 0, true);
  if (nb::isinstance<nb::float_>(object)) return door::number_value(nb::cast<double>(object));
  std::vector<door::Value> items;
  if (nb::isinstance<nb::dict>(object)) {
    for (const auto& [key, member] : nb::borrow<nb::dict>(object))
      items.emplace_back(to_value(member)).key = nb::cast<std::string>(key);
    return door::object_value(std::move(items));
  }
  if (nb::isinstance<nb::list>(object)) {
    for (const nb::handle item : nb::borrow<nb::list>(object)) items.push_back(to_value(item));
    return door::list_value(std::move(items));
  }
  if (Given<std::complex<double>> array; nb::try_cast(object, array, false))
    return door::array_value(host_array(array));
  door::HostArray array = host_array(nb::cast<Given<double>>(object));
  array.has_truths = nb::cast<std::string>(object.attr("dtype").attr("kind")) == "b";
  return door::array_value(array);
}

/// A numpy array that takes over the memory of `numbers`.
template <class Scalar, class Stored>
nb::object owning_array(std::vector<Stored> numbers, const cli::Shape& shape) {
  auto kept = std::make_unique<std::vector<Stored>>(std::move(numbers));
  kept->reserve(1);  // numpy wants an address even for no entries
  void* data = kept->data();
  const nb::capsule owner(kept.release(),
                          [](void* pointer) noexcept { delete static_cast<std::vector<Stored>*>(pointer); });
  const std::vector<std::size_t> lengths(shape.begin(), shape.end());
  return nb::ndarray<nb::numpy, Scalar>(static_cast<Scalar*>(data), lengths.size(), lengths.data(), owner)
      .cast();
}

inline nb::object to_python(cli::Table table) {
  using enum cli::Table::Kind;
  if (table.kind == complex) return owning_array<std::complex<double>>(std::move(table.numbers), table.shape);
  if (table.shape.empty()) {
    const double number = table.numbers.front();
    if (table.kind == truth) return nb::bool_(number != 0);
    return table.kind == real ? nb::cast(number) : nb::cast(static_cast<std::int64_t>(number));
  }
  if (table.kind == real) return owning_array<double>(std::move(table.numbers), table.shape);
  return owning_array<std::int64_t>(std::vector<std::int64_t>(table.numbers.begin(), table.numbers.end()),
                                    table.shape);
}

inline nb::dict to_python(cli::Record&& record) {
  nb::dict members;
  for (auto& [key, value] : record) {
    if (auto* text = std::get_if<std::string>(&value)) members[key.c_str()] = *text;
    if (auto* table = std::get_if<cli::Table>(&value)) members[key.c_str()] = to_python(std::move(*table));
    if (auto* inner = std::get_if<cli::Record>(&value)) members[key.c_str()] = to_python(std::move(*inner));
    if (auto* records = std::get_if<std::vector<cli::Record>>(&value)) {
      nb::list items;
      for (cli::Record& item : *records) items.append(to_python(std::move(item)));
      members[key.c_str()] = items;
    }
  }
  return members;
}

}  // namespace coband::python
