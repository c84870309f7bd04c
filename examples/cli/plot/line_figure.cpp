#include "cli/plot/line_figure.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "cli/plot/gnuplot.hpp"
#include "cli/plot/svg_text.hpp"

namespace coband::cli {
namespace {

using gnuplot::cell;

/// The span of some numbers, widened a little so that no marker sits on the border.
class Span {
 public:
  void include(double value) {
    low_ = std::min(low_, value);
    high_ = std::max(high_, value);
    whole_ = whole_ && value == std::floor(value);
  }

  /// Whether these are a few counts, between which a tick would mean nothing.
  [[nodiscard]] bool is_few_counts() const { return whole_ && high_ - low_ <= 10; }

  [[nodiscard]] std::string range(bool logarithmic) const {
    if (low_ > high_) return "[1:2]";
    if (logarithmic) {
      const double factor = high_ > low_ ? std::pow(high_ / low_, margin) : 2;
      return "[" + cell(low_ / factor) + ":" + cell(high_ * factor) + "]";
    }
    const double size = std::max(std::abs(low_), std::abs(high_));
    const double extra = margin * (high_ - low_ > 1e-6 * size ? high_ - low_ : size > 0 ? size : 1);
    return "[" + cell(low_ - extra) + ":" + cell(high_ + extra) + "]";
  }

 private:
  static constexpr double margin = 0.04;
  double low_ = std::numeric_limits<double>::infinity();
  double high_ = -std::numeric_limits<double>::infinity();
  bool whole_ = true;
};

double drawn_half_width(const FigurePoint& point) {
  return std::isfinite(point.half_width) ? point.half_width : 0;
}

/// A tick's label is a printf format, which gnuplot cuts short at 49 bytes, even inside a character.
std::string tick_format(std::string_view name) {
  constexpr std::size_t longest = 45;
  std::string format;
  for (const char letter : svg_text(name)) {
    const bool starts_character = (static_cast<unsigned char>(letter) & 0xC0U) != 0x80;
    if (starts_character && format.size() >= longest) break;
    format.append(letter == '%' ? 2 : 1, letter);
  }
  return format;
}

std::string axes(const LineFigure& figure) {
  Span x;
  Span y;
  for (const Curve& curve : figure.curves) {
    for (const FigurePoint& point : curve.points) {
      x.include(point.x);
      y.include(point.y - drawn_half_width(point));
      y.include(point.y + drawn_half_width(point));
    }
  }
  std::string script = "set title " + gnuplot::quoted(figure.title) + "\nset xlabel " +
                       gnuplot::quoted(figure.x_label) + "\nset ylabel " + gnuplot::quoted(figure.y_label) +
                       "\nset xrange " + x.range(figure.log_x) + "\nset yrange " + y.range(false) +
                       "\nset format xy \"%g\"\n";
  if (figure.log_x) script += "set logscale x\n";
  if (!figure.log_x && figure.x_names.empty() && x.is_few_counts()) script += "set xtics 1\n";
  if (!figure.x_names.empty()) script += "set xtics ()\n";
  for (std::size_t i = 0; i < figure.x_names.size(); ++i) {
    script +=
        "set xtics add (" + gnuplot::quoted(tick_format(figure.x_names[i])) + " " + std::to_string(i) + ")\n";
  }
  return script;
}

std::string line_style(std::size_t number, const Curve& curve) {
  constexpr std::array<int, 5> filled_markers{7, 5, 9, 13, 11};  // each has an open twin just below it
  const int marker =
      filled_markers.at(curve.colour % filled_markers.size()) - static_cast<int>(curve.dash % 2);
  return "set style line " + std::to_string(number) + " linecolor rgb " + gnuplot::colour(curve.colour) +
         " linewidth 1.8 dashtype " + std::to_string(curve.dash % dash_count + 1) + " pointtype " +
         std::to_string(marker) + " pointsize 0.7\n";
}

}  // namespace

std::string line_figure_script(const LineFigure& figure) {
  constexpr std::size_t longest_name_in_two_columns = 36;
  std::size_t named = 0;
  std::size_t columns = 2;
  std::string data;
  std::string layers;
  for (std::size_t i = 0; i < figure.curves.size(); ++i) {
    const Curve& curve = figure.curves[i];
    named += curve.name.empty() ? 0U : 1U;
    if (curve.name.size() > longest_name_in_two_columns) columns = 1;
    std::string rows = "# x, y, half the interval\n";
    for (const FigurePoint& point : curve.points) {
      rows += cell(point.x) + cell(point.y) + cell(drawn_half_width(point)) + "\n";
    }
    const std::string block = "curve" + std::to_string(i + 1);
    data += gnuplot::data_block(block, rows) + line_style(i + 1, curve);
    layers += ", \\\n  $" + block + " using 1:($2-$3):($2+$3) with filledcurves linestyle " +
              std::to_string(i + 1) + " notitle";
    layers += ", \\\n  $" + block + " using 1:2 with " + (figure.markers ? "linespoints" : "lines") +
              " linestyle " + std::to_string(i + 1) + " title " + gnuplot::quoted(curve.name);
  }
  const auto legend_rows = static_cast<int>(std::max<std::size_t>(1, (named + columns - 1) / columns));
  return gnuplot::preamble(720, 455 + 20 * legend_rows) + axes(figure) +
         "set grid linetype 1 linecolor rgb \"#e4e4e4\"\n"
         "set style fill transparent solid 0.14 noborder\n"
         "set key outside below center vertical Left reverse samplen 3 height 0.8 maxrows " +
         std::to_string(legend_rows) + "\n" + data + "plot NaN notitle" + layers + "\n";
}

}  // namespace coband::cli
