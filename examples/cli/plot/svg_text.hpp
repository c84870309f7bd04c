#pragma once

#include <string>
#include <string_view>

namespace coband::cli {

/// Any bytes as text from which gnuplot makes valid SVG. Control characters become spaces, whatever else XML
/// forbids becomes U+FFFD, and an invisible joiner breaks up the markup that gnuplot does not escape.
std::string svg_text(std::string_view text);

}  // namespace coband::cli
