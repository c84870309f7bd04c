#pragma once

#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "coband/core/require.hpp"
#include "coband/core/types.hpp"

namespace coband::conic {

enum class ConeKind {
  zero,          ///< s = 0
  nonnegative,   ///< s >= 0
  second_order,  ///< s₀ >= |(s₁, s₂, ...)|
  rotated,       ///< 2 s₀ s₁ >= |(s₂, s₃, ...)|² with s₀, s₁ >= 0
  exponential,   ///< s₀ >= s₁ exp(s₂ / s₁) with s₁ >= 0; three rows
};

/// The next `size` rows of a program lie in one cone. A block of size 0 is allowed and means nothing.
struct ConeBlock {
  ConeKind kind = ConeKind::nonnegative;
  Index size = 0;

  friend bool operator==(const ConeBlock&, const ConeBlock&) = default;
};

/// One coefficient of A.
template <SolverScalar Real>
struct Entry {
  Index row = 0;
  Index column = 0;
  Real value = 0;
};

/// On a nonnegative row, a bound this large (or infinite) means that there is no bound.
inline constexpr double no_bound = 1e20;

/// minimise cᵀx + offset  subject to  A x + s = b,  s in the product of the cones.
///
/// Its dual is: maximise -bᵀz + offset  subject to  Aᵀz + c = 0,  z in the dual cones.
template <SolverScalar Real = double>
struct Program {
  Vector<Real> cost{};                 ///< c; its length is the number of variables
  Real offset = 0;                     ///< the objective's constant
  std::vector<Entry<Real>> entries{};  ///< A, in any order; repeats add up
  Vector<Real> bound{};                ///< b; its length is the number of rows
  std::vector<ConeBlock> cones{};      ///< in the order of the rows
};

namespace detail {

using coband::detail::indexed;
using coband::detail::require;
using coband::detail::require_finite;

/// Rows, columns and entries are counted in 32 bits, with room for the Newton system's extra ones.
inline constexpr Index max_count = Index{1} << 28;

/// Whether each row of the cone is a constraint by itself.
constexpr bool is_linear(ConeKind kind) {
  return kind == ConeKind::zero || kind == ConeKind::nonnegative;
}

/// What is wrong with a cone's size, as in "must be ...", or null if nothing is.
constexpr const char* size_complaint(const ConeBlock& cone) {
  if (cone.size < 0 || cone.size > max_count) return "between 0 and 2^28";
  if (cone.size == 0) return nullptr;
  if (cone.kind == ConeKind::rotated && cone.size < 2) return "at least 2 for a rotated cone";
  if (cone.kind == ConeKind::exponential && cone.size != 3) return "3 for an exponential cone";
  return nullptr;
}

template <class Real>
void validate_rows(const Program<Real>& program) {
  Index rows = 0;
  for (std::size_t k = 0; k < program.cones.size(); ++k) {
    const ConeBlock& cone = program.cones[k];
    if (const char* complaint = size_complaint(cone)) {
      require(false, indexed("cones", k) + ".size", complaint, cone.size);
    }
    rows += cone.size;
  }
  if (rows != program.bound.size()) {
    throw InputError("cones", "their sizes add up to " + std::to_string(rows) + ", but bound has " +
                                  std::to_string(program.bound.size()) + " rows");
  }
  Index row = 0;
  for (const ConeBlock& cone : program.cones) {
    for (const Index end = row + cone.size; row < end; ++row) {
      const Real bound = program.bound[row];
      if (std::isfinite(bound) || (bound > 0 && cone.kind == ConeKind::nonnegative)) continue;
      require(false, indexed("bound", row), "finite, or +inf on a nonnegative row", bound);
    }
  }
}

template <class Real>
void validate_entries(const Program<Real>& program) {
  for (std::size_t k = 0; k < program.entries.size(); ++k) {
    const Entry<Real>& entry = program.entries[k];
    const bool row_exists = entry.row >= 0 && entry.row < program.bound.size();
    const bool column_exists = entry.column >= 0 && entry.column < program.cost.size();
    if (row_exists && column_exists && std::isfinite(entry.value)) continue;
    const std::string field = indexed("entries", k);
    require(row_exists, field + ".row", "one of the " + std::to_string(program.bound.size()) + " rows",
            entry.row);
    require(column_exists, field + ".column",
            "one of the " + std::to_string(program.cost.size()) + " variables", entry.column);
    require_finite(field + ".value", entry.value);
  }
}

}  // namespace detail

/// Throws an InputError if no cone of this kind has this size.
inline void validate(const ConeBlock& cone) {
  if (const char* complaint = detail::size_complaint(cone))
    detail::require(false, "size", complaint, cone.size);
}

/// Throws an InputError that names the first field at fault. Allocates nothing for a valid program.
template <SolverScalar Real>
void validate(const Program<Real>& program) {
  const Index count = program.cost.size() + program.bound.size() + std::ssize(program.entries);
  detail::require(count <= detail::max_count, "program", "at most 2^28 variables, rows and entries", count);
  detail::require_finite("offset", program.offset);
  for (Index j = 0; j < program.cost.size(); ++j) {
    if (!std::isfinite(program.cost[j])) detail::require_finite(detail::indexed("cost", j), program.cost[j]);
  }
  detail::validate_rows(program);
  detail::validate_entries(program);
}

}  // namespace coband::conic
