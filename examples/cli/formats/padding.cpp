#include "cli/formats/padding.hpp"

#include <complex>

#include "cli/common/checks.hpp"
#include "cli/common/indexing.hpp"

namespace coband::cli {
namespace {

/// The rows up to the last that is not all zero.
Index rows_in_use(const ComplexMatrix<double>& channels) {
  Index rows = 0;
  for (Index column = 0; column < channels.cols(); ++column) {
    for (Index m = channels.rows(); m > rows; --m) {
      if (channels(m - 1, column) != 0.0) rows = m;
    }
  }
  return rows;
}

/// The value of `antennas` that would say so, or an outline of it if the list is long.
std::string as_antennas_key(const Vector<Index>& antennas) {
  constexpr Index most_shown = 16;
  if (antennas.minCoeff() == antennas.maxCoeff()) return std::to_string(antennas(0));
  std::string text;
  for (Index n = 0; n < std::min(antennas.size(), most_shown); ++n)
    text += (n == 0 ? "[" : ", ") + std::to_string(antennas(n));
  return text + (antennas.size() > most_shown ? ", ...]" : "]");
}

}  // namespace

void remove_padding(Band<>& band, const Vector<int>& antennas, const std::string& field) {
  for (Index n = 0; n < band.stations(); ++n) {
    ComplexMatrix<double>& channels = at(band.channels, n);
    require(antennas(n) >= 1 && antennas(n) <= channels.rows(), indexed(field, n),
            "from 1 to the " + std::to_string(channels.rows()) + R"( that "channels" has for this station)",
            antennas(n));
    if (const Index used = rows_in_use(channels); used > antennas(n)) {
      throw InputError(indexed(field, n), "is " + std::to_string(antennas(n)) +
                                              R"(, but this station's "channels" are not zero at antenna )" +
                                              std::to_string(used - 1) +
                                              ". Entries past a station's own antennas must be zero");
    }
    channels.conservativeResize(antennas(n), Eigen::NoChange);
  }
}

std::optional<std::string> suspected_padding(const Band<>& band) {
  if (band.architecture == Architecture::digital) return {};
  Vector<Index> antennas(band.stations());
  std::optional<Index> padded;
  for (Index n = 0; n < band.stations(); ++n) {
    const Index used = rows_in_use(at(band.channels, n));
    antennas(n) = used == 0 ? band.antennas(n) : used;  // a station that reaches nobody tells nothing
    if (!padded && antennas(n) < band.antennas(n)) padded = n;
  }
  if (!padded) return {};
  return "station " + std::to_string(*padded) + " has only zeros after " + std::to_string(antennas(*padded)) +
         " of its " + std::to_string(band.antennas(*padded)) +
         R"( antennas, and phase shifters would waste power on the rest. If that is padding, add "antennas": )" +
         as_antennas_key(antennas);
}

}  // namespace coband::cli
