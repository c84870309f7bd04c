#include <algorithm>
#include <charconv>
#include <cmath>

#include "cli/common/limits.hpp"
#include "cli/plot/line_figure.hpp"
#include "cli/scenario/scenario.hpp"
#include "cli/study/method_keys.hpp"
#include "cli/study/study.hpp"

namespace coband::cli {
namespace {

constexpr std::size_t most_points = 1000;
constexpr std::size_t most_variants = 64;
constexpr std::size_t most_cells = 4096;                            // points × variants
constexpr std::size_t most_scenario_values = std::size_t{1} << 22;  // over all cells
constexpr std::size_t most_distributions = palette_size * dash_count;
constexpr std::int64_t most_steps = 1'000'000;
constexpr std::int64_t most_shards = 1'000'000;

const std::string& read_caption(const Setting& setting) {
  constexpr std::size_t longest = 200;
  if (setting.as_text().size() > longest)
    setting.reject("must be at most " + std::to_string(longest) + " bytes long");
  return setting.text;
}

Setting read_scenario_table(const Setting& parent) {
  const Setting* table = parent.find("scenario");
  if (table == nullptr) return {};
  static_cast<void>(table->as_table());
  return *table;
}

void check_axis(const Sweep& sweep) {
  for (const Setting& value : sweep.values.items) {
    if (sweep.of_steps) static_cast<void>(value.as_integer(1, most_steps));
    if (sweep.logarithmic && !(value.as_number() > 0 && std::isfinite(value.number))) {
      value.reject("must be finite and above 0 on a logarithmic axis, but is " + value.text);
    }
  }
}

Sweep read_sweep(const Setting& table) {
  table.allow_only({"key", "values", "with", "label", "logarithmic", "axis_factor"});
  Sweep sweep{.key = read_caption(table.at("key")), .values = table.at("values")};
  sweep.values.name_line = table.at("key").line;
  sweep.of_steps = same_name(sweep.key, "step");
  if (sweep.values.as_list().empty() || sweep.values.items.size() > most_points) {
    sweep.values.reject("must hold from 1 to " + std::to_string(most_points) + " values");
  }
  if (std::count(sweep.key.begin(), sweep.key.end(), '.') > limits::nesting)
    table.at("key").reject("has too many dots");
  if (const Setting* companions = table.find("with")) {
    if (!companions->as_table().empty() && sweep.of_steps)
      companions->reject("cannot go with a sweep of steps");
    sweep.companions = *companions;
  }
  const Setting* label = table.find("label");
  sweep.label = label != nullptr ? read_caption(*label) : sweep.key;
  if (const Setting* logarithmic = table.find("logarithmic")) sweep.logarithmic = logarithmic->as_flag();
  if (const Setting* factor = table.find("axis_factor")) {
    sweep.axis_factor = factor->as_number();
    if (sweep.axis_factor < 1e-30 || sweep.axis_factor > 1e30) factor->reject("must be from 1e-30 to 1e30");
  }
  check_axis(sweep);
  return sweep;
}

Variant read_variant(const Setting& table, std::size_t index) {
  Variant variant{.method = read_method(table, {"name", "scenario", "colour", "dash", "score"}),
                  .scenario = read_scenario_table(table),
                  .colour = index,
                  .dash = index / palette_size};
  const auto read_style = [&](std::string_view key, std::size_t& style) {
    if (const Setting* given = table.find(key))
      style = static_cast<std::size_t>(given->as_integer(1, most_variants) - 1);
  };
  read_style("colour", variant.colour);
  read_style("dash", variant.dash);
  if (const Setting* score = table.find("score")) variant.score = score->as<Score>();
  const Setting* name = table.find("name");
  variant.name = variant.score == Score::bound ? "bound" : name_of(variant.method.name);
  if (name != nullptr) variant.name = read_caption(*name);
  if (name != nullptr && variant.name.empty()) name->reject("must not be empty");
  return variant;
}

std::vector<Variant> read_variants(const Setting& list) {
  if (list.kind == Setting::Kind::table) return {read_variant(list, 0)};  // [variant] for [[variant]]
  if (list.as_list().empty() || list.items.size() > most_variants) {
    list.reject("must be given from 1 to " + std::to_string(most_variants) + " times");
  }
  std::vector<Variant> variants;
  for (const Setting& table : list.items) {
    Variant variant = read_variant(table, variants.size());
    if (std::any_of(variants.begin(), variants.end(),
                    [&](const Variant& other) { return other.name == variant.name; })) {
      const Setting* name = table.find("name");
      (name != nullptr ? *name : table)
          .reject("an earlier variant is named " + in_quotes(variant.name) + " too");
    }
    variants.push_back(std::move(variant));
  }
  return variants;
}

void add_figure(const Setting& item, Study& study) {
  std::vector<std::string_view> columns;
  columns.reserve(metric_names.size() + 1);
  for (const MetricName& name : metric_names) columns.push_back(name.column);
  columns.push_back(user_rate_column);
  const std::size_t choice = item.as_choice(columns);
  if (choice < metric_names.size()) return study.figures.push_back(metric_names.at(choice));
  if (!study.user_rates) item.reject(in_quotes(user_rate_column) + " needs user_rates = true");
  if (study.points() * study.variants.size() > most_distributions) {
    item.reject(in_quotes(user_rate_column) + " has a curve for each point and variant, and room for " +
                std::to_string(most_distributions));
  }
  study.draws_user_rates = true;
}

void read_figures(const Setting* list, Study& study) {
  if (list == nullptr) return study.figures.push_back(metric_names.front());
  if (list->kind == Setting::Kind::text) return add_figure(*list, study);
  if (list->as_list().size() > metric_names.size() + 1) list->reject("names a figure twice");
  for (const Setting& item : list->items) add_figure(item, study);
}

/// The table that sets the swept key, such as `thz.antennas`, to its value at a point.
Setting swept_table(const Sweep& sweep, std::size_t point) {
  Setting inner = sweep.values.items[point];
  for (std::string path = sweep.key;; path.resize(path.rfind('.'))) {
    inner.name = path.substr(path.rfind('.') + 1);
    inner.path = path;
    inner.name_line = sweep.values.name_line;
    Setting outer{.line = inner.name_line, .items = {std::move(inner)}};
    if (path.find('.') == std::string::npos) return outer;
    inner = std::move(outer);
  }
}

/// The companions' table with each list replaced by its item for a point.
Setting companions_at(const Setting& companions, std::size_t point, std::size_t points) {
  const bool is_table = companions.kind == Setting::Kind::table;
  if (!is_table && companions.as_list().size() != points) {
    companions.reject("must hold " + std::to_string(points) + " values, as the sweep does");
  }
  Setting chosen =
      is_table ? Setting{.path = companions.path, .line = companions.line} : companions.items[point];
  chosen.name = companions.name;
  chosen.name_line = companions.name_line;
  if (!is_table) return chosen;
  for (const Setting& entry : companions.items) chosen.items.push_back(companions_at(entry, point, points));
  return chosen;
}

std::size_t count_values(const Setting& setting) {
  std::size_t count = 1;
  for (const Setting& item : setting.items) count += count_values(item);
  return count;
}

/// A folder's settings fill in the defaults of `[scenario]`, which another layout would then inherit.
void require_shared_layout(const Setting& layer) {
  if (const Setting* layout = layer.find("layout")) {
    layout->reject(
        "sets the defaults of the whole study, so it belongs in [scenario]; a band's placement may vary");
  }
}

std::vector<Corridor> build_corridors(const Study& study) {
  const Sweep& sweep = study.sweep;
  const std::size_t cells = study.points() * study.variants.size();
  if (cells > most_cells)
    sweep.values.reject("points × variants must be at most " + std::to_string(most_cells));
  std::size_t values = cells * count_values(study.scenario) +
                       study.variants.size() * (count_values(sweep.values) + count_values(sweep.companions));
  for (const Variant& variant : study.variants) values += study.points() * count_values(variant.scenario);
  if (values > most_scenario_values) sweep.values.reject("has too many points for scenarios this large");

  std::vector<Corridor> corridors;
  for (std::size_t point = 0; point < (sweep.of_steps ? 1 : study.points()); ++point) {
    const Setting swept = sweep.of_steps ? Setting{} : swept_table(sweep, point);
    const Setting companions = companions_at(sweep.companions, point, study.points());
    for (const Variant& variant : study.variants) {
      for (const Setting* layer : {&swept, &companions, &variant.scenario}) require_shared_layout(*layer);
      try {
        corridors.push_back(
            build_scenario({&study.scenario, &study.overrides, &swept, &companions, &variant.scenario}));
      } catch (const InputError& error) {
        if (error.field().starts_with("line ") || error.field().starts_with("--set")) throw;
        // No one key is at fault, but a default that these settings make impossible.
        sweep.values.items[point].reject(std::string(error.what()) + " (variant " + in_quotes(variant.name) +
                                         ")");
      }
      if (sweep.of_steps && (corridors.back().windows() > 0 || !corridors.back().estimate_is_exact())) {
        sweep.values.reject("steps need one window and exact channels, unlike variant " +
                            in_quotes(variant.name));
      }
    }
  }
  return corridors;
}

/// A variant whose keys reach over several windows needs them at some point of the sweep.
void require_motion_for_trackers(const Study& study, const Setting& tables) {
  const std::size_t count = study.variants.size();
  for (std::size_t v = 0; v < count; ++v) {
    bool fits = !needs_tracker(study.variants[v].method);
    for (std::size_t cell = v; cell < study.corridors.size(); cell += count)
      fits |= study.corridors[cell].windows() > 0;
    if (fits) continue;
    (tables.kind == Setting::Kind::table ? tables : tables.items[v])
        .reject("amortise, lookahead, fair_windows and hysteresis_db need a scenario whose users move");
  }
}

void read_provenance(const Setting& table, Study& study) {
  table.allow_only({"version", "shard"});
  study.stored = true;
  study.version = read_caption(table.at("version"));
  if (study.version.empty()) table.at("version").reject("must not be empty");
  const Setting& shard = table.at("shard");
  study.shard = parse_shard("line " + std::to_string(shard.line) + ": " + shard.path, shard.as_text());
}

}  // namespace

Shard parse_shard(std::string_view field, std::string_view text) {
  const auto whole_number = [](std::string_view digits) {
    std::int64_t number = -1;
    const char* const end = digits.data() + digits.size();
    return std::from_chars(digits.data(), end, number).ptr == end ? number : -1;
  };
  const std::size_t slash = text.find('/');
  const Shard shard{whole_number(text.substr(0, slash)), whole_number(text.substr(slash + 1))};
  if (slash == std::string_view::npos || shard.count < 1 || shard.count > most_shards || shard.number < 0 ||
      shard.number > shard.count) {
    throw InputError(field, "must be I/N, with I from 1 to N (or from 0 to N - 1) and N at most " +
                                std::to_string(most_shards) + ", but is " + in_quotes(text));
  }
  return {shard.number == 0 ? shard.count : shard.number, shard.count};
}

std::string resolved_cell(const Study& study, std::size_t cell) {
  const std::size_t point = cell / study.variants.size();
  const Setting swept = study.sweep.of_steps ? Setting{} : swept_table(study.sweep, point);
  const Setting companions = companions_at(study.sweep.companions, point, study.points());
  const Variant& variant = study.variants[cell % study.variants.size()];
  return resolve_scenario({&study.scenario, &study.overrides, &swept, &companions, &variant.scenario});
}

Study parse_study(std::string_view text, const Setting& overrides) {
  const Setting file = parse_settings(text);
  file.require_format(study_format);
  file.allow_only({"format", "title", "drops", "seed", "figures", "user_rates", "scenario", "sweep",
                   "variant", "made_by"});
  Study study{.overrides = overrides};
  if (const Setting* title = file.find("title")) study.title = read_caption(*title);
  if (const Setting* drops = file.find("drops")) study.drops = drops->as_integer(1, most_drops);
  if (const Setting* seed = file.find("seed")) study.seed = seed->as_integer(0, highest_seed);
  if (const Setting* provenance = file.find("made_by")) read_provenance(*provenance, study);

  study.scenario = read_scenario_table(file);
  study.sweep = read_sweep(file.at("sweep"));
  study.variants = read_variants(file.at("variant"));
  if (const Setting* kept = file.find("user_rates")) {
    study.user_rates = kept->as_flag();
    if (study.user_rates && study.sweep.of_steps) kept->reject("cannot go with a sweep of steps");
    for (const Variant& variant : study.variants) {
      if (study.user_rates && variant.score == Score::bound)
        kept->reject("cannot go with a bound, which gives no user a rate");
    }
  }
  read_figures(file.find("figures"), study);
  study.corridors = build_corridors(study);
  require_motion_for_trackers(study, file.at("variant"));
  return study;
}

}  // namespace coband::cli
