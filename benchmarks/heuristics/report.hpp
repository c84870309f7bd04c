#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "../support/markdown.hpp"
#include "comparison.hpp"

namespace heuristics {

inline void print_header() {
  markdown::print_header({"Variant", "Loses most on", "Mean change", "Worst change",
                          "Drops with unmet minimums", "Time changes most on", "Time ratio"});
}

/// From the variant's effect on each family. Cells stay empty where no family loses, or none differs.
inline void print_row(const Variant& variant, const std::vector<Effect>& effects) {
  constexpr double least_visible_loss = 5e-5;
  const Effect& loser = *std::ranges::min_element(effects, {}, &Effect::mean_change);
  const Effect& retimed = *std::ranges::max_element(
      effects, {}, [](const Effect& effect) { return std::abs(std::log(effect.time_ratio())); });
  const bool loses = loser.mean_change() <= -least_visible_loss;
  int unmet = 0, standard_unmet = 0;
  for (const Effect& effect : effects) {
    unmet += effect.unmet;
    standard_unmet += effect.standard_unmet;
  }
  markdown::print_row(
      {variant.label, loses ? loser.family : "", loses ? markdown::percent(loser.mean_change()) : "",
       loses ? markdown::percent(loser.worst_change()) : "",
       std::to_string(standard_unmet) + " → " + std::to_string(unmet), retimed.differs ? retimed.family : "",
       retimed.differs ? markdown::fixed(retimed.time_ratio(), 2) : ""});
}

}  // namespace heuristics
