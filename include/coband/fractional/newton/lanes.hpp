#pragma once

#include <array>
#include <complex>
#include <concepts>

#include "coband/core/complex_lanes.hpp"
#include "coband/core/indexing.hpp"

// Every user's beams meet the same channels, so the algebra on them runs for four users at once.
namespace coband::detail::fp {

/// One complex number for each of four users.
template <std::floating_point Real>
using LaneEntry = ComplexLanes<Pack<Real>>;

template <std::floating_point Real>
LaneEntry<Real> in_all_lanes(std::complex<Real> value) {
  return {Pack<Real>{value.real()}, Pack<Real>{value.imag()}};
}

/// Adds up complex products. Its four real sums do not wait for each other.
template <std::floating_point Real>
class ProductSum {
 public:
  void add(LaneEntry<Real> a, LaneEntry<Real> b) {
    re_re_ = add_product(re_re_, a.re, b.re);
    im_im_ = add_product(im_im_, a.im, b.im);
    re_im_ = add_product(re_im_, a.re, b.im);
    im_re_ = add_product(im_re_, a.im, b.re);
  }

  /// Σ a b
  [[nodiscard]] LaneEntry<Real> plain() const { return {re_re_ - im_im_, re_im_ + im_re_}; }
  /// Σ ā b
  [[nodiscard]] LaneEntry<Real> conjugated() const { return {re_re_ + im_im_, re_im_ - im_re_}; }

 private:
  Pack<Real> re_re_{Real{0}};
  Pack<Real> im_im_{Real{0}};
  Pack<Real> re_im_{Real{0}};
  Pack<Real> im_re_{Real{0}};
};

/// A complex vector for each of four users. Single numbers are reached by their slot.
template <std::floating_point Real>
class LaneVector {
 public:
  /// Where a lane's real part of an entry is. Its imaginary part is `pack_lanes` further on.
  static constexpr Index slot(Index entry, Index lane) { return entry * 2 * pack_lanes + lane; }

  void assign_zero(Index size) { numbers_.setZero(slot(size, 0)); }
  void clear() { numbers_.setZero(); }

  LaneEntry<Real> operator[](Index entry) const {
    const Real* first = numbers_.data() + slot(entry, 0);
    return {Pack<Real>::load(first), Pack<Real>::load(first + pack_lanes)};
  }

  void set(Index entry, LaneEntry<Real> value) {
    Real* first = numbers_.data() + slot(entry, 0);
    value.re.store(first);
    value.im.store(first + pack_lanes);
  }

  void add_scaled(Index entry, Pack<Real> factor, LaneEntry<Real> value) {
    const LaneEntry<Real> old = (*this)[entry];
    set(entry, {add_product(old.re, factor, value.re), add_product(old.im, factor, value.im)});
  }

  Real& number(Index slot) { return numbers_(slot); }
  [[nodiscard]] Real number(Index slot) const { return numbers_(slot); }

 private:
  Vector<Real> numbers_;
};

/// Σ ā b over the entries from `first` up to `end`.
template <std::floating_point Real>
LaneEntry<Real> lane_dot(const LaneVector<Real>& a, const LaneVector<Real>& b, Index first, Index end) {
  ProductSum<Real> sum;
  for (Index i = first; i < end; ++i) sum.add(a[i], b[i]);
  return sum.conjugated();
}

/// Re Σ ā b, at half the cost.
template <std::floating_point Real>
Pack<Real> real_lane_dot(const LaneVector<Real>& a, const LaneVector<Real>& b, Index first, Index end) {
  LaneEntry<Real> sum;
  for (Index i = first; i < end; ++i) {
    sum = {add_product(sum.re, a[i].re, b[i].re), add_product(sum.im, a[i].im, b[i].im)};
  }
  return sum.re + sum.im;
}

/// The pack whose lanes are `value_of(0)` to `value_of(3)`.
template <std::floating_point Real, class Function>
Pack<Real> pack_of(Function value_of) {
  const std::array<Real, pack_lanes> values{value_of(0), value_of(1), value_of(2), value_of(3)};
  return Pack<Real>::load(values.data());
}

}  // namespace coband::detail::fp
