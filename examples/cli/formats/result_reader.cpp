#include "cli/formats/result_reader.hpp"

#include <algorithm>
#include <cmath>
#include <concepts>
#include <set>
#include <utility>

#include "cli/common/checks.hpp"
#include "cli/common/indexing.hpp"
#include "cli/common/names.hpp"

namespace coband::cli {
namespace {

/// One axis of an array in a result.
struct ResultAxis {
  std::string_view name;
  Index length = 0;
  bool may_be_longer = false;
};

/// Reads the arrays of one band.
class BandReader {
 public:
  BandReader(const BandArrays& arrays, const Band<>& band, Index index)
      : arrays_(&arrays), band_(&band), index_(index) {}

  BandAllocation<> read(std::vector<std::string>& faults) {
    BandAllocation<> served{.association = association()};
    const bool hybrid = band_->architecture != Architecture::digital;
    ResultAxis rows{"antenna", band_->antennas(), true};
    if (hybrid) {
      const ResultArray analog = array("analog", {stations(), rows, {"chain", 1, true}});
      rows = {"chain", analog.shape.back()};
      for (Index n = 0; n < band_->stations(); ++n) served.analog.push_back(analog_of(analog, n));
    }
    const ResultArray digital =
        band_->is_wide() ? array("digital", {subcarriers(), stations(), users(), {"stream", 1, true}, rows})
                         : as_wide(array("digital", {stations(), users(), rows}));
    for (Index n = 0; n < band_->stations(); ++n) served.digital.push_back(digital_of(digital, n, rows.name));
    if (band_->is_wide()) served.combiner = combiner(digital.shape[stream_axis]);
    for (const auto& [station, fault] : faults_)
      faults.emplace_back("band " + std::to_string(index_) + ": station " + std::to_string(station) + ": ")
          .append(fault);
    return served;
  }

 private:
  static constexpr std::size_t stream_axis = 3;

  [[nodiscard]] ResultAxis subcarriers() const { return {"subcarrier", band_->subcarrier_count()}; }
  [[nodiscard]] ResultAxis stations() const { return {"station", band_->stations()}; }
  [[nodiscard]] ResultAxis users() const { return {"user", band_->users()}; }

  [[nodiscard]] ResultArray array(std::string_view key, const std::vector<ResultAxis>& axes,
                                  bool pairs = true) const {
    ResultArray found = (*arrays_)(index_, key, axes.size(), pairs);
    const auto fits = [](const ResultAxis& axis, Index length) {
      return axis.may_be_longer ? length >= axis.length : length == axis.length;
    };
    if (!std::equal(axes.begin(), axes.end(), found.shape.begin(), found.shape.end(), fits)) {
      std::string expected;
      for (const ResultAxis& axis : axes) {
        expected += expected.empty() ? "" : " by ";
        expected += (axis.may_be_longer ? "at least " : "") + counted(axis.length, std::string(axis.name));
      }
      throw InputError(found.field, "must be " + expected + ", but is " + describe(found.shape));
    }
    for (const std::complex<double>& value : found.values) {
      if (!std::isfinite(value.real()) || !std::isfinite(value.imag()))
        throw InputError(found.field, "must be finite, but holds NaN or infinity");
    }
    return found;
  }

  static ResultArray as_wide(ResultArray digital) {
    digital.shape = {1, digital.shape[0], digital.shape[1], 1, digital.shape[2]};
    digital.strides = {0, digital.strides[0], digital.strides[1], 0, digital.strides[2]};
    return digital;
  }

  template <std::same_as<Index>... Indices>
  static std::complex<double> entry(const ResultArray& array, Indices... indices) {
    Index place = 0;
    std::size_t axis = 0;
    ((place += indices * array.strides[axis++]), ...);
    return at(array.values, place);
  }

  [[nodiscard]] LinkMask association() const {
    const ResultArray flags = array("association", {stations(), users()}, false);
    LinkMask serves(band_->stations(), band_->users());
    for (Index n = 0; n < serves.rows(); ++n) {
      for (Index k = 0; k < serves.cols(); ++k) {
        const std::complex<double> flag = entry(flags, n, k);
        if (flag != 0.0 && flag != 1.0)
          require(false, indexed(indexed(flags.field, n), k), "0 or 1", flag.real());
        serves(n, k) = flag == 1.0;
      }
    }
    return serves;
  }

  void note_padding(Index station, std::string_view key, std::string_view axis, Index own) {
    faults_.emplace(station, in_quotes(key) + " is not zero past its " + counted(own, std::string(axis)));
  }

  ComplexMatrix<double> analog_of(const ResultArray& analog, Index n) {
    ComplexMatrix<double> weights = ComplexMatrix<double>::Zero(band_->antennas(n), band_->chains(n));
    for (Index m = 0; m < analog.shape[1]; ++m) {
      for (Index c = 0; c < analog.shape[2]; ++c) {
        const std::complex<double> weight = entry(analog, n, m, c);
        if (weight == 0.0) continue;
        if (m >= weights.rows()) {
          note_padding(n, "analog", "antenna", weights.rows());
        } else if (c >= weights.cols()) {
          note_padding(n, "analog", "chain", weights.cols());
        } else {
          weights(m, c) = weight;
        }
      }
    }
    return weights;
  }

  ComplexMatrix<double> digital_of(const ResultArray& digital, Index n, std::string_view row_name) {
    const Index links = band_->subcarrier_count() * band_->users();
    ComplexMatrix<double> beams = ComplexMatrix<double>::Zero(band_->chains(n), links * band_->streams);
    for (Index link = 0; link < links; ++link) {
      const Index s = link / band_->users();
      const Index k = link % band_->users();
      for (Index i = 0; i < digital.shape[stream_axis]; ++i) {
        for (Index row = 0; row < digital.shape.back(); ++row) {
          const std::complex<double> weight = entry(digital, s, n, k, i, row);
          if (weight == 0.0) continue;
          if (i >= band_->streams) {
            note_padding(n, "digital", "stream", band_->streams);
          } else if (row >= beams.rows()) {
            note_padding(n, "digital", row_name, beams.rows());
          } else {
            beams(row, band_->stream_column(s, k, i)) = weight;
          }
        }
      }
    }
    return beams;
  }

  /// `streams` is how many the file has.
  [[nodiscard]] ComplexMatrix<double> combiner(Index streams) const {
    const Index antennas = band_->receive_antenna_count();
    const ResultArray stored =
        array("combiner", {subcarriers(), users(), {"stream", streams}, {"receive antenna", antennas}});
    ComplexMatrix<double> weights =
        ComplexMatrix<double>::Zero(antennas, band_->subcarrier_count() * band_->users() * band_->streams);
    for (Index s = 0; s < band_->subcarrier_count(); ++s) {
      for (Index k = 0; k < band_->users(); ++k) {
        for (Index i = 0; i < std::min<Index>(streams, band_->streams); ++i) {
          for (Index r = 0; r < antennas; ++r)
            weights(r, band_->stream_column(s, k, i)) = entry(stored, s, k, i, r);
        }
      }
    }
    return weights;
  }

  const BandArrays* arrays_;
  const Band<>* band_;
  Index index_;
  std::set<std::pair<Index, std::string>> faults_;  ///< By station, and each only once.
};

}  // namespace

StoredAllocation read_allocation(const BandArrays& arrays, const Problem<>& problem) {
  StoredAllocation stored;
  for (Index b = 0; b < std::ssize(problem.bands); ++b)
    stored.allocation.bands.push_back(
        BandReader(arrays, at(problem.bands, b), b).read(stored.padding_faults));
  return stored;
}

}  // namespace coband::cli
