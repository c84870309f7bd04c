#pragma once

#include <string>

#include "../support/markdown.hpp"
#include "measurement.hpp"

namespace speed {

/// Each part of the row's target, with those that were missed marked.
inline std::string verdict(const Row& row, const Measurement& measured) {
  using markdown::number;
  std::string text;
  const auto add = [&](const std::string& demand, bool met) {
    text += (text.empty() ? "" : "; ") + (met ? demand : "**missed: " + demand + "**");
  };
  const Target& target = row.target;
  if (target.speedup) {
    add(*target.speedup >= 1 ? number(*target.speedup) + " times as fast"
                             : "within " + number(1 / *target.speedup) + " times the time",
        measured.speedup() >= *target.speedup);
  }
  if (target.share) add(number(100 * *target.share) + " %", measured.share() >= *target.share);
  if (target.wall_s) {
    add("within " + number(*target.wall_s) + " s (slowest " + markdown::duration(measured.longest_wall_s) +
            ")",
        measured.longest_wall_s <= *target.wall_s);
  }
  if (target.megabytes)
    add("under " + number(*target.megabytes) + " MB", measured.peak_megabytes < *target.megabytes);
  if (target.converged) add("converged", measured.converged == row.drops);
  if (target.before_limit) add("ends by itself", measured.longest_wall_s < row.time_limit_s);
  add("clean audit", measured.audit_clean);
  return text;
}

inline void print_header() {
  markdown::print_header({"Network", "First release", "Now", "Times as fast", "Share of the rate a user",
                          "Converged", "Peak memory", "Target"});
}

inline void print_row(const Row& row, const Measurement& measured) {
  const bool compared = static_cast<bool>(row.release_family);
  markdown::print_row({row.description, compared ? markdown::duration(measured.release_s) : "",
                       markdown::duration(measured.present_s),
                       compared ? markdown::fixed(measured.speedup(), 2) : "",
                       compared ? markdown::percent(measured.share()) : "",
                       std::to_string(measured.converged) + " of " + std::to_string(row.drops),
                       markdown::fixed(measured.peak_megabytes, 0) + " MB", verdict(row, measured)});
}

}  // namespace speed
