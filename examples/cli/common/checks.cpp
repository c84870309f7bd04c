#include "cli/common/checks.hpp"

#include <sstream>

namespace coband::cli {

std::string number_text(double value) {
  std::ostringstream text;
  text << value;
  return text.str();
}

}  // namespace coband::cli
