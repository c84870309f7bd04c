#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/arrays/array_file.hpp"

// Each kind of file lists its contents as a tree of variables, and one rule picks arrays from any such tree.
namespace coband::cli {

/// The most members that a file, struct or cell may have if it is to be opened.
inline constexpr std::size_t most_members = 1 << 16;

struct Variable;
using Variables = std::vector<Variable>;

/// Its contents are read on demand, so that damage to one variable does not hide another.
struct Variable {
  enum class Kind {
    array,    ///< Numbers, or something unreadable that may be numbers, whose `open` says why.
    record,   ///< A struct or an HDF5 group.
    records,  ///< A struct array. Its members are records.
    cell,
    other,  ///< Text, an object, a function or a sparse matrix.
  };

  std::string name{};
  Kind kind = Kind::other;
  std::function<StoredArray()> open{};   ///< Of an array.
  std::function<Variables()> members{};  ///< Of the next three kinds, in MATLAB's order.
  Shape shape{};                         ///< Of a cell.
};

/// Throws if `count` is over `most_members`.
void require_few_members(std::size_t count);

/// Follows a path such as `run.H`, `/run/H`, `runs(2).H` or `H{1}`. An empty one finds the only array or
/// cell.
FoundArrays choose_arrays(const Variables& variables, std::string_view path);

}  // namespace coband::cli
