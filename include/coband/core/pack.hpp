#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <concepts>
#include <cstddef>
#include <cstring>
#include <functional>

#if defined(__AVX2__) && defined(__FMA__)
#include <immintrin.h>
#endif

#include "coband/core/floating_point.hpp"

namespace coband::detail {

inline constexpr int pack_lanes = 4;

/// Four numbers that go through the same arithmetic. This portable form agrees with the AVX2 one below to
/// rounding, and serves every scalar type.
template <std::floating_point Real>
class PortablePack {
 public:
  PortablePack() = default;
  explicit PortablePack(Real all) : lanes_{all, all, all, all} {}
  PortablePack(Real a, Real b, Real c, Real d) : lanes_{a, b, c, d} {}

  static PortablePack load(const Real* from) { return {from[0], from[1], from[2], from[3]}; }
  void store(Real* to) const { std::copy(lanes_.begin(), lanes_.end(), to); }
  Real operator[](int lane) const { return lanes_[static_cast<std::size_t>(lane)]; }
  void set(int lane, Real value) { lanes_[static_cast<std::size_t>(lane)] = value; }

  friend PortablePack operator+(PortablePack a, PortablePack b) { return zip(a, b, std::plus<>{}); }
  friend PortablePack operator-(PortablePack a, PortablePack b) { return zip(a, b, std::minus<>{}); }
  friend PortablePack operator*(PortablePack a, PortablePack b) { return zip(a, b, std::multiplies<>{}); }
  friend PortablePack operator/(PortablePack a, PortablePack b) { return zip(a, b, std::divides<>{}); }
  /// sum + a b
  friend PortablePack add_product(PortablePack sum, PortablePack a, PortablePack b) { return sum + a * b; }
  /// sum - a b
  friend PortablePack sub_product(PortablePack sum, PortablePack a, PortablePack b) { return sum - a * b; }
  friend PortablePack max(PortablePack a, PortablePack b) {
    return zip(a, b, [](Real x, Real y) { return x > y ? x : y; });
  }
  friend PortablePack sqrt(PortablePack a) {
    return {std::sqrt(a[0]), std::sqrt(a[1]), std::sqrt(a[2]), std::sqrt(a[3])};
  }
  friend PortablePack rint(PortablePack a) {
    return {std::rint(a[0]), std::rint(a[1]), std::rint(a[2]), std::rint(a[3])};
  }
  /// Exchanges the real and imaginary parts of two complex numbers that were loaded together.
  friend PortablePack swap_pairs(PortablePack a) { return {a[1], a[0], a[3], a[2]}; }

 private:
  template <class Operation>
  static PortablePack zip(PortablePack a, PortablePack b, Operation apply) {
    return {apply(a[0], b[0]), apply(a[1], b[1]), apply(a[2], b[2]), apply(a[3], b[3])};
  }

  std::array<Real, pack_lanes> lanes_{};
};

template <std::floating_point Real>
struct FastestPack {
  using Type = PortablePack<Real>;
};

#if defined(__AVX2__) && defined(__FMA__)
// NOLINTBEGIN(portability-simd-intrinsics)
class Avx2Pack {
 public:
  Avx2Pack() = default;
  explicit Avx2Pack(double all) : lanes_(_mm256_set1_pd(all)) {}
  Avx2Pack(double a, double b, double c, double d) : lanes_(_mm256_setr_pd(a, b, c, d)) {}

  static Avx2Pack load(const double* from) { return Avx2Pack(_mm256_loadu_pd(from)); }
  void store(double* to) const { _mm256_storeu_pd(to, lanes_); }
  double operator[](int lane) const {
    double value = 0;
    std::memcpy(&value, reinterpret_cast<const double*>(&lanes_) + lane, sizeof value);
    return value;
  }
  void set(int lane, double value) {
    std::memcpy(reinterpret_cast<double*>(&lanes_) + lane, &value, sizeof value);
  }

  friend Avx2Pack operator+(Avx2Pack a, Avx2Pack b) { return Avx2Pack(_mm256_add_pd(a.lanes_, b.lanes_)); }
  friend Avx2Pack operator-(Avx2Pack a, Avx2Pack b) { return Avx2Pack(_mm256_sub_pd(a.lanes_, b.lanes_)); }
  friend Avx2Pack operator*(Avx2Pack a, Avx2Pack b) { return Avx2Pack(_mm256_mul_pd(a.lanes_, b.lanes_)); }
  friend Avx2Pack operator/(Avx2Pack a, Avx2Pack b) { return Avx2Pack(_mm256_div_pd(a.lanes_, b.lanes_)); }
  friend Avx2Pack add_product(Avx2Pack sum, Avx2Pack a, Avx2Pack b) {
    return Avx2Pack(_mm256_fmadd_pd(a.lanes_, b.lanes_, sum.lanes_));
  }
  friend Avx2Pack sub_product(Avx2Pack sum, Avx2Pack a, Avx2Pack b) {
    return Avx2Pack(_mm256_fnmadd_pd(a.lanes_, b.lanes_, sum.lanes_));
  }
  friend Avx2Pack max(Avx2Pack a, Avx2Pack b) { return Avx2Pack(_mm256_max_pd(a.lanes_, b.lanes_)); }
  friend Avx2Pack sqrt(Avx2Pack a) { return Avx2Pack(_mm256_sqrt_pd(a.lanes_)); }
  friend Avx2Pack rint(Avx2Pack a) { return Avx2Pack(_mm256_round_pd(a.lanes_, _MM_FROUND_RINT)); }
  friend Avx2Pack swap_pairs(Avx2Pack a) { return Avx2Pack(_mm256_permute_pd(a.lanes_, 0b0101)); }

 private:
  explicit Avx2Pack(__m256d lanes) : lanes_(lanes) {}

  __m256d lanes_{};
};
// NOLINTEND(portability-simd-intrinsics)

template <>
struct FastestPack<double> {
  using Type = Avx2Pack;
};
#endif

template <std::floating_point Real>
using Pack = typename FastestPack<Real>::Type;

/// A complex array seen as the real and imaginary parts that the standard says it is made of.
template <std::floating_point Real>
const Real* as_reals(const std::complex<Real>* numbers) {
  return reinterpret_cast<const Real*>(numbers);
}

template <std::floating_point Real>
Real* as_reals(std::complex<Real>* numbers) {
  return reinterpret_cast<Real*>(numbers);
}

}  // namespace coband::detail
