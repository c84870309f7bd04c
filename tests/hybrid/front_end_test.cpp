#include "coband/hybrid/front_end.hpp"

#include <doctest/doctest.h>

#include "support/random_networks.hpp"

namespace coband::front_end_test {

using test::gaussian_matrix;

constexpr auto architectures = {Architecture::fully_connected, Architecture::partially_connected,
                                Architecture::digital};

/// A station behind the paper's analog stage.
struct Station {
  ComplexMatrix<double> channels, analog;
  detail::FrontEnd<double> front;
  ComplexMatrix<double> effective;

  Station(const ComplexMatrix<double>& given, Architecture architecture, PowerModel power_model)
      : channels(given),
        analog(architecture == Architecture::digital ? ComplexMatrix<double>{}
                                                     : PhaseMatched{}(channels, architecture)),
        front(channels, analog, power_model),
        effective(front.effective(channels, analog)) {}

  [[nodiscard]] ComplexMatrix<double> digital_beams(const ComplexMatrix<double>& z) const {
    return front.digital_beams(channels, analog, z);
  }
};

TEST_CASE("each wired analog weight undoes its channel's phase") {
  Random random(1);
  ComplexMatrix<double> channels = gaussian_matrix(random, 11, 4);
  channels.col(1).setZero();
  channels(0, 0) = 0;
  channels.col(3) *= 1e-170;  // its squares underflow
  for (const bool partial : {false, true}) {
    const auto analog =
        PhaseMatched{}(channels, partial ? Architecture::partially_connected : Architecture::fully_connected);
    for (Index m = 0; m < 11; ++m) {
      for (Index k = 0; k < 4; ++k) {
        const bool on = k != 1 && (!partial || m * 4 / 11 == k);
        CHECK(std::abs(analog(m, k) - std::polar(on ? 1.0 : 0.0, std::arg(channels(m, k)))) < 1e-14);
      }
    }
  }
}

TEST_CASE("a beam costs |z|² and arrives as eᴴz, even for users that nearly coincide") {
  Random random(2);
  for (const Architecture architecture : architectures) {
    for (const double separation : {1.0, 1e-3, 1e-10, 0.0}) {
      ComplexMatrix<double> channels = gaussian_matrix(random, 9, 4);
      channels.col(1) = channels.col(0) + separation * channels.col(1);
      const Station front(channels, architecture, PowerModel::exact);
      // Along the channels, since directions that were dropped have no beam.
      const ComplexMatrix<double> z = front.effective.lazyProduct(gaussian_matrix(random, 4, 4));
      ComplexMatrix<double> sent = front.digital_beams(z);
      if (architecture != Architecture::digital) sent = front.analog.lazyProduct(sent).eval();
      CHECK(sent.norm() == doctest::Approx(z.norm()).epsilon(1e-8));
      CHECK(channels.adjoint().lazyProduct(sent).isApprox(front.effective.adjoint().lazyProduct(z), 1e-9));
    }
  }
}

TEST_CASE("a digital station keeps each user's whole gain, however weak and however few the antennas") {
  Random random(3);
  for (const Index antennas : {1, 3, 20}) {
    ComplexMatrix<double> channels = gaussian_matrix(random, antennas, 5);
    channels.col(2) *= 1e-12;
    const Station front(channels, Architecture::digital, PowerModel::exact);
    for (Index k = 0; k < 5; ++k)
      CHECK(front.effective.col(k).norm() / channels.col(k).norm() == doctest::Approx(1));
  }
}

TEST_CASE("the approximate power model counts M |w|², and so misses the overlap of two chains") {
  const ComplexMatrix<double> twins = ComplexMatrix<double>::Ones(8, 2);
  const Station front(twins, Architecture::fully_connected, PowerModel::approximate);
  const ComplexMatrix<double> w = front.digital_beams(ComplexMatrix<double>::Ones(2, 1));
  CHECK(8 * w.squaredNorm() == doctest::Approx(2));
  CHECK(front.analog.lazyProduct(w).squaredNorm() == doctest::Approx(4));
}

}  // namespace coband::front_end_test
