#include "coband/mmse/steering.hpp"

#include <doctest/doctest.h>

#include "coband/network/reduction.hpp"
#include "support/random_networks.hpp"

namespace coband::steering_test {

using detail::at;
using doctest::Approx;

/// A user's channels on a cluster, one station after another, each times factor(station).
template <class Factor>
ComplexVector<double> stacked(const detail::NetworkBand<double>& band, detail::Cluster cluster, Index user,
                              Factor factor) {
  std::vector<std::complex<double>> entries;
  for (const int n : cluster) {
    for (const auto entry : at(band.carriers[0].channels, n).col(user)) entries.push_back(factor(n) * entry);
  }
  return Eigen::Map<ComplexVector<double>>(entries.data(), detail::length(entries));
}

/// The vectors whose inner products with a beam, squared, add up to all that it delivers at a user.
std::vector<ComplexVector<double>> paths(const detail::NetworkBand<double>& band, detail::Cluster cluster,
                                         Index user) {
  std::vector found{stacked(band, cluster, user, [](int) { return 1.0; }),
                    stacked(band, cluster, user, [&](int n) { return band.disturbance.coherent(n, user); })};
  for (const int only : cluster) {
    found.push_back(stacked(band, cluster, user,
                            [&](int n) { return n == only ? band.disturbance.incoherent(n, user) : 0; }));
  }
  return found;
}

TEST_CASE("both kernels solve the MMSE equations as written, on ragged clusters and stations") {
  for (std::uint64_t seed = 0; seed < 36; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const auto users = static_cast<Index>(3 + seed % 7);
    auto problem = test::rayleigh_problem(seed, {.stations = 5,
                                                 .users = users,
                                                 .antennas = 1 + static_cast<Index>(seed % 9),
                                                 .cluster_size = 3,
                                                 .reradiation = seed % 3 == 0 ? 0 : 0.8,
                                                 .model = static_cast<Reradiation>(seed % 2)});
    problem.bands[0].channels[1].leftCols(users - 1).setZero();
    problem.bands[0].channels[2].setZero();
    const auto band = detail::Reduction<double>(problem, Handover::cost).network().bands[0];
    LinkMask links = test::random_links(random, 5, users, 0.6);
    for (Index k = 0; k < users; ++k) links(0, k) = links(3, k) = links(3, k) && links.col(k).count() < 3;
    const detail::Clusters clusters(links, 4);
    auto roomier = band;
    roomier.cluster_size = 4;
    const Matrix<double> lambda = test::gaussian_matrix(random, users, 1).cwiseAbs();
    const Vector<double> mu = test::gaussian_matrix(random, 5, 1).cwiseAbs();

    for (const auto space : {detail::Space::antenna, detail::Space::user}) {
      detail::WorkerPool pool(1 + static_cast<int>(seed % 2));
      detail::Steering<double> steering(roomier, pool, space);
      auto directions = detail::no_directions(roomier);
      steering.steer(clusters, lambda, mu, LinkMask::Constant(users, 1, false), directions);
      const auto& couplings = steering.couplings()[0];
      Vector<double> qualities(users);
      std::vector<detail::Request> requests;
      for (Index k = 0; k < users; ++k) requests.push_back({k, clusters[k]});
      steering.find_qualities(requests, lambda, mu,
                              [&](Index, Index k, double quality) { qualities(k) = quality; });
      for (Index k = 0; k < users; ++k) {
        const ComplexVector<double> own = paths(band, clusters[k], k)[0];
        if (own.isZero(0)) {
          CHECK(couplings.gain(k) == 0);
          continue;
        }
        const ComplexVector<double> u = directions[0].col(k).head(own.size());
        ComplexVector<double> product = u;
        Index row = 0;
        for (const int n : clusters[k])
          product.segment(std::exchange(row, row + band.dimensions(n)), band.dimensions(n)) *= mu(n);
        for (Index j = 0; j < users; ++j) {
          double delivered = 0;
          for (const auto& path : paths(band, clusters[k], j)) {
            product += lambda(j) * path.dot(u) * path;
            delivered += std::norm(path.dot(u));
          }
          CHECK(couplings.leak(j, k) + (j == k ? couplings.gain(k) : 0) == Approx(delivered));
        }
        CHECK(u.norm() == Approx(1));
        CHECK(product.normalized().isApprox(own.normalized(), 1e-7));
        CHECK(couplings.gain(k) == Approx(std::norm(own.dot(u))));
        CHECK(qualities(k) ==
              Approx(couplings.gain(k) / (u.dot(product).real() - lambda(k) * couplings.gain(k))));
      }
    }
  }
}

TEST_CASE("the cheaper space is the antennas' for many small stations, and the users' for large clusters") {
  const auto space_of = [](const test::Shape& shape) {
    return detail::SolveCost(
               detail::Reduction<double>(test::rayleigh_problem(1, shape), Handover::cost).network().bands[0])
        .cheaper_space();
  };
  CHECK(space_of({.stations = 50, .users = 100, .antennas = 4, .cluster_size = 8}) == detail::Space::antenna);
  CHECK(space_of({.stations = 12, .users = 12, .antennas = 16, .cluster_size = 8}) == detail::Space::user);
}

}  // namespace coband::steering_test
