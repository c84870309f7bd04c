#pragma once

#include <concepts>
#include <functional>
#include <utility>

#include "coband/core/error.hpp"
#include "coband/hybrid/chains.hpp"

namespace coband::detail {

/// A solver's `AnalogDesign` and `AnalogStage`, without the design's type.
template <std::floating_point Real>
class AnalogPolicy {
 public:
  /// The design must outlive this object, unless it has no state. It is called on the caller's thread alone.
  template <AnalogDesign<Real> Design = PhaseMatched>
  explicit AnalogPolicy(const Design& design = {}, AnalogStage stage = AnalogStage::automatic)
      : stage_(stage), tunable_(std::same_as<Design, PhaseMatched>) {
    if constexpr (std::same_as<Design, PhaseMatched>) {
      follow_ = design;
    } else if constexpr (DirectionFollower<Design, Real>) {
      follow_ = std::cref(design);
    } else {
      if (stage == AnalogStage::matched)
        throw InputError("analog", "cannot be matched with a design that takes an AnalogContext");
      stage_ = AnalogStage::optimised;
      decide_ = std::cref(design);
    }
  }

  /// `plain` is true for a band like the paper's: flat, and with a chain for each user.
  [[nodiscard]] bool optimises(bool plain) const {
    return stage_ == AnalogStage::automatic ? !plain : stage_ == AnalogStage::optimised;
  }
  /// Whether the phases are only a start. Those of a user's design may come from a codebook.
  [[nodiscard]] bool is_tunable() const { return tunable_; }

  [[nodiscard]] ComplexMatrix<Real> follow(const ComplexMatrix<Real>& directions,
                                           Architecture architecture) const {
    return checked(follow_(directions, architecture), directions.rows(), directions.cols());
  }

  [[nodiscard]] ComplexMatrix<Real> design(const AnalogContext<Real>& station, bool optimised) const {
    if (decide_) return checked(decide_(station), station.channels.rows(), station.chains);
    ChainDealer<Real> dealer(station);
    if (optimised) return follow(std::move(dealer).along_beams(), station.architecture);
    const bool enough = station.chains >= station.users * station.streams;
    return follow(enough ? std::move(dealer).one_for_each_stream() : std::move(dealer).along_channels(),
                  station.architecture);
  }

 private:
  static ComplexMatrix<Real> checked(ComplexMatrix<Real> analog, Index antennas, Index chains) {
    if (analog.rows() != antennas || analog.cols() != chains)
      throw InputError("analog design", "must return a row for each antenna and a column for each chain");
    return analog;
  }

  AnalogStage stage_;
  bool tunable_;
  std::function<ComplexMatrix<Real>(const ComplexMatrix<Real>&, Architecture)> follow_;
  std::function<ComplexMatrix<Real>(const AnalogContext<Real>&)> decide_;
};

}  // namespace coband::detail
