#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "coband/core/indexing.hpp"
#include "coband/core/require.hpp"
#include "coband/core/types.hpp"

namespace coband {

/// Any number that a simulator uses for a user, and keeps while the user stays.
using UserId = std::int64_t;

namespace detail {

/// Where each of a window's users was in the last one.
class Roster {
 public:
  Roster(std::span<const UserId> before, std::span<const UserId> now) {
    for (const UserId user : now) {
      if (std::count(now.begin(), now.end(), user) > 1)
        throw InputError("users", "has the id " + std::to_string(user) + " twice");
      const auto found = std::find(before.begin(), before.end(), user);
      places_.push_back(found == before.end() ? newcomer : found - before.begin());
    }
    users_before_ = length(before);
  }

  /// A table whose rows belong to the users in equal groups, for today's users.
  template <class Table>
  [[nodiscard]] Table carry_rows(const Table& last, typename Table::Scalar for_newcomers) const {
    const Index each = users_before_ == 0 ? 1 : last.rows() / users_before_;
    Table carried = Table::Constant(each * length(places_), last.cols(), for_newcomers);
    for (Index c = 0; c < last.cols(); ++c) {
      for (Index k = 0; k < length(places_); ++k) {
        if (at(places_, k) != newcomer)
          std::copy_n(&last(each * at(places_, k), c), each, &carried(each * k, c));
      }
    }
    return carried;
  }

  /// The same for a table of stations × users. Newcomers get zeros.
  template <class Table>
  [[nodiscard]] Table carry_columns(const Table& last) const {
    Table carried = Table::Zero(last.rows(), length(places_));
    for (Index k = 0; k < carried.cols(); ++k) {
      if (at(places_, k) != newcomer) carried.col(k) = last.col(at(places_, k));
    }
    return carried;
  }

 private:
  static constexpr Index newcomer = -1;

  std::vector<Index> places_;
  Index users_before_;
};

}  // namespace detail
}  // namespace coband
