#pragma once

#include <iomanip>
#include <iostream>
#include <sstream>
#include <string>
#include <vector>

// Tables on standard output.
namespace markdown {

inline std::string fixed(double value, int decimals) {
  std::ostringstream text;
  text << std::fixed << std::setprecision(decimals) << value;
  return text.str();
}

/// Without trailing zeros.
inline std::string number(double value) {
  std::ostringstream text;
  text << value;
  return text.str();
}

inline std::string percent(double share) {
  return fixed(100 * share, 2) + " %";
}

inline std::string duration(double seconds) {
  return seconds < 1 ? fixed(1e3 * seconds, seconds < 0.1 ? 2 : 0) + " ms" : fixed(seconds, 2) + " s";
}

inline void print_row(const std::vector<std::string>& cells) {
  for (const std::string& cell : cells) std::cout << "| " << cell << ' ';
  std::cout << "|\n" << std::flush;
}

inline void print_header(const std::vector<std::string>& titles) {
  print_row(titles);
  print_row(std::vector<std::string>(titles.size(), "---"));
}

}  // namespace markdown
