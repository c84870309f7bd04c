#pragma once

#include "cli/plot/line_figure.hpp"
#include "cli/study/csv_file.hpp"
#include "cli/study/journal.hpp"

// The report on single users, for a study with `user_rates`.
namespace coband::cli {

/// A row for each point, variant, drop and user.
void write_user_rates(CsvFile& table, const Study& study, const Journal& journal);

/// For each point and variant, the share of all users of all drops who get no more than each rate.
LineFigure rate_distributions(const Study& study, const Journal& journal);

}  // namespace coband::cli
