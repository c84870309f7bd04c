#include "cli/study/user_rates.hpp"

#include <algorithm>
#include <concepts>
#include <limits>
#include <numeric>

#include "cli/solve/report.hpp"
#include "cli/study/rows.hpp"

namespace coband::cli {
namespace {

/// A distribution is counted at this many rates, so its memory does not grow with the drops.
constexpr std::size_t thresholds = 200;

/// Calls `visit(drop, user, rate_bps)` for all that the journal has of one point and variant.
template <std::invocable<std::int64_t, std::size_t, double> Visit>
void for_each_rate(const Study& study, const Journal& journal, std::size_t point, std::size_t variant,
                   Visit visit) {
  const Corridor& corridor = study.corridors[point * study.variants.size() + variant];
  for (std::int64_t drop = 0; drop < study.drops; ++drop) {
    const std::optional<TaskResult> result = find_result(study, journal, point, variant, drop);
    for (std::size_t user = 0; result && user < static_cast<std::size_t>(corridor.user_count()); ++user)
      visit(drop, user, result->user_rates_bps.at(user));
  }
}

/// In bit/s and per cent. It rises from 0 at the lowest rate, and is exact at each of its points after that.
std::vector<FigurePoint> distribution(const Study& study, const Journal& journal, std::size_t point,
                                      std::size_t variant) {
  double lowest = std::numeric_limits<double>::infinity();
  double highest = 0;
  for_each_rate(study, journal, point, variant, [&](std::int64_t, std::size_t, double rate_bps) {
    lowest = std::min(lowest, rate_bps);
    highest = std::max(highest, rate_bps);
  });
  std::vector<double> levels(thresholds);
  for (std::size_t i = 0; i < thresholds; ++i)
    levels[i] = std::lerp(lowest, highest, static_cast<double>(i) / (thresholds - 1));
  std::vector<double> counts(thresholds);
  for_each_rate(study, journal, point, variant, [&](std::int64_t, std::size_t, double rate_bps) {
    ++counts[static_cast<std::size_t>(std::lower_bound(levels.begin(), levels.end() - 1, rate_bps) -
                                      levels.begin())];
  });
  std::partial_sum(counts.begin(), counts.end(), counts.begin());
  std::vector<FigurePoint> points{{lowest, 0}};
  for (std::size_t i = 0; i < thresholds; ++i) points.push_back({levels[i], 100 * counts[i] / counts.back()});
  return points;
}

/// Colours tell the points apart and dashes the variants, unless there is only one point.
Curve styled_curve(const Study& study, std::size_t point, std::size_t variant) {
  const Variant& own = study.variants[variant];
  if (study.points() == 1) return {.name = own.name, .colour = own.colour, .dash = own.dash};
  const std::string value = printable(value_name(study.sweep.values.items[point]));
  if (study.variants.size() == 1)
    return {.name = study.sweep.label + ": " + value, .colour = point, .dash = point / palette_size};
  Curve curve{.name = own.name + ", " + value, .colour = point, .dash = variant};
  if (study.points() > palette_size || study.variants.size() > dash_count) {
    curve.colour = point * study.variants.size() + variant;
    curve.dash = curve.colour / palette_size;
  }
  return curve;
}

}  // namespace

void write_user_rates(CsvFile& table, const Study& study, const Journal& journal) {
  begin_header(table).text("drop").text("user").text(user_rate_column).end_row();
  for (std::size_t point = 0; point < study.points(); ++point) {
    for (std::size_t variant = 0; variant < study.variants.size(); ++variant) {
      for_each_rate(
          study, journal, point, variant, [&](std::int64_t drop, std::size_t user, double rate_bps) {
            begin_row(table, study, point, variant).count(drop).count(user).number(rate_bps).end_row();
          });
    }
  }
}

LineFigure rate_distributions(const Study& study, const Journal& journal) {
  LineFigure figure{.title = study.title, .y_label = "Users at or below that rate (%)", .markers = false};
  double highest_bps = 0;
  for (std::size_t point = 0; point < study.points(); ++point) {
    for (std::size_t variant = 0; variant < study.variants.size(); ++variant) {
      Curve& curve = figure.curves.emplace_back(styled_curve(study, point, variant));
      curve.points = distribution(study, journal, point, variant);
      highest_bps = std::max(highest_bps, curve.points.back().x);
    }
  }
  const RateUnit unit(highest_bps);
  figure.x_label = unit.heading("A user's rate");
  for (Curve& curve : figure.curves) {
    for (FigurePoint& point : curve.points) point.x = unit.scaled(point.x);
  }
  return figure;
}

}  // namespace coband::cli
