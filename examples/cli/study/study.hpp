#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "cli/methods/method.hpp"
#include "cli/scenario/setting.hpp"
#include "coband/scenario/outcome.hpp"

// Study files, whose keys docs/studies.md lists.
namespace coband::cli {

inline constexpr std::string_view study_format = "coband-study/1";
inline constexpr std::int64_t most_drops = 100'000'000;
inline constexpr std::int64_t highest_seed = 999'999'999'999'999;

/// A metric as files and figures name it.
struct MetricName {
  Metric metric;
  std::string_view column;
  std::string_view figure;  ///< The stem of its figure's file.
  std::string_view axis_label;
  double axis_factor;
};

inline constexpr std::array<MetricName, 6> metric_names{{
    {&Outcome::sum_rate_bps, "sum_rate_bps", "sum_rate", "Sum rate (Gbit/s)", 1e-9},
    {&Outcome::worst_rate_bps, "worst_rate_bps", "worst_rate", "Slowest user's rate (Gbit/s)", 1e-9},
    {&Outcome::objective_bps, "objective_bps", "objective", "Objective (Gbit/s)", 1e-9},
    {&Outcome::handovers, "handovers", "handovers", "Handovers per window", 1},
    {&Outcome::min_rate_missed, "min_rate_missed", "min_rate_missed", "Drops that miss a minimum rate (%)",
     100},
    {&Outcome::unconverged, "unconverged", "unconverged", "Drops stopped by a limit (%)", 100},
}};

/// The figure of how the users' rates are distributed: its name among the `figures`, and its file's stem.
inline constexpr std::string_view user_rate_column = "user_rate_bps";
inline constexpr std::string_view user_rate_figure = "user_rate";

template <>
inline constexpr NameList<3> enum_names<Score>{"delivered", "claimed", "bound"};

/// What varies along the x axis.
struct Sweep {
  std::string key{};
  Setting values{};       ///< A list, with an item for each point.
  Setting companions{};   ///< A table of further scenario keys, each with a list that moves in step.
  bool of_steps = false;  ///< Whether the points are steps of one solve, rather than scenarios.
  std::string label{};
  bool logarithmic = false;
  double axis_factor = 1;
};

/// One curve: a method, on the scenario with some keys of its own.
struct Variant {
  std::string name{};
  MethodOptions method{};
  Setting scenario{};
  std::size_t colour = 0;
  std::size_t dash = 0;
  Score score = Score::delivered;
};

/// Shard `number` of `count` takes every count-th task. Numbers run from 1.
struct Shard {
  std::int64_t number = 1;
  std::int64_t count = 1;

  [[nodiscard]] std::string name() const { return std::to_string(number) + "/" + std::to_string(count); }
};

/// Reads "I/N". Shard 0 is shard N, so that job arrays may count from 0 or from 1.
Shard parse_shard(std::string_view field, std::string_view text);

struct Study {
  std::string title{};
  std::int64_t drops = 50;
  std::int64_t seed = 1;  ///< Drop d has the seed `seed + d`, at every point and for every variant.
  Setting scenario{};
  Setting overrides{};  ///< Scenario keys from the command line.
  Sweep sweep{};
  std::vector<Variant> variants{};
  std::vector<MetricName> figures{};
  bool user_rates = false;  ///< Whether each user's rate is kept, as well as each drop's outcome.
  bool draws_user_rates = false;

  /// Each variant's scenario at each point, point by point. A sweep of steps has one for each variant.
  std::vector<Corridor> corridors{};

  // A folder's settings also record how it was made.
  bool stored = false;
  std::string version = COBAND_VERSION;
  Shard shard{};

  [[nodiscard]] std::size_t points() const { return sweep.values.items.size(); }
};

/// Reads decoded text, and checks every variant at every point. Errors give the key and line.
Study parse_study(std::string_view text, const Setting& overrides = {});

/// A variant's `score` as a line of TOML. Empty for the default, as stored journals are signed without it.
std::string score_line(const Variant& variant);

/// The study as a study file, with every default filled in.
std::string resolved_settings(const Study& study);

/// Every key of the scenario behind one of `corridors`, in one spelling and order.
std::string resolved_cell(const Study& study, std::size_t cell);

/// Those lines of resolved settings on which the results depend: all but the shard and the figures' looks.
/// Stored journals are signed with it, so what it keeps must not change.
std::string fingerprint(const std::string& settings);

}  // namespace coband::cli
