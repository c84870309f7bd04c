#pragma once

#include <cstddef>

#include "coband/core/types.hpp"

// Eigen counts with signed numbers and the standard containers with unsigned ones.
namespace coband::detail {

template <class Container>
constexpr decltype(auto) at(Container& container, Index index) {
  return container[static_cast<std::size_t>(index)];
}

template <class Container>
constexpr Index length(const Container& container) {
  return static_cast<Index>(container.size());
}

/// The start of a matrix's column, which may be empty or one past the last.
template <class Table>
auto* column(Table& matrix, Index index) {
  static_assert(!Table::IsRowMajor);
  return matrix.data() + index * matrix.rows();
}

template <class Container>
void resize(Container& container, Index size) {
  container.resize(static_cast<std::size_t>(size));
}

}  // namespace coband::detail
