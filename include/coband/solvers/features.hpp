#pragma once

#include <concepts>
#include <string>
#include <string_view>

#include "coband/core/indexing.hpp"
#include "coband/core/require.hpp"
#include "coband/network/problem.hpp"

// A method that lacks a feature refuses the problem, and never ignores a key.
namespace coband::detail {

[[noreturn]] inline void refuse(const std::string& field, std::string_view method) {
  throw InputError(field, "is beyond " + std::string(method) + ": use duality");
}

/// For the methods that know only the sum rate on flat bands, with one antenna on a user and exact channels.
template <std::floating_point Real>
void require_flat_sum_rate(const Problem<Real>& problem, std::string_view method) {
  if (problem.objective != Objective::sum_rate) refuse("objective", method);
  for (Index b = 0; b < length(problem.bands); ++b) {
    const Band<Real>& band = at(problem.bands, b);
    const std::string prefix = indexed("bands", b) + ".";
    if (band.subcarrier_count() > 1) refuse(prefix + "subcarriers", method);
    if (band.receive_antenna_count() > 1) refuse(prefix + "receive_antennas", method);
    if (!band.error_variance.isZero(0)) refuse(prefix + "error_variance", method);
    if (band.max_spectral_efficiency) refuse(prefix + "max_spectral_efficiency", method);
  }
}

}  // namespace coband::detail
