#pragma once

#include <string>
#include <vector>

#include "cli/plot/gnuplot.hpp"
#include "cli/plot/network_pictures.hpp"

// What the pictures of a network share.
namespace coband::cli {

/// Past this many, numbers would cover each other.
inline constexpr Index most_labelled = 60;

/// What marks a user who gets no rate.
inline constexpr std::string_view no_rate_style =
    R"(with points pointtype 2 pointsize 0.8 linewidth 2 linecolor rgb "#CC0000" title "user with no rate")";

/// The start of a picture of several panels, filled row by row.
inline std::string begin_panels(const std::string& title, int rows, int columns, int width_px, int row_px) {
  return gnuplot::preamble(width_px, 30 + rows * row_px) +
         "set key outside below center horizontal Left reverse samplen 2 height 1\n"
         "set multiplot layout " +
         std::to_string(rows) + "," + std::to_string(columns) + " title " + gnuplot::quoted(title) +
         " font \",15\"\n";
}

/// The same with a panel for each band, two abreast.
inline std::string begin_band_panels(const std::string& title, std::size_t bands, int row_px) {
  return begin_panels(title, static_cast<int>(bands + 1) / 2, bands > 1 ? 2 : 1, bands > 1 ? 1120 : 680,
                      row_px);
}

/// A heading, and under it the band's radios.
inline std::string band_title(const std::string& heading, const BandHistory& band) {
  return "set title " + gnuplot::quoted(heading) + R"(."\n".)" + gnuplot::quoted(band.radios) + "\n";
}

/// Gathers the layers of one panel. gnuplot warns about empty data, so those are left out.
class Layers {
 public:
  void add(const std::string& name, const std::string& rows, std::string_view style) {
    if (rows.empty()) return;
    data_ += gnuplot::data_block(name, rows);
    command_ += ", $" + name + " " + std::string(style);
  }

  void add_to_legend(std::string_view style) { command_ += ", keyentry " + std::string(style); }

  [[nodiscard]] std::string plot() const { return data_ + command_ + "\n"; }

 private:
  std::string data_;
  std::string command_ = "plot NaN notitle";
};

}  // namespace coband::cli
