#include "cli/study/method_keys.hpp"

#include "cli/common/limits.hpp"

namespace coband::cli {
namespace {

constexpr int most_iterations = 1'000'000;

double number_between(const Setting& setting, double lowest, double highest) {
  if (setting.as_number() >= lowest && setting.number <= highest) return setting.number;
  setting.reject("must be from " + shortest_text(lowest) + " to " + shortest_text(highest) + ", but is " +
                 setting.text);
}

int count_between(const Setting& setting, std::int64_t lowest, std::int64_t highest) {
  return static_cast<int>(setting.as_integer(lowest, highest));
}

/// Only what departs from the defaults, as stored journals are signed without these keys.
std::string tracking_lines(const MethodOptions& method) {
  const TrackerOptions& tracking = method.tracking;
  std::string text;
  if (tracking.amortise != 1) text += toml_line("amortise", std::to_string(tracking.amortise));
  if (method.lookahead != 1) text += toml_line("lookahead", std::to_string(method.lookahead));
  if (tracking.fair_windows != 0) text += toml_line("fair_windows", std::to_string(tracking.fair_windows));
  if (tracking.hysteresis_db) text += toml_line("hysteresis_db", shortest_text(*tracking.hysteresis_db));
  if (tracking.time_to_trigger != 0)
    text += toml_line("time_to_trigger", std::to_string(tracking.time_to_trigger));
  return text;
}

}  // namespace

MethodOptions read_method(const Setting& table, std::vector<std::string_view> other_keys) {
  const Setting* given = nullptr;
  const auto has = [&](std::string_view key) {
    other_keys.push_back(key);
    given = table.find(key);
    return given != nullptr;
  };
  MethodOptions method;
  if (has("method")) method.name = given->as<MethodName>();
  if (has("handover")) method.handover = given->as<Handover>();
  if (has("analog")) method.analog = given->as<AnalogStage>();
  if (has("jensen")) method.jensen = given->as<Jensen>();
  if (has("refine")) method.refine = given->as_flag();
  if (has("restarts")) method.restarts = count_between(*given, 0, limits::users);
  if (method.name == MethodName::wmmse && method.restarts > 0) given->reject("must be 0, as wmmse has none");
  if (has("tolerance")) method.tolerance = number_between(*given, 1e-15, 0.5);
  if (has("max_steps")) method.max_steps = count_between(*given, 1, most_iterations);
  if (has("start")) method.fractional.start = given->as<FpStart>();
  if (has("power_model")) method.fractional.power_model = given->as<PowerModel>();
  if (has("fixed_association")) method.fractional.fixed_association = given->as_flag();
  if (has("free_steps")) method.penalty.free_steps = count_between(*given, 0, most_iterations);
  if (has("penalty")) method.penalty.first_weight = number_between(*given, 1e-9, 1e9);
  if (has("penalty_growth")) method.penalty.growth = number_between(*given, 1, 100);
  if (has("amortise")) method.tracking.amortise = count_between(*given, 1, limits::windows);
  if (has("lookahead")) method.lookahead = count_between(*given, 1, limits::windows);
  if (has("fair_windows")) method.tracking.fair_windows = count_between(*given, 0, limits::windows);
  if (has("hysteresis_db")) method.tracking.hysteresis_db = number_between(*given, 0, 100);
  if (has("time_to_trigger")) method.tracking.time_to_trigger = count_between(*given, 0, limits::windows);
  table.allow_only(other_keys);
  try {
    if (needs_tracker(method)) compiled_method(method);
  } catch (const InputError& refusal) {
    if (has(refusal.field())) given->reject(refusal.cause());
    table.reject(refusal.what());
  }
  return method;
}

std::string method_lines(const MethodOptions& method) {
  std::string text = toml_line("method", toml_string(name_of(method.name)));
  text += toml_line("handover", toml_string(name_of(method.handover)));
  text += toml_line("jensen", toml_string(name_of(method.jensen)));
  text += toml_line("refine", toml_flag(method.refine));
  text += toml_line("restarts", std::to_string(method.restarts));
  // Left out by default, so that the folders of studies without this key keep their fingerprints.
  if (method.analog != AnalogStage::automatic)
    text += toml_line("analog", toml_string(name_of(method.analog)));
  if (method.tolerance) text += toml_line("tolerance", shortest_text(*method.tolerance));
  if (method.max_steps) text += toml_line("max_steps", std::to_string(*method.max_steps));
  text += tracking_lines(method);
  if (method.name != MethodName::fp_mm && method.name != MethodName::fp_bnb) return text;
  text += toml_line("start", toml_string(name_of(method.fractional.start)));
  text += toml_line("power_model", toml_string(name_of(method.fractional.power_model)));
  text += toml_line("fixed_association", toml_flag(method.fractional.fixed_association));
  text += toml_line("free_steps", std::to_string(method.penalty.free_steps));
  text += toml_line("penalty", shortest_text(method.penalty.first_weight));
  text += toml_line("penalty_growth", shortest_text(method.penalty.growth));
  return text;
}

}  // namespace coband::cli
