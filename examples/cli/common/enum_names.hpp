#pragma once

#include <array>
#include <cstddef>
#include <string_view>

#include "cli/common/names.hpp"
#include "coband/network/control.hpp"
#include "coband/network/problem.hpp"

namespace coband::cli {

template <std::size_t count>
using NameList = std::array<std::string_view, count>;

/// What files and flags call an enumeration's values, in the order of their declaration.
template <class Enum>
inline constexpr NameList<0> enum_names{};

template <>
inline constexpr NameList<3> enum_names<Architecture>{"fully_connected", "partially_connected", "digital"};
template <>
inline constexpr NameList<2> enum_names<Reradiation>{"coherent", "incoherent"};
template <>
inline constexpr NameList<3> enum_names<Objective>{"sum_rate", "proportional_fair", "max_min"};
template <>
inline constexpr NameList<3> enum_names<Handover>{"cost", "weighted", "ignore"};
template <>
inline constexpr NameList<2> enum_names<Status>{"solved", "min_rate_unmet"};

template <class Enum>
concept NamedEnum = !enum_names<Enum>.empty();

template <NamedEnum Enum>
std::string_view name_of(Enum value) {
  return enum_names<Enum>.at(static_cast<std::size_t>(value));
}

/// The value that `name` stands for, by `find_name`.
template <NamedEnum Enum>
Enum parse_name(std::string_view field, std::string_view name) {
  return static_cast<Enum>(find_name(field, name, enum_names<Enum>));
}

}  // namespace coband::cli
