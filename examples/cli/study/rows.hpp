#pragma once

#include <cmath>
#include <optional>
#include <stdexcept>
#include <string>

#include "cli/study/csv_file.hpp"
#include "cli/study/journal.hpp"

// What a study's tables share: how a row finds its result, and its first cells.
namespace coband::cli {

/// Nothing if it belongs to another shard.
inline std::optional<TaskResult> find_result(const Study& study, const Journal& journal, std::size_t point,
                                             std::size_t variant, std::int64_t drop) {
  const Task task = task_of(study, point, variant, drop);
  if (!journal.covers(task)) return std::nullopt;
  std::optional<TaskResult> result = journal.read(task);
  if (!result)
    throw std::runtime_error("a result has vanished from the journal; run the study again to restore it");
  return result;
}

inline std::string value_name(const Setting& value) {
  return value.kind == Setting::Kind::text ? value.text : value.to_toml();
}

inline CsvFile& begin_header(CsvFile& table) {
  return table.text("point").text("value").text("method");
}

inline CsvFile& begin_row(CsvFile& table, const Study& study, std::size_t point, std::size_t variant) {
  const Setting& value = study.sweep.values.items[point];
  table.count(point);
  if (value.kind == Setting::Kind::number && std::isfinite(value.number)) {
    table.number(value.number);
  } else {
    table.text(value_name(value));
  }
  return table.text(study.variants[variant].name);
}

}  // namespace coband::cli
