#include "cli/solve/tracking_flags.hpp"

#include <array>

namespace coband::cli {

std::vector<std::string> check_tracking_flags(const Job& job, const Input& input) {
  struct Flag {
    const char* name;
    bool given;
    bool suits_one_window;
    bool idle;
  };
  const TrackerOptions& tracking = job.method.tracking;
  const bool costless = !input.charges_handovers;
  const std::array<Flag, 5> flags{{
      {"--amortise", tracking.amortise > 1, true, costless},
      {"--lookahead", job.method.lookahead > 1, false, costless && !input.keeps_stations},
      {"--fair-windows", tracking.fair_windows > 0, false, false},
      {"--hysteresis", tracking.hysteresis_db.has_value(), true, false},
      {"--time-to-trigger", tracking.time_to_trigger > 0, false, false},
  }};
  std::vector<std::string> warnings;
  for (const Flag& flag : flags) {
    if (!flag.given) continue;
    if (job.front) throw InputError(flag.name, "cannot go with --front, which solves one window alone");
    if (input.last_window() == 0 && !flag.suits_one_window)
      throw InputError(flag.name, "needs several windows, but " + input.path + " has one");
    if (!input.has_handovers())
      throw InputError(flag.name,
                       "needs a previous_association or several windows, which " + input.path + " lacks");
    if (flag.idle)
      warnings.push_back(std::string(flag.name) + " has no effect, as " + input.path +
                         " has no handover_cost and no handover_price_bps");
  }
  if (!job.predicted.empty() && job.method.lookahead == 1)
    throw InputError("--predicted", "needs --lookahead above 1, as only that looks at the windows to come");
  return warnings;
}

}  // namespace coband::cli
