#pragma once

#include <Eigen/Core>
#include <complex>
#include <concepts>
#include <limits>

#include "coband/core/floating_point.hpp"

namespace coband {

using Index = Eigen::Index;

template <class Scalar>
using Vector = Eigen::Matrix<Scalar, Eigen::Dynamic, 1, Eigen::ColMajor>;

/// By columns, even where `EIGEN_DEFAULT_TO_ROW_MAJOR` is defined: the kernels walk along them.
template <class Scalar>
using Matrix = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;

template <std::floating_point Real>
using ComplexVector = Vector<std::complex<Real>>;

template <std::floating_point Real>
using ComplexMatrix = Matrix<std::complex<Real>>;

/// One flag for each link, indexed (station, user).
using LinkMask = Eigen::Array<bool, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;

/// A scalar that can hold an interference null 70 dB deep. `float` cannot.
template <class Real>
concept SolverScalar =
    std::floating_point<Real> && std::numeric_limits<Real>::digits >= std::numeric_limits<double>::digits;

}  // namespace coband
