#pragma once

#include <algorithm>
#include <complex>
#include <concepts>
#include <cstddef>
#include <vector>

#include "coband/core/indexing.hpp"
#include "coband/core/pack.hpp"

namespace coband::detail {

/// Four complex numbers, with real and imaginary parts apart so that no product needs a shuffle.
template <class Lanes>
struct ComplexLanes {
  Lanes re{};
  Lanes im{};

  auto operator[](int lane) const { return std::complex(re[lane], im[lane]); }

  template <std::floating_point Real>
  void set(int lane, std::complex<Real> value) {
    re.set(lane, value.real());
    im.set(lane, value.imag());
  }

  void add_scaled(Lanes scale, const ComplexLanes& value) {
    re = add_product(re, scale, value.re);
    im = add_product(im, scale, value.im);
  }

  template <std::floating_point Real>
  void add_scaled(Lanes scale, const std::complex<Real>& value) {
    re = add_product(re, scale, Lanes{value.real()});
    im = add_product(im, scale, Lanes{value.imag()});
  }

  /// this -= a b
  void subtract(const ComplexLanes& a, const ComplexLanes& b) {
    re = add_product(sub_product(re, a.re, b.re), a.im, b.im);
    im = sub_product(sub_product(im, a.im, b.re), a.re, b.im);
  }

  /// this -= a conj(b)
  void subtract_conjugate(const ComplexLanes& a, const ComplexLanes& b) {
    re = sub_product(sub_product(re, a.re, b.re), a.im, b.im);
    im = add_product(sub_product(im, a.im, b.re), a.re, b.im);
  }

  [[nodiscard]] Lanes norm() const { return add_product(re * re, im, im); }
  friend ComplexLanes operator+(const ComplexLanes& a, const ComplexLanes& b) {
    return {a.re + b.re, a.im + b.im};
  }
  friend ComplexLanes operator-(const ComplexLanes& a, const ComplexLanes& b) {
    return {a.re - b.re, a.im - b.im};
  }
  friend ComplexLanes operator*(const ComplexLanes& a, Lanes scale) { return {a.re * scale, a.im * scale}; }
  friend ComplexLanes operator*(Lanes scale, const ComplexLanes& a) { return a * scale; }
};

template <std::floating_point Real>
using LaneEntry = ComplexLanes<Pack<Real>>;

/// Four complex vectors of one length, one in each lane.
template <std::floating_point Real>
using LaneVector = std::vector<LaneEntry<Real>>;

template <class Lanes>
void set_zero(std::vector<ComplexLanes<Lanes>>& vector) {
  std::fill(vector.begin(), vector.end(), ComplexLanes<Lanes>{});
}

template <class Lanes>
void assign_zero(std::vector<ComplexLanes<Lanes>>& vector, Index size) {
  vector.assign(static_cast<std::size_t>(size), {});
}

template <std::floating_point Real>
LaneEntry<Real> in_all_lanes(std::complex<Real> value) {
  return {Pack<Real>{value.real()}, Pack<Real>{value.imag()}};
}

/// The pack whose lanes are `value_of(0)` to `value_of(3)`.
template <std::floating_point Real, class Function>
Pack<Real> pack_of(Function value_of) {
  return {value_of(0), value_of(1), value_of(2), value_of(3)};
}

/// Adds up complex products. Its four real sums are independent, which hides the latency of each.
template <class Lanes>
class ProductSum {
 public:
  void add(ComplexLanes<Lanes> a, ComplexLanes<Lanes> b) {
    re_re_ = add_product(re_re_, a.re, b.re);
    im_im_ = add_product(im_im_, a.im, b.im);
    re_im_ = add_product(re_im_, a.re, b.im);
    im_re_ = add_product(im_re_, a.im, b.re);
  }

  /// Σ a b
  [[nodiscard]] ComplexLanes<Lanes> plain() const { return {re_re_ - im_im_, re_im_ + im_re_}; }
  /// Σ ā b
  [[nodiscard]] ComplexLanes<Lanes> conjugated() const { return {re_re_ + im_im_, re_im_ - im_re_}; }

 private:
  Lanes re_re_{};
  Lanes im_im_{};
  Lanes re_im_{};
  Lanes im_re_{};
};

/// Σ ā b over the entries from `first` up to `end`.
template <class Lanes>
ComplexLanes<Lanes> lane_dot(const std::vector<ComplexLanes<Lanes>>& a,
                             const std::vector<ComplexLanes<Lanes>>& b, Index first, Index end) {
  ProductSum<Lanes> sum;
  for (Index i = first; i < end; ++i) sum.add(at(a, i), at(b, i));
  return sum.conjugated();
}

/// Re Σ ā b, at half the cost.
template <class Lanes>
Lanes real_lane_dot(const std::vector<ComplexLanes<Lanes>>& a, const std::vector<ComplexLanes<Lanes>>& b,
                    Index first, Index end) {
  ComplexLanes<Lanes> sum;
  for (Index i = first; i < end; ++i) {
    sum = {add_product(sum.re, at(a, i).re, at(b, i).re), add_product(sum.im, at(a, i).im, at(b, i).im)};
  }
  return sum.re + sum.im;
}

}  // namespace coband::detail
