#include <algorithm>

#include "cli/common/indexing.hpp"
#include "cli/plot/gnuplot.hpp"
#include "cli/plot/network_pictures.hpp"
#include "cli/plot/panels.hpp"

namespace coband::cli {
namespace {

using gnuplot::cell;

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

/// A marker large enough for its number, or the smaller the more there are.
std::string marker_size(Index count, bool labelled) {
  constexpr Index crowd = 400;
  if (labelled) return "2";
  return count <= crowd ? "0.6" : "0.35";
}

std::string map_panel(const BandHistory& band, const std::vector<Position>& stations,
                      const std::vector<Position>& users, const std::string& colour) {
  const LinkMask& association = band.windows.back();
  const auto place = [](const Position& position) { return cell(position.x_m) + cell(position.y_m); };
  std::string links, serving, idle, served, unserved;
  for (Index n = 0; n < std::ssize(stations); ++n) {
    (association.row(n).any() ? serving : idle) += place(at(stations, n)) + "\n";
    for (Index k = 0; k < std::ssize(users); ++k) {
      if (association(n, k)) links += place(at(stations, n)) + "\n" + place(at(users, k)) + "\n\n";
    }
  }
  const bool numbered_stations = std::ssize(stations) <= most_labelled / 2;
  const bool numbered_users = numbered_stations && std::ssize(users) <= most_labelled;
  for (Index k = 0; k < std::ssize(users); ++k)
    (band.rate_bps(k) > 0 ? served : unserved) += place(at(users, k)) + "\n";

  const auto points = [](int type, const std::string& size, const std::string& rgb, const std::string& name) {
    return "with points pointtype " + std::to_string(type) + " pointsize " + size + " linecolor rgb " + rgb +
           " title " + gnuplot::quoted(name);
  };
  const std::string station_size = marker_size(std::ssize(stations), numbered_stations);
  const std::string user_size = marker_size(std::ssize(users), numbered_users);
  const std::string numbers = R"(using 1:2:3 with labels textcolor rgb "white" font ",11" notitle)";
  Layers layers;
  layers.add("links", links,
             "with lines linewidth " + std::string(numbered_users ? "1.2" : "0.5") + " linecolor rgb " +
                 colour + R"( title "serving link")");
  layers.add("idle", idle, points(5, station_size, R"("#aaaaaa")", "idle station"));
  layers.add("served", served, points(7, user_size, R"("#333333")", "user"));
  layers.add("unserved", unserved,
             numbered_users ? points(7, user_size, R"("#CC0000")", "user with no rate")
                            : std::string(no_rate_style));
  if (numbered_users) layers.add("users", numbered_rows(users), numbers);
  layers.add("serving", serving, points(5, station_size, colour, "station"));
  if (numbered_stations) layers.add("stations", numbered_rows(stations), numbers);
  return band_title(band.name, band) + layers.plot();
}

}  // namespace

std::string map_script(const std::string& title, const Layout& layout,
                       const std::vector<BandHistory>& history) {
  const bool crowded =
      std::ssize(layout.users) > most_labelled || std::ssize(layout.stations[0]) > most_labelled;
  std::string script = history.size() == 1 && crowded
                           ? begin_panels(title, 1, 1, 960, 980)
                           : begin_band_panels(title, history.size(), history.size() > 1 ? 500 : 580);
  script += map_axes(layout);
  for (std::size_t b = 0; b < history.size(); ++b) {
    script += map_panel(history[b], layout.stations[b], layout.users, gnuplot::colour(b));
  }
  return script + "unset multiplot\n";
}

}  // namespace coband::cli
