#pragma once

#include <string>
#include <vector>

namespace coband::cli {

/// After so many, a curve's colours and dashes repeat.
inline constexpr std::size_t palette_size = 7;
inline constexpr std::size_t dash_count = 5;

struct FigurePoint {
  double x = 0;
  double y = 0;
  double half_width = 0;  ///< Of the interval around y. None is drawn if it is 0 or not finite.
};

struct Curve {
  std::string name{};  ///< Empty keeps it out of the legend.
  std::vector<FigurePoint> points{};
  std::size_t colour = 0;  ///< An index into the palette.
  std::size_t dash = 0;    ///< 0 is a solid line. Colour and dash together pick the marker.
};

struct LineFigure {
  std::string title{};
  std::string x_label{};
  std::string y_label{};
  bool log_x = false;
  std::vector<std::string> x_names{};  ///< Optional: the names of x = 0, 1, 2..., in place of numbers.
  std::vector<Curve> curves{};
  bool markers = true;  ///< On every point.
};

/// Curves with their intervals, and a legend below. Give the script to `render_svg`.
std::string line_figure_script(const LineFigure& figure);

}  // namespace coband::cli
