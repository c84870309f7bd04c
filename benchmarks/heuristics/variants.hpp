#pragma once

#include <functional>
#include <string>
#include <vector>

#include "../support/arguments.hpp"
#include "../support/markdown.hpp"
#include "coband/duality/tuning.hpp"

namespace heuristics {

using coband::detail::Tuning;

/// A member of `Tuning`, and the value that it is usually compared at.
struct Knob {
  std::string name;
  double standard;
  double changed;
  std::function<void(Tuning&, double)> set;

  template <class Value>
  Knob(const char* member_name, Value Tuning::*member, double changed_value)
      : name(member_name),
        standard(static_cast<double>(Tuning{}.*member)),
        changed(changed_value),
        set([member](Tuning& tuning, double value) { tuning.*member = static_cast<Value>(value); }) {}
};

/// Every member: switched off where that has a meaning, and otherwise moved far enough to show.
inline std::vector<Knob> knobs() {
  return {
      {"market_rounds", &Tuning::market_rounds, 0},
      {"greedy_start", &Tuning::greedy_start, 0},
      {"dormancy", &Tuning::dormancy, 0},
      {"longest_price_step", &Tuning::longest_price_step, 1},
      {"floor_margin", &Tuning::floor_margin, 0},
      {"search_tolerance", &Tuning::search_tolerance, 1e-2},
      {"search_steps", &Tuning::search_steps, 30},
      {"resolution", &Tuning::resolution, 3e-3},
      {"trial_steps", &Tuning::trial_steps, 5},
      {"extrapolation", &Tuning::extrapolation, 0},
      {"patience", &Tuning::patience, 1},
      {"most_trials", &Tuning::most_trials, 4},
      {"descent_work", &Tuning::descent_work, 0},
      {"deep_descent", &Tuning::deep_descent, 0},
      {"breadth", &Tuning::breadth, 1},
      {"breadth_per_place", &Tuning::breadth_per_place, 0},
      {"depth", &Tuning::depth, 1},
      {"ranking_work", &Tuning::ranking_work, 1e4},
      {"idle_price", &Tuning::idle_price, 0},
      {"moved_price", &Tuning::moved_price, 0},
      {"silence_moves", &Tuning::silence_moves, 0},
      {"wake_moves", &Tuning::wake_moves, 0},
      {"swap_moves", &Tuning::swap_moves, 0},
      {"cross_users", &Tuning::cross_users, 4},
      {"perturbation_work", &Tuning::perturbation_work, 0},
      {"perturbations_per_user", &Tuning::perturbations_per_user, 1},
      {"near_ceiling", &Tuning::near_ceiling, 0},
      {"least_effort", &Tuning::least_effort, 0},
      {"far_from_ceiling", &Tuning::far_from_ceiling, 1},
      {"crowded_effort", &Tuning::crowded_effort, 1},
      {"floor_effort", &Tuning::floor_effort, 0},
      {"unmet_effort", &Tuning::unmet_effort, 1},
      {"few_users", &Tuning::few_users, 0},
      {"boost_rounds", &Tuning::boost_rounds, 1},
      {"boost_reach", &Tuning::boost_reach, 0},
      {"room_patience", &Tuning::room_patience, 4},
      {"room_effort", &Tuning::room_effort, 0},
      {"radio_rounds", &Tuning::radio_rounds, 0},
      {"radio_work", &Tuning::radio_work, 0},
      {"radio_gain", &Tuning::radio_gain, 1e-2},
      {"last_radio_rounds", &Tuning::last_radio_rounds, 0},
      {"last_radio_work", &Tuning::last_radio_work, 0},
      {"last_radio_gain", &Tuning::last_radio_gain, 1e-2},
      {"radio_steps", &Tuning::radio_steps, 1},
      {"radio_tolerance", &Tuning::radio_tolerance, 1e-5},
      {"furthest_turn", &Tuning::furthest_turn, 2},
      {"radio_searches", &Tuning::radio_searches, 0},
      {"attempt_work", &Tuning::attempt_work, 0},
      {"failed_attempts", &Tuning::failed_attempts, 2},
      {"baseline_work", &Tuning::baseline_work, 0},
      {"rounding_stages", &Tuning::rounding_stages, 1},
      {"rounding_share", &Tuning::rounding_share, 0.3},
      {"rounding_rounds", &Tuning::rounding_rounds, 0},
  };
}

struct Variant {
  std::string label;
  Tuning tuning{};
};

inline Variant variant(const Knob& knob, double value) {
  Variant made{"`" + knob.name + "` " + markdown::number(knob.standard) + " → " + markdown::number(value)};
  knob.set(made.tuning, value);
  return made;
}

/// From words of the form MEMBER or MEMBER=VALUE. No words give every member.
inline std::vector<Variant> variants(const std::vector<std::string>& words) {
  const std::vector<Knob> all = knobs();
  std::vector<Variant> chosen;
  for (const std::string& word : words) {
    const std::size_t equals = word.find('=');
    const Knob& knob = arguments::named(all, word.substr(0, equals));
    chosen.push_back(variant(knob, equals == std::string::npos
                                       ? knob.changed
                                       : arguments::parse<double>(knob.name, word.substr(equals + 1))));
  }
  if (words.empty()) {
    for (const Knob& knob : all) chosen.push_back(variant(knob, knob.changed));
  }
  return chosen;
}

}  // namespace heuristics
