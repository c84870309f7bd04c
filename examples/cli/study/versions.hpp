#pragma once

#include <string>
#include <string_view>

#include "cli/study/journal.hpp"

// What the screen says about results from other versions of coband, whose solvers may give other answers.
namespace coband::cli {

/// The table of each result's version, which a folder has once it mixes them.
inline constexpr std::string_view versions_name = "versions.csv";

/// A line for before the work, if this version is about to add to another's results. Otherwise empty.
std::string mixing_warning(const Journal& journal);

/// A line for after it, unless every result is this version's.
std::string version_notice(const Journal& journal);

}  // namespace coband::cli
