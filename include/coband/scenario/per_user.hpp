#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "coband/core/require.hpp"
#include "coband/core/types.hpp"

// Settings that hold one value for everybody, or one for each user or station.
namespace coband::detail {

template <class Number>
Number value_for(const std::vector<Number>& values, Index member) {
  return values[values.size() == 1 ? 0 : static_cast<std::size_t>(member)];
}

template <class Number>
void require_one_or_each(std::string_view field, const std::vector<Number>& values, Index count,
                         const std::string& members = "users") {
  if (values.size() == 1 || static_cast<Index>(values.size()) == count) return;
  throw InputError(field, "must hold one value, or one for each of the " + std::to_string(count) + " " +
                              members + ", but holds " + std::to_string(values.size()));
}

/// For a list of amounts that may also be empty.
inline void validate_optional_list(std::string_view field, const std::vector<double>& values, Index users) {
  if (!values.empty()) require_one_or_each(field, values, users);
  for (const double value : values) require_nonnegative(field, value);
}

/// The list at full length. An empty one stays empty.
template <class Entry, class Number>
Vector<Entry> at_full_length(const std::vector<Number>& values, Index count) {
  Vector<Entry> full(values.empty() ? 0 : count);
  for (Index i = 0; i < full.size(); ++i) full[i] = static_cast<Entry>(value_for(values, i));
  return full;
}

}  // namespace coband::detail
