#pragma once

#include <algorithm>
#include <concepts>
#include <functional>
#include <iterator>
#include <vector>

#include "coband/core/inner_products.hpp"
#include "coband/mmse/uplink.hpp"
#include "coband/network/network.hpp"

namespace coband::detail {

/// The streams to which each station can point a null. In a large network most others are far away: their
/// power still counts, but as white noise. Gains and leaks are measured afterwards, so this is always safe.
template <std::floating_point Real>
class Victims {
 public:
  explicit Victims(const NetworkBand<Real>& band) {
    // A link is minor only if it is weak for both ends. With these values a cell-free network of 800 users
    // is solved twice as fast, and loses 0.01 % of its sum rate.
    const Index always_kept = std::max<Index>(128, 2 * band.cluster_size * band.most_dimensions());
    constexpr auto minor_share = static_cast<Real>(1e-3);
    std::vector<Real> strongest, snrs;
    for (Index k = 0; k < band.users(); ++k) {
      strongest.push_back(*std::max_element(column(band.link_snr, k), column(band.link_snr, k + 1)));
    }
    resize(major_, band.stations());
    resize(minor_snr_, band.stations());
    for (Index n = 0; n < band.stations(); ++n) {
      snrs.clear();
      for (Index t = 0; t < band.streams(); ++t) snrs.push_back(band.link_snr(n, band.user_of(t)));
      Real threshold = 0;
      if (band.streams() > always_kept) {
        at(minor_snr_, n) = Eigen::Map<const Vector<Real>>(snrs.data(), band.streams());
        std::nth_element(snrs.begin(), snrs.begin() + always_kept, snrs.end(), std::greater<>{});
        threshold = at(snrs, always_kept);
      }
      for (int t = 0; t < band.streams(); ++t) {
        const Real snr = band.link_snr(n, band.user_of(t));
        const bool major = snr > std::min(threshold, minor_share * at(strongest, band.user_of(t)));
        if (major) at(major_, n).push_back(t);
        if (at(minor_snr_, n).size() != 0)
          at(minor_snr_, n)(t) *= major ? 0 : band.disturbance.coupling(n, n, t);
      }
    }
  }

  /// In rising order.
  [[nodiscard]] const std::vector<int>& major(Index station) const { return at(major_, station); }

  /// The power that a station receives from the other streams, over all its dimensions.
  [[nodiscard]] Real minor_power(Index station, const Real* stream_powers) const {
    const Vector<Real>& snrs = at(minor_snr_, station);
    return snrs.dot(Eigen::Map<const Vector<Real>>(stream_powers, snrs.size()));
  }

 private:
  std::vector<std::vector<int>> major_;
  std::vector<Vector<Real>> minor_snr_;
};

/// Computes the block of the uplink's covariance between two stations. One object for each thread.
template <std::floating_point Real>
class CovarianceBlock {
 public:
  using Complex = std::complex<Real>;

  explicit CovarianceBlock(const NetworkBand<Real>& band) : band_(&band) {
    resize(left_, band.streams());
    resize(common_, band.streams());
  }

  /// Takes the memory that the largest block needs.
  void reserve() { right_.resize(band_->most_dimensions() * band_->streams()); }

  /// out = Σ_j λ_j coupling_j e_nj e_mjᴴ, by columns. If n = m, only the lower triangle is certain to be set.
  void compute(const Carrier<Real>& carrier, const Victims<Real>& victims, const Real* stream_powers, Index n,
               Index m, Complex* out) {
    const ComplexMatrix<Real>& left = at(carrier.channels, n);
    const ComplexMatrix<Real>& right = at(carrier.channels, m);
    rows_ = left.rows();
    columns_ = right.rows();
    count_ = intersect(victims.major(n), victims.major(m));
    for (Index v = 0; v < count_; ++v) {
      const Index j = at(common_, v);
      const Real power = stream_powers[j] * band_->disturbance.coupling(n, m, j);
      at(left_, v) = column(left, j);
      scaled_conjugate(power, column(right, j), right_.data() + v * columns_, columns_);
    }
    if (rows_ == 1) return single_row(out);
    for (Index row = 0; row < rows_; row += 4) {
      const Index end = n == m ? std::min(row + 4, columns_) : columns_;
      for (Index c = 0; c < end; c += 2) tile(row, c, out);
    }
  }

 private:
  /// Without branches, which the processor could not predict here.
  Index intersect(const std::vector<int>& a, const std::vector<int>& b) {
    if (&a == &b || length(b) == band_->streams()) {
      return std::copy(a.begin(), a.end(), common_.begin()) - common_.begin();
    }
    Index count = 0;
    for (Index i = 0, j = 0; i < length(a) && j < length(b);) {
      const int x = at(common_, count) = at(a, i), y = at(b, j);
      count += x == y;
      i += x <= y;
      j += y <= x;
    }
    return count;
  }

  void single_row(Complex* out) const {
    std::fill_n(out, columns_, Complex{});
    for (Index v = 0; v < count_; ++v)
      add_multiple(*at(left_, v), right_.data() + v * columns_, out, columns_);
  }

  /// Four rows by two columns. Past an edge, it overlaps the tile before.
  void tile(Index row, Index c0, Complex* out) const {
    const Index r0 = std::min(row, rows_ - 2), r1 = std::min(row + 2, rows_ - 2),
                c1 = std::min(c0 + 1, columns_ - 1);
    PairSums<Real> s00, s10, s01, s11;
    const Complex* right = right_.data();
    for (Index v = 0; v < count_; ++v, right += columns_) {
      const Complex* left = at(left_, v);
      const Pack<Real> real0{right[c0].real()}, imag0{right[c0].imag()};
      const Pack<Real> real1{right[c1].real()}, imag1{right[c1].imag()};
      s00.add(left + r0, real0, imag0);
      s10.add(left + r1, real0, imag0);
      s01.add(left + r0, real1, imag1);
      s11.add(left + r1, real1, imag1);
    }
    s00.store_products(out + c0 * rows_ + r0);
    s10.store_products(out + c0 * rows_ + r1);
    s01.store_products(out + c1 * rows_ + r0);
    s11.store_products(out + c1 * rows_ + r1);
  }

  const NetworkBand<Real>* band_;
  Index rows_ = 0, columns_ = 0, count_ = 0;
  std::vector<int> common_;
  std::vector<const Complex*> left_;
  ComplexVector<Real> right_;
};

}  // namespace coband::detail
