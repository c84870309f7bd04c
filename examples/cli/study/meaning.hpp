#pragma once

#include <string>

#include "cli/study/study.hpp"

namespace coband::cli {

/// The first setting on which two studies' results could differ, as "has A, not B". Empty if there is none.
/// Spelling, order, the figures' looks, the shard and coband's version do not count.
std::string first_difference(const Study& found, const Study& wanted);

}  // namespace coband::cli
