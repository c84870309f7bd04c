#include "cli/study/report.hpp"

#include <algorithm>
#include <iostream>

#include "cli/plot/gnuplot.hpp"
#include "cli/plot/line_figure.hpp"
#include "cli/study/rows.hpp"
#include "cli/study/user_rates.hpp"
#include "cli/study/versions.hpp"
#include "coband/scenario/comparison.hpp"

namespace coband::cli {
namespace {

std::optional<Outcome> find_outcome(const Study& study, const Journal& journal, std::size_t point,
                                    std::size_t variant, std::int64_t drop) {
  const std::optional<TaskResult> result = find_result(study, journal, point, variant, drop);
  if (!result) return std::nullopt;
  return result->outcomes.at(study.sweep.of_steps ? point : 0);
}

void add_interval_header(CsvFile& table, std::string_view column) {
  for (const char* suffix : {"_mean", "_ci95_low", "_ci95_high"}) table.text(std::string(column) + suffix);
}

void add_interval(CsvFile& table, const RunningMean<>& sample) {
  const double half_width = sample.half_width();
  table.number(sample.mean()).number(sample.mean() - half_width).number(sample.mean() + half_width);
}

void write_drops(CsvFile& table, const Study& study, const Journal& journal) {
  begin_header(table).text("drop").text("seed");
  for (const MetricName& name : metric_names) table.text(name.column);
  table.end_row();
  for (std::size_t point = 0; point < study.points(); ++point) {
    for (std::size_t variant = 0; variant < study.variants.size(); ++variant) {
      for (std::int64_t drop = 0; drop < study.drops; ++drop) {
        const std::optional<Outcome> outcome = find_outcome(study, journal, point, variant, drop);
        if (!outcome) continue;
        begin_row(table, study, point, variant).count(drop).count(study.seed + drop);
        for (const MetricName& name : metric_names) table.number((*outcome).*name.metric);
        table.end_row();
      }
    }
  }
}

void write_versions(CsvFile& table, const Study& study, const Journal& journal) {
  begin_header(table).text("drop").text("version").end_row();
  for (std::size_t point = 0; point < study.points(); ++point) {
    for (std::size_t variant = 0; variant < study.variants.size(); ++variant) {
      for (std::int64_t drop = 0; drop < study.drops; ++drop) {
        const Task task = task_of(study, point, variant, drop);
        if (!journal.covers(task)) continue;
        begin_row(table, study, point, variant).count(drop).text(journal.version_of(task)).end_row();
      }
    }
  }
}

Comparison compare_at(const Study& study, const Journal& journal, std::size_t point) {
  Comparison comparison(study.variants.size());
  std::vector<Outcome> outcomes(study.variants.size());
  for (std::int64_t drop = 0; drop < study.drops; ++drop) {
    for (std::size_t variant = 0; variant < outcomes.size(); ++variant) {
      outcomes[variant] = find_outcome(study, journal, point, variant, drop).value();
    }
    comparison.add(outcomes);
  }
  return comparison;
}

void write_summary(CsvFile& table, const Study& study, const std::vector<Comparison>& points) {
  begin_header(table).text("drops");
  for (const MetricName& name : metric_names) add_interval_header(table, name.column);
  add_interval_header(table, "sum_rate_difference_bps");
  table.end_row();
  for (std::size_t point = 0; point < points.size(); ++point) {
    for (std::size_t variant = 0; variant < study.variants.size(); ++variant) {
      begin_row(table, study, point, variant).count(study.drops);
      for (const MetricName& name : metric_names)
        add_interval(table, points[point].mean(variant, name.metric));
      if (variant == 0) table.number(0).number(0).number(0);
      if (variant != 0) add_interval(table, points[point].difference(variant, 0));
      table.end_row();
    }
  }
}

void write_differences(CsvFile& table, const Study& study, const std::vector<Comparison>& points) {
  begin_header(table).text("minus").text("drops");
  for (const MetricName& name : metric_names) add_interval_header(table, name.column);
  table.end_row();
  for (std::size_t point = 0; point < points.size(); ++point) {
    for (std::size_t variant = 0; variant < study.variants.size(); ++variant) {
      for (std::size_t other = variant + 1; other < study.variants.size(); ++other) {
        begin_row(table, study, point, variant).text(study.variants[other].name).count(study.drops);
        for (const MetricName& name : metric_names)
          add_interval(table, points[point].difference(variant, other, name.metric));
        table.end_row();
      }
    }
  }
}

LineFigure figure_of(const Study& study, const std::vector<Comparison>& points, const MetricName& name) {
  const std::vector<Setting>& values = study.sweep.values.items;
  const bool numeric = std::all_of(values.begin(), values.end(), [](const Setting& value) {
    return value.kind == Setting::Kind::number && std::isfinite(value.number);
  });
  LineFigure figure{.title = study.title,
                    .x_label = study.sweep.label,
                    .y_label = std::string(name.axis_label),
                    .log_x = study.sweep.logarithmic};
  for (const Setting& value : values) {
    if (!numeric) figure.x_names.push_back(printable(value_name(value)));
  }
  for (std::size_t v = 0; v < study.variants.size(); ++v) {
    const Variant& variant = study.variants[v];
    Curve curve{.name = variant.name, .colour = variant.colour, .dash = variant.dash};
    for (std::size_t point = 0; point < points.size(); ++point) {
      const RunningMean<> sample = points[point].mean(v, name.metric);
      curve.points.push_back(
          {numeric ? values[point].number * study.sweep.axis_factor : static_cast<double>(point),
           sample.mean() * name.axis_factor, sample.half_width() * name.axis_factor});
    }
    std::stable_sort(curve.points.begin(), curve.points.end(),
                     [](const auto& a, const auto& b) { return a.x < b.x; });
    figure.curves.push_back(std::move(curve));
  }
  return figure;
}

std::vector<std::string> figure_stems(const Study& study) {
  std::vector<std::string> stems;
  stems.reserve(study.figures.size() + 1);
  for (const MetricName& name : study.figures) stems.emplace_back(name.figure);
  if (study.draws_user_rates) stems.emplace_back(user_rate_figure);
  return stems;
}

void write_figures(const std::filesystem::path& folder, const Study& study, const Journal& journal,
                   const std::vector<Comparison>& points, const Deliver& deliver) {
  const std::vector<std::string> stems = figure_stems(study);
  if (stems.empty()) return;
  const bool can_draw = gnuplot_available();
  if (!can_draw) std::cerr << "coband: gnuplot is not installed, so the figures are left as .gp scripts\n";
  for (std::size_t i = 0; i < stems.size(); ++i) {
    const std::string& stem = stems[i];
    const std::string script =
        line_figure_script(i < study.figures.size() ? figure_of(study, points, study.figures[i])
                                                    : rate_distributions(study, journal));
    OutputFile kept(folder / (stem + ".gp"));
    kept.write(standalone_script(script, stem + ".svg"));
    deliver(kept, stem + ".gp");
    if (!can_draw) continue;
    const std::filesystem::path path = folder / (stem + ".svg");
    const auto picture = draft_svg(script, path);
    deliver(*picture, stem + ".svg");
  }
}

}  // namespace

void write_report(const std::filesystem::path& folder, const Study& study, const Journal& journal,
                  const Deliver& deliver) {
  const auto write_table = [&](const std::string& name, const auto& fill, const auto& source) {
    OutputFile file(folder / name);
    CsvFile table(file);
    fill(table, study, source);
    table.flush();
    deliver(file, name);
  };
  if (journal.count_by_version().size() > 1) write_table(std::string(versions_name), write_versions, journal);
  write_table("drops.csv", write_drops, journal);
  if (study.user_rates) write_table("users.csv", write_user_rates, journal);
  if (study.shard.count > 1) return;
  std::vector<Comparison> points;
  for (std::size_t point = 0; point < study.points(); ++point)
    points.push_back(compare_at(study, journal, point));
  write_table("summary.csv", write_summary, points);
  write_table("differences.csv", write_differences, points);
  write_figures(folder, study, journal, points, deliver);
}

std::vector<std::string> report_names(const Study& study) {
  std::vector<std::string> names{"drops.csv"};
  if (study.user_rates) names.emplace_back("users.csv");
  if (study.shard.count > 1) return names;
  names.insert(names.end(), {"summary.csv", "differences.csv"});
  const std::vector<std::string> stems = figure_stems(study);
  const bool can_draw = !stems.empty() && gnuplot_available();
  for (const std::string& stem : stems) {
    names.push_back(stem + ".gp");
    if (can_draw) names.push_back(stem + ".svg");
  }
  return names;
}

}  // namespace coband::cli
