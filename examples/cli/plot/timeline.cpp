#include <algorithm>
#include <array>

#include "cli/common/indexing.hpp"
#include "cli/plot/gnuplot.hpp"
#include "cli/plot/network_pictures.hpp"
#include "cli/plot/panels.hpp"

namespace coband::cli {
namespace {

using gnuplot::cell;

/// An unbroken run of windows in which one station serves one user.
struct Stint {
  Index user, station, lane, first_window, last_window;
};

/// Each user's stints, each in the first lane that is free when it begins.
std::vector<Stint> find_stints(const std::vector<LinkMask>& windows) {
  std::vector<Stint> stints;
  for (Index k = 0; k < windows.front().cols(); ++k) {
    std::vector<Index> busy_until;
    for (Index w = 0; w < std::ssize(windows); ++w) {
      for (Index n = 0; n < windows.front().rows(); ++n) {
        if (!at(windows, w)(n, k) || (w > 0 && at(windows, w - 1)(n, k))) continue;
        Index last = w;
        while (last + 1 < std::ssize(windows) && at(windows, last + 1)(n, k)) ++last;
        const Index lane =
            std::find_if(busy_until.begin(), busy_until.end(), [&](Index until) { return until < w; }) -
            busy_until.begin();
        if (lane == std::ssize(busy_until)) busy_until.emplace_back();
        at(busy_until, lane) = last;
        stints.push_back({k, n, lane, w, last});
      }
    }
  }
  return stints;
}

Index count_lanes(const BandHistory& band) {
  Index lanes = 1;
  for (const LinkMask& window : band.windows) lanes = std::max(lanes, window.colwise().count().maxCoeff());
  return lanes;
}

std::string timeline_panel(const BandHistory& band) {
  constexpr double row_height = 0.86;
  const Index windows = std::ssize(band.windows);
  const double lane_height = row_height / static_cast<double>(count_lanes(band));
  std::string bars;
  std::string numbers;
  std::string handovers;
  for (const Stint& stint : find_stints(band.windows)) {
    const double left = static_cast<double>(stint.first_window) - 0.5;
    const double half_width = static_cast<double>(stint.last_window - stint.first_window + 1) / 2;
    const double y = static_cast<double>(stint.user) - row_height / 2 +
                     (static_cast<double>(stint.lane) + 0.5) * lane_height;
    const std::string centre = cell(left + half_width) + cell(y);
    bars += centre + cell(half_width) + cell(lane_height / 2) + std::to_string(stint.station % 6 + 1) + "\n";
    if (80 * half_width >= static_cast<double>(windows))
      numbers += centre + std::to_string(stint.station) + "\n";
    if (stint.first_window > 0) handovers += cell(left) + cell(y) + "\n";
  }
  const Index users = band.windows.front().cols();
  const std::string script = band_title(band.name + ": serving stations", band) +
                             "set xrange [-0.5:" + std::to_string(windows) + "-0.5]\nset yrange [" +
                             std::to_string(users) + "-0.5:-0.5]\n" + (windows <= 12 ? "set xtics 1\n" : "") +
                             "set ytics 1\n";
  const std::string diamond = R"(with points pointtype 13 pointsize 0.6 linecolor rgb "black" )";
  Layers layers;
  layers.add("bars", bars, "using 1:2:3:4:5 with boxxyerror linecolor variable notitle");
  layers.add("numbers", numbers, "using 1:2:3 with labels font \",10\" notitle");
  layers.add("handovers", handovers, diamond + "notitle");
  if (windows > 1) layers.add_to_legend(diamond + R"(title "handover")");
  return script + layers.plot();
}

/// A cell for each user and window, which says whether the user has a station, and whether a new one.
std::string handover_panel(const BandHistory& band) {
  enum State : std::size_t { unserved, kept, handed_over };
  const Index windows = std::ssize(band.windows), users = band.windows.front().cols();
  const auto state = [&](Index window, Index user) {
    const auto now = at(band.windows, window).col(user);
    if (!now.any()) return unserved;
    return window > 0 && (now && !at(band.windows, window - 1).col(user)).any() ? handed_over : kept;
  };
  std::array<std::string, 3> runs;
  for (Index k = 0; k < users; ++k) {
    for (Index first = 0, end = 1; first < windows; first = end++) {
      while (end < windows && state(end, k) == state(first, k)) ++end;
      runs.at(state(first, k)) += cell(static_cast<double>(k)) +
                                  cell(static_cast<double>(first + end - 1) / 2) + cell(0.5) +
                                  cell(static_cast<double>(end - first) / 2) + "\n";
    }
  }
  const std::string boxes = "with boxxyerror linecolor rgb ";
  Layers layers;
  layers.add("kept", runs[kept], boxes + R"("#b9d7ea" title "no new station")");
  layers.add("handed_over", runs[handed_over], boxes + gnuplot::colour(1) + R"( title "handover")");
  layers.add("unserved", runs[unserved], boxes + R"("#333333" title "no station")");
  return band_title(band.name + ": handovers", band) + "set xrange [-0.5:" + std::to_string(users) +
         "-0.5]\nset yrange [-0.5:" + std::to_string(windows) + "-0.5]\n" +
         (windows <= 12 ? "set ytics 1\n" : "") + layers.plot();
}

std::string handover_script(const std::string& title, const std::vector<BandHistory>& history) {
  std::string script = begin_panels(title, static_cast<int>(history.size()), 1, 1120, 420) +
                       "set xlabel \"user\"\nset ylabel \"window\"\nset style fill solid noborder\n";
  for (const BandHistory& band : history) script += handover_panel(band);
  return script + "unset multiplot\n";
}

}  // namespace

std::string timeline_script(const std::string& title, const std::vector<BandHistory>& history) {
  constexpr Index lane_px = 15;
  constexpr Index tallest_px = 2400;
  Index lanes = 1;
  for (const BandHistory& band : history) lanes = std::max(lanes, count_lanes(band));
  const Index users = history.front().windows.front().cols();
  const Index wanted_px = users * (lanes * lane_px + 5);
  if (users > most_labelled || wanted_px > tallest_px)
    return history.front().windows.size() == 1 ? overview_script(title, history)
                                               : handover_script(title, history);
  std::string script = begin_band_panels(title, history.size(), static_cast<int>(170 + wanted_px)) +
                       "set xlabel \"window\"\nset ylabel \"user\"\n"
                       "set style fill transparent solid 0.5 border rgb \"white\"\n";
  for (std::size_t i = 0; i < 6; ++i) {
    script += "set linetype " + std::to_string(i + 1) + " linecolor rgb " + gnuplot::colour(i) + "\n";
  }
  for (const BandHistory& band : history) script += timeline_panel(band);
  return script + "unset multiplot\n";
}

}  // namespace coband::cli
