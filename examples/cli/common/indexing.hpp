#pragma once

#include <cstddef>

namespace coband::cli {

/// An element of a standard container, by one of Eigen's signed indices.
template <class Container>
constexpr decltype(auto) at(Container& container, std::ptrdiff_t index) {
  return container[static_cast<std::size_t>(index)];
}

}  // namespace coband::cli
