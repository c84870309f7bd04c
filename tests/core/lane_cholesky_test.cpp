#include "coband/core/lane_cholesky.hpp"

#include <doctest/doctest.h>

#include "coband/core/inner_products.hpp"
#include "coband/core/m_matrix.hpp"
#include "support/random_networks.hpp"

namespace coband::lane_cholesky_test {

/// Solves four systems of different ranks, and checks them by multiplying back.
template <class Lanes>
ComplexMatrix<double> checked_solutions(Index order) {
  Random random(7);
  const ComplexMatrix<double> right = test::gaussian_matrix(random, order, 4);
  std::vector<ComplexMatrix<double>> matrices;
  detail::LaneCholesky<double, Lanes> cholesky;
  cholesky.reset(order + 3);
  cholesky.reset(order);
  cholesky.clear_solution();
  for (int lane = 0; lane < 4; ++lane) {
    auto& matrix = matrices.emplace_back(
        detail::gram_matrix(test::gaussian_matrix(random, 1 + lane * order / 2, order)));
    for (Index i = 0; i < order; ++i) {
      for (Index j = 0; j <= i; ++j) cholesky.row(i)[j].set(lane, matrix(i, j));
      const double shift = random.uniform(0.5, 2);
      matrix(i, i) += shift;
      cholesky.shift(i).set(lane, shift);
      cholesky.solution()[i].set(lane, right(i, lane));
    }
  }
  cholesky.factor();
  const Lanes forms = cholesky.forward(0);
  cholesky.backward();
  ComplexMatrix<double> found(order, 4);
  for (int lane = 0; lane < 4; ++lane) {
    for (Index i = 0; i < order; ++i) found(i, lane) = cholesky.solution()[i][lane];
    CHECK(detail::at(matrices, lane).lazyProduct(found.col(lane)).isApprox(right.col(lane), 1e-9));
    CHECK(forms[lane] == doctest::Approx(right.col(lane).dot(found.col(lane)).real()).epsilon(1e-10));
  }
  return found;
}

TEST_CASE("four systems are solved at once, alike with and without AVX2") {
  for (const Index order : {1, 2, 5, 24, 54}) {
    CHECK(checked_solutions<detail::Pack<double>>(order).isApprox(
        checked_solutions<detail::PortablePack<double>>(order), 1e-11));
  }
}

TEST_CASE("I - L factors exactly if L's spectral radius is below 1, and then solves both ways") {
  Random random(1);
  for (const Index order : {1, 2, 7, 13}) {
    // Rows that add up to 1 make the radius 1.
    Matrix<double> leak = test::gaussian_matrix(random, order, order).cwiseAbs();
    for (auto row : leak.rowwise()) row /= row.sum();
    detail::MMatrix<double> factors;
    const auto system = [&](double radius) -> Matrix<double> {
      return Matrix<double>::Identity(order, order) - radius * leak;
    };
    CHECK_FALSE(factors.factor(order, system(1.001)));
    REQUIRE(factors.factor(order, system(0.999)));
    const Vector<double> right = Vector<double>::LinSpaced(order, 1, 2);
    Vector<double> x = right, y = right;
    factors.solve(x.data(), false);
    factors.solve(y.data(), true);
    CHECK(system(0.999).lazyProduct(x).isApprox(right, 1e-9));
    CHECK(system(0.999).transpose().lazyProduct(y).isApprox(right, 1e-9));
  }
}

}  // namespace coband::lane_cholesky_test
