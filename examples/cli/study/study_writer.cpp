#include <algorithm>
#include <sstream>

#include "cli/scenario/scenario.hpp"
#include "cli/study/method_keys.hpp"
#include "cli/study/study.hpp"

namespace coband::cli {
namespace {

std::string sweep_lines(const Sweep& sweep) {
  std::string text = "\n[sweep]\n";
  text += toml_line("key", toml_string(sweep.key));
  text += toml_line("values", sweep.values.to_toml());
  text += toml_line("with", sweep.companions.to_toml());
  text += toml_line("label", toml_string(sweep.label));
  text += toml_line("logarithmic", toml_flag(sweep.logarithmic));
  text += toml_line("axis_factor", shortest_text(sweep.axis_factor));
  return text;
}

std::string variant_lines(const Variant& variant) {
  std::string text = "\n[[variant]]\n";
  text += toml_line("name", toml_string(variant.name));
  text += method_lines(variant.method) + score_line(variant);
  text += toml_line("scenario", variant.scenario.to_toml());
  text += toml_line("colour", std::to_string(variant.colour + 1));
  text += toml_line("dash", std::to_string(variant.dash + 1));
  return text;
}

}  // namespace

std::string score_line(const Variant& variant) {
  return variant.score == Score::delivered ? "" : toml_line("score", toml_string(name_of(variant.score)));
}

std::string resolved_settings(const Study& study) {
  std::string figures;
  for (const MetricName& name : study.figures)
    figures += (figures.empty() ? "" : ", ") + toml_string(name.column);
  if (study.draws_user_rates) figures += (figures.empty() ? "" : ", ") + toml_string(user_rate_column);
  std::string text = toml_line("format", toml_string(study_format));
  text += toml_line("made_by.version", toml_string(study.version));
  text += toml_line("made_by.shard", toml_string(study.shard.name()));
  text += toml_line("title", toml_string(study.title));
  text += toml_line("figures", "[" + figures + "]");
  text += toml_line("drops", std::to_string(study.drops));
  text += toml_line("seed", std::to_string(study.seed));
  if (study.user_rates) text += toml_line("user_rates", toml_flag(true));
  text += sweep_lines(study.sweep);
  for (const Variant& variant : study.variants) text += variant_lines(variant);
  return text + "\n[scenario]\n" + resolve_scenario({&study.scenario, &study.overrides});
}

std::string fingerprint(const std::string& settings) {
  constexpr NameList<8> ignored_keys{"made_by.shard", "title",       "figures", "label",
                                     "logarithmic",   "axis_factor", "colour",  "dash"};
  std::istringstream lines(settings);
  std::string kept;
  for (std::string line; std::getline(lines, line);) {
    const std::string key = line.substr(0, line.find(' '));
    if (std::find(ignored_keys.begin(), ignored_keys.end(), key) == ignored_keys.end()) kept += line + '\n';
  }
  return kept;
}

}  // namespace coband::cli
