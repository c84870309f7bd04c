#pragma once

#include <complex>
#include <concepts>
#include <limits>
#include <optional>
#include <vector>

#include "coband/core/inner_products.hpp"
#include "coband/core/pack.hpp"
#include "coband/core/types.hpp"
#include "coband/hybrid/architecture.hpp"

namespace coband {

/// What a station's chains follow.
enum class AnalogStage {
  automatic,  ///< `optimised` on a band that is wide or has `rf_chains`, and otherwise `matched`.
  matched,    ///< The users' channels, as in the paper.
  optimised,  ///< The beams that the method wants, so F is chosen together with the association.
};

/// What a design can know of one station when it chooses F together with the association. The matrices have a
/// row for each antenna, and their columns are those of `Band::stream_column`.
template <std::floating_point Real = double>
struct AnalogContext {
  const ComplexMatrix<Real>& channels;  ///< Behind each stream's combiner.
  const ComplexMatrix<Real>& beams;     ///< What the station would radiate if it were digital, in √W.
  std::vector<Index> served{};          ///< Its users. There are no more of them than chains.
  Index users = 0;
  Index streams = 1;  ///< Of a user, on each subcarrier.
  Index chains = 0;
  Architecture architecture = Architecture::fully_connected;
  std::optional<int> phase_bits{};
};

/// Is given a direction for each chain (antennas × chains): a user's channel, or under
/// `AnalogStage::optimised` a beam.
template <class Design, class Real>
concept DirectionFollower = requires(const Design design, const ComplexMatrix<Real>& directions) {
  { design(directions, Architecture{}) } -> std::convertible_to<ComplexMatrix<Real>>;
};

/// Decides for itself what the chains follow.
template <class Design, class Real>
concept JointAnalogDesign = requires(const Design design, const AnalogContext<Real>& station) {
  { design(station) } -> std::convertible_to<ComplexMatrix<Real>>;
};

/// Chooses one station's analog weights F (antennas × chains). Each column must be zero, or have unit modulus
/// on the antennas that the architecture wires to that chain and be zero elsewhere. Its phases are then
/// rounded to `phase_bits`. Never called for a digital band.
template <class Design, class Real>
concept AnalogDesign = DirectionFollower<Design, Real> || JointAnalogDesign<Design, Real>;

namespace detail {

/// out = in / |in|, entry by entry; a zero gets phase 0.
template <std::floating_point Real>
void unit_phases(const std::complex<Real>* in, Index count, std::complex<Real>* out) {
  Index m = 0;
  Pack<Real> drift{Real{0}};
  for (; m + 1 < count; m += 2) {
    const auto pair = Pack<Real>::load(as_reals(in + m));
    const auto squares = pair * pair;
    const auto phases = pair / sqrt(squares + swap_pairs(squares));
    phases.store(as_reals(out + m));
    const auto error = add_product(swap_pairs(phases * phases), phases, phases) - Pack<Real>{Real{1}};
    drift = add_product(drift, error, error);
  }
  // A zero, or a square out of range, leaves a modulus other than 1. Then take the careful way throughout.
  if (!(drift[0] + drift[2] < std::numeric_limits<Real>::epsilon() / 1024)) m = 0;
  for (; m < count; ++m) out[m] = in[m] == std::complex<Real>{} ? Real{1} : in[m] / std::abs(in[m]);
}

}  // namespace detail

/// The paper's analog stage, fully or partially connected as the band says: chain k undoes the phases of
/// user k's channel, which maximises its array gain. The chain of a blocked user is off. Under
/// `AnalogStage::optimised`, the solvers on the dual iteration go on to tune these phases.
struct PhaseMatched {
  template <std::floating_point Real>
  ComplexMatrix<Real> operator()(const ComplexMatrix<Real>& channels, Architecture architecture) const {
    ComplexMatrix<Real> analog = ComplexMatrix<Real>::Zero(channels.rows(), channels.cols());
    for (Index k = 0; k < channels.cols(); ++k) {
      if (detail::column_is_zero(channels, k)) continue;
      const auto wired = detail::wired_antennas(architecture, k, channels.cols(), channels.rows());
      detail::unit_phases(channels.col(k).data() + wired.first, wired.count,
                          analog.col(k).data() + wired.first);
    }
    return analog;
  }
};

}  // namespace coband
