#include "cli/formats/beam_tables.hpp"

#include <algorithm>
#include <complex>
#include <functional>
#include <numeric>
#include <utility>
#include <vector>

#include "cli/common/indexing.hpp"

namespace coband::cli {
namespace {

using Matrices = std::vector<ComplexMatrix<double>>;

Table complex_zeros(Shape shape) {
  const Index entries = std::accumulate(shape.begin(), shape.end(), Index{1}, std::multiplies());
  return {.kind = Table::Kind::complex,
          .shape = std::move(shape),
          .numbers = std::vector<double>(2 * static_cast<std::size_t>(entries))};
}

/// std::complex is laid out as its two parts.
std::complex<double>* entries_of(Table& table) {
  return reinterpret_cast<std::complex<double>*>(table.numbers.data());
}

/// Each matrix has the columns of one subcarrier after those of another, but files put subcarriers first.
Table column_table(const Band<>& band, const Matrices& matrices, Index per_user, Index rows) {
  Table table = complex_zeros(station_array_shape(band, per_user, rows));
  const Index columns = band.users() * per_user;
  Index first = 0;
  for (Index s = 0; s < band.subcarrier_count(); ++s) {
    for (const ComplexMatrix<double>& matrix : matrices) {
      for (Index j = s * columns; j < (s + 1) * columns; ++j, first += rows)
        std::copy_n(matrix.data() + j * matrix.rows(), matrix.rows(), entries_of(table) + first);
    }
  }
  return table;
}

Index most_chains(const BandAllocation<>& served) {
  Index chains = 0;
  for (const ComplexMatrix<double>& analog : served.analog) chains = std::max(chains, analog.cols());
  return chains;
}

}  // namespace

Shape station_array_shape(const Band<>& band, Index per_user, Index rows) {
  if (!band.is_wide()) return {band.stations(), band.users(), rows};
  return {band.subcarrier_count(), band.stations(), band.users(), per_user, rows};
}

Table channel_table(const Band<>& band) {
  return column_table(band, band.channels, band.receive_antenna_count(), band.antennas());
}

Table analog_table(const BandAllocation<>& served, Index antennas) {
  const Index chains = most_chains(served);
  Table table = complex_zeros({std::ssize(served.analog), antennas, chains});
  for (Index n = 0; n < std::ssize(served.analog); ++n) {
    const ComplexMatrix<double>& analog = at(served.analog, n);
    std::complex<double>* const station = entries_of(table) + n * antennas * chains;
    const std::complex<double>* const phases = analog.data();
    const Index rows = analog.rows();
    const Index columns = analog.cols();
    for (Index m = 0; m < rows; ++m) {
      for (Index c = 0; c < columns; ++c) station[m * chains + c] = phases[c * rows + m];
    }
  }
  return table;
}

Table digital_table(const Band<>& band, const BandAllocation<>& served, Index antennas) {
  return column_table(band, served.digital, band.streams,
                      served.analog.empty() ? antennas : most_chains(served));
}

Table combiner_table(const Band<>& band, const BandAllocation<>& served) {
  Table table =
      complex_zeros({band.subcarrier_count(), band.users(), band.streams, band.receive_antenna_count()});
  std::copy_n(served.combiner.data(), served.combiner.size(), entries_of(table));
  return table;
}

}  // namespace coband::cli
