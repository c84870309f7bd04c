#include <algorithm>

#include "cli/plot/panels.hpp"
#include "cli/solve/report.hpp"

namespace coband::cli {
namespace {

using gnuplot::cell;

/// An axis along which things are numbered from 0.
std::string numbered_axis(const std::string& axis, const std::string& label, Index count) {
  constexpr Index most_ticks = 12;
  return "set " + axis + "label " + gnuplot::quoted(label) + "\nset " + axis +
         "range [-0.5:" + std::to_string(count) + "-0.5]\nset " + axis + "tics " +
         (count <= most_ticks ? "1" : "autofreq") + "\n";
}

/// The y axis of bars.
std::string height_axis(const std::string& label, double tallest) {
  return "set ylabel " + gnuplot::quoted(label) +
         "\nset yrange [0:" + cell(tallest > 0 ? 1.08 * tallest : 1) + "]\nset ytics autofreq\n";
}

std::string rates_panel(const Vector<double>& rate_bps) {
  const RateUnit unit(rate_bps.maxCoeff());
  std::string bars, unserved;
  for (Index k = 0; k < rate_bps.size(); ++k)
    (rate_bps(k) > 0 ? bars : unserved) += std::to_string(k) + " " + cell(unit.scaled(rate_bps(k))) + "\n";
  Layers layers;
  layers.add("rates", bars, R"(with boxes linecolor rgb "#555555" notitle)");
  layers.add("unserved", unserved, no_rate_style);
  return "set title \"" + std::to_string((rate_bps.array() > 0).count()) + " of " +
         std::to_string(rate_bps.size()) + " users get a rate\"\n" +
         numbered_axis("x", "user", rate_bps.size()) +
         height_axis(unit.heading("rate"), unit.scaled(rate_bps.maxCoeff())) + layers.plot();
}

std::string links_panel(const BandHistory& band, const std::string& colour) {
  // With hundreds of stations or users, a cell of its true size would be too small to see.
  constexpr double least_half_width = 1.0 / 700, least_half_height = 1.0 / 130;
  const LinkMask& association = band.windows.back();
  const std::string half_size =
      cell(std::max(0.4, least_half_width * static_cast<double>(association.cols()))) +
      cell(std::max(0.4, least_half_height * static_cast<double>(association.rows())));
  std::string cells;
  for (Index k = 0; k < association.cols(); ++k) {
    for (Index n = 0; n < association.rows(); ++n) {
      if (association(n, k)) cells += std::to_string(k) + " " + std::to_string(n) + " " + half_size + "\n";
    }
  }
  Layers layers;
  layers.add("links", cells, "with boxxyerror linecolor rgb " + colour + " notitle");
  return band_title(band.name + ": serving links", band) + numbered_axis("x", "user", association.cols()) +
         numbered_axis("y", "station", association.rows()) + layers.plot();
}

std::string load_panel(const BandHistory& band, const std::string& colour) {
  const LinkMask& association = band.windows.back();
  Index tallest = 0;
  std::string loads, limits;
  for (Index n = 0; n < association.rows(); ++n) {
    const Index load = association.row(n).count();
    const Index room =
        band.room.empty() ? 0 : std::min(band.room[static_cast<std::size_t>(n)], association.cols());
    tallest = std::max({tallest, load, room});
    loads += std::to_string(n) + " " + std::to_string(load) + "\n";
    if (!band.room.empty()) limits += cell(static_cast<double>(n) - 0.5) + std::to_string(room) + " 1 0\n";
  }
  Layers layers;
  layers.add("loads", loads, "with boxes linecolor rgb " + colour + " notitle");
  layers.add("limits", limits, R"(with vectors nohead linewidth 2 linecolor rgb "black" title "limit")");
  return "set title " + gnuplot::quoted(band.name + ": load") + "\n" +
         numbered_axis("x", "station", association.rows()) +
         height_axis("users served", static_cast<double>(tallest)) + (tallest <= 6 ? "set ytics 1\n" : "") +
         layers.plot();
}

}  // namespace

std::string overview_script(const std::string& title, const std::vector<BandHistory>& history) {
  std::string script = begin_panels(title, 1 + 2 * static_cast<int>(history.size()), 1, 1120, 300) +
                       "set style fill solid noborder\nset boxwidth 0.8 absolute\nset lmargin 10\n"
                       "set key at graph 1, graph 1 right bottom\n" +
                       rates_panel(history.front().rate_bps);
  for (std::size_t b = 0; b < history.size(); ++b)
    script += links_panel(history[b], gnuplot::colour(b)) + load_panel(history[b], gnuplot::colour(b));
  return script + "unset multiplot\n";
}

}  // namespace coband::cli
