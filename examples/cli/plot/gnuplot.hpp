#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "cli/common/output_file.hpp"

// Pictures are gnuplot scripts that hold their own data and draw SVG.
namespace coband::cli {

/// Whether gnuplot is on the search path.
bool gnuplot_available();

/// Runs a script. The picture appears whole or not at all. Throws if gnuplot is missing or fails.
void render_svg(const std::string& script, const std::filesystem::path& picture);

/// The same, but leaves it to the caller to commit the picture.
std::unique_ptr<OutputFile> draft_svg(const std::string& script, const std::filesystem::path& picture);

/// A script that, run in its folder, draws the picture of this name again.
std::string standalone_script(const std::string& script, const std::string& picture_name);

namespace gnuplot {

/// Any text as a gnuplot string that stays text: no command, macro or markup in it takes effect.
std::string quoted(std::string_view text);

/// The start of every script: an SVG of this size, in the shared style.
std::string preamble(int width_px, int height_px);

/// `$name << END`, the rows, `END`.
std::string data_block(const std::string& name, const std::string& rows);

/// A colour, quoted, from Okabe and Ito's palette for colour-blind readers. They repeat after seven.
std::string colour(std::size_t index);

/// A number to nine significant digits, and a space.
std::string cell(double number);

}  // namespace gnuplot
}  // namespace coband::cli
