#include <doctest/doctest.h>

#include "coband/core/cholesky.hpp"
#include "coband/core/inner_products.hpp"
#include "support/random_networks.hpp"

namespace coband::products_test {

using test::gaussian_matrix;

TEST_CASE("the product kernels agree with Eigen at every remainder of their blocks") {
  Random random(1);
  for (Index rows = 1; rows <= 13; ++rows) {
    for (Index columns = 1; columns <= 6; ++columns) {
      ComplexMatrix<double> a = gaussian_matrix(random, rows, columns);
      const ComplexMatrix<double> b = gaussian_matrix(random, rows, 3);
      const ComplexMatrix<double> c = gaussian_matrix(random, columns, 1);
      if (columns > 2) a.col(1).setZero();
      CHECK(detail::adjoint_product(b, {0, 1, 2}, a).isApprox(b.adjoint().lazyProduct(a)));
      CHECK(detail::gram_matrix(a).isApprox(a.adjoint().lazyProduct(a)));
      ComplexMatrix<double> combined(rows, 1);
      detail::combine_columns(a, c.data(), combined.data());
      CHECK(combined.isApprox(a.lazyProduct(c)));
    }
  }
}

TEST_CASE("a column is zero only if every part is, however small") {
  ComplexMatrix<double> matrix = ComplexMatrix<double>::Zero(3, 2);
  matrix(2, 1) = {0, -1e-300};
  CHECK(detail::column_is_zero(matrix, 0));
  CHECK_FALSE(detail::column_is_zero(matrix, 1));
}

TEST_CASE("the shifted factor solves a system whose unshifted part is singular") {
  Random random(2);
  const ComplexMatrix<double> singular = detail::gram_matrix(gaussian_matrix(random, 2, 5));
  const ComplexMatrix<double> right = gaussian_matrix(random, 5, 3);
  ComplexMatrix<double> factor = singular;
  ComplexMatrix<double> x = right;
  detail::factor_shifted(factor, 0.25);
  detail::solve_adjoint_factor(factor, x);
  detail::solve_factor(factor, x);
  CHECK(right.isApprox(singular.lazyProduct(x) + 0.25 * x, 1e-11));
}

}  // namespace coband::products_test
