#include "cli/plot/network_pictures.hpp"

#include <algorithm>

#include "cli/common/indexing.hpp"
#include "cli/plot/gnuplot.hpp"

namespace coband::cli {
namespace {

using gnuplot::cell;

/// Past this many, numbers would cover each other.
constexpr Index most_labelled = 60;

/// The start of a picture with a panel for each band, two abreast.
std::string begin_panels(const std::string& title, std::size_t bands, int panel_height_px) {
  const int columns = bands > 1 ? 2 : 1;
  const int rows = static_cast<int>(bands + 1) / 2;
  return gnuplot::preamble(bands > 1 ? 1120 : 680, 30 + rows * panel_height_px) +
         "set key outside below center horizontal Left reverse samplen 2 height 1\n"
         "set multiplot layout " +
         std::to_string(rows) + "," + std::to_string(columns) + " title " + gnuplot::quoted(title) +
         " font \",15\"\n";
}

std::string numbered_rows(const std::vector<Position>& places) {
  std::string rows;
  for (std::size_t i = 0; i < places.size(); ++i)
    rows += cell(places[i].x_m) + cell(places[i].y_m) + std::to_string(i) + "\n";
  return rows;
}

/// Ranges that hold everybody, the same on every panel and to scale.
std::string map_axes(const Layout& layout) {
  Position low = layout.users.front();
  Position high = low;
  const auto include = [&](const std::vector<Position>& places) {
    for (const Position& place : places) {
      low = {std::min(low.x_m, place.x_m), std::min(low.y_m, place.y_m)};
      high = {std::max(high.x_m, place.x_m), std::max(high.y_m, place.y_m)};
    }
  };
  include(layout.users);
  for (const auto& stations : layout.stations) include(stations);
  const double margin_m = 0.07 * std::max(distance_m(low, high), 1.0);
  return "set xrange [" + cell(low.x_m - margin_m) + ":" + cell(high.x_m + margin_m) + "]\nset yrange [" +
         cell(low.y_m - margin_m) + ":" + cell(high.y_m + margin_m) +
         "]\nset size ratio -1\nset xlabel \"x (m)\"\nset ylabel \"y (m)\"\n";
}

std::string map_panel(const BandHistory& band, const std::vector<Position>& stations,
                      const std::vector<Position>& users, const std::string& colour) {
  std::string links;
  for (Index n = 0; n < std::ssize(stations); ++n) {
    for (Index k = 0; k < std::ssize(users); ++k) {
      if (!band.windows.back()(n, k)) continue;
      links += cell(at(stations, n).x_m) + cell(at(stations, n).y_m) + "\n" + cell(at(users, k).x_m) +
               cell(at(users, k).y_m) + "\n\n";
    }
  }
  const bool labelled = std::max(std::ssize(users), std::ssize(stations)) <= most_labelled;
  const std::string size = labelled ? "2" : "0.7";
  std::string script = "set title " + gnuplot::quoted(band.name) + "\n" +
                       gnuplot::data_block("links", links) +
                       gnuplot::data_block("stations", numbered_rows(stations)) + "plot ";
  if (!links.empty())
    script += "$links with lines linewidth 1.2 linecolor rgb " + colour + " title \"serving link\", ";
  script += "$stations using 1:2 with points pointtype 5 pointsize " + size + " linecolor rgb " + colour +
            " title \"station\", $users using 1:2 with points pointtype 7 pointsize " + size +
            R"( linecolor rgb "#333333" title "user")";
  if (!labelled) return script + "\n";
  const std::string numbers = R"( using 1:2:3 with labels textcolor rgb "white" font ",11" notitle)";
  return script + ", $stations" + numbers + ", $users" + numbers + "\n";
}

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

std::string timeline_panel(const BandHistory& band, bool labelled) {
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
    if (labelled && 80 * half_width >= static_cast<double>(windows))
      numbers += centre + std::to_string(stint.station) + "\n";
    if (stint.first_window > 0) handovers += cell(left) + cell(y) + "\n";
  }
  const Index users = band.windows.front().cols();
  std::string script = "set title " + gnuplot::quoted(band.name + ": serving stations") +
                       "\nset xrange [-0.5:" + std::to_string(windows) + "-0.5]\nset yrange [" +
                       std::to_string(users) + "-0.5:-0.5]\n" + (windows <= 12 ? "set xtics 1\n" : "") +
                       (users <= most_labelled ? "set ytics 1\n" : "");
  std::string layers = "plot NaN notitle";
  const auto add_layer = [&](const std::string& name, const std::string& rows, const std::string& style) {
    if (rows.empty()) return;
    script += gnuplot::data_block(name, rows);
    layers += ", $" + name + " " + style;
  };
  add_layer("bars", bars, "using 1:2:3:4:5 with boxxyerror linecolor variable notitle");
  add_layer("numbers", numbers, "using 1:2:3 with labels font \",10\" notitle");
  add_layer("handovers", handovers, "with points pointtype 13 pointsize 0.6 linecolor rgb \"black\" notitle");
  if (windows > 1)
    layers += R"(, keyentry with points pointtype 13 pointsize 0.6 linecolor rgb "black" title "handover")";
  return script + layers + "\n";
}

}  // namespace

std::string map_script(const std::string& title, const Layout& layout,
                       const std::vector<BandHistory>& history) {
  std::string script = gnuplot::data_block("users", numbered_rows(layout.users));
  script = begin_panels(title, history.size(), history.size() > 1 ? 480 : 560) + script + map_axes(layout);
  for (std::size_t b = 0; b < history.size(); ++b) {
    script += map_panel(history[b], layout.stations[b], layout.users, gnuplot::colour(b));
  }
  return script + "unset multiplot\n";
}

std::string timeline_script(const std::string& title, const std::vector<BandHistory>& history) {
  constexpr Index lane_px = 15;
  constexpr Index tallest_px = 2400;
  Index lanes = 1;
  for (const BandHistory& band : history) lanes = std::max(lanes, count_lanes(band));
  const Index wanted_px = history.front().windows.front().cols() * (lanes * lane_px + 5);
  std::string script =
      begin_panels(title, history.size(), static_cast<int>(150 + std::min(wanted_px, tallest_px))) +
      "set xlabel \"window\"\nset ylabel \"user\"\n"
      "set style fill transparent solid 0.5 border rgb \"white\"\n";
  for (std::size_t i = 0; i < 6; ++i) {
    script += "set linetype " + std::to_string(i + 1) + " linecolor rgb " + gnuplot::colour(i) + "\n";
  }
  for (const BandHistory& band : history) script += timeline_panel(band, wanted_px <= tallest_px);
  return script + "unset multiplot\n";
}

}  // namespace coband::cli
