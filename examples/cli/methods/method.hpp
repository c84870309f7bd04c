#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "cli/common/enum_names.hpp"
#include "coband/bound/bound.hpp"
#include "coband/solvers/method.hpp"

namespace coband::cli {

template <>
inline constexpr NameList<method_names.size()> enum_names<MethodName> = method_names;
template <>
inline constexpr NameList<3> enum_names<AnalogStage>{"automatic", "matched", "optimised"};
template <>
inline constexpr NameList<2> enum_names<Jensen>{"tight", "uniform"};
template <>
inline constexpr NameList<3> enum_names<FpStart>{"joint_zero_forcing", "zero_forcing", "matched_filter"};
template <>
inline constexpr NameList<2> enum_names<PowerModel>{"exact", "approximate"};

/// The library's `make_method`, compiled once for the whole command.
std::unique_ptr<Method<>> compiled_method(const MethodOptions& options);

/// Whether any option reaches beyond one window, so that only `Method::next` heeds it.
inline bool needs_tracker(const MethodOptions& options) {
  return options.lookahead > 1 || options.tracking != TrackerOptions{};
}

/// The library's `certify`, or without `with_bound` only its `prove_infeasible`.
void prove(const Problem<>& problem, Allocation<>& allocation, const MethodOptions& options,
           const Control& control, bool with_bound);

/// The library's `upper_bound`.
Bound<> bound_of(const Problem<>& problem, const MethodOptions& options, const Control& control);

/// A handover price in bit/s, and the allocation that it leads to.
using PricedAllocation = std::pair<double, Allocation<>>;

/// The library's `handover_front`, with `control` applied to each solve.
std::vector<PricedAllocation> sweep_handover_price(const Problem<>& problem, Method<>& method,
                                                   const Control& control);

}  // namespace coband::cli
