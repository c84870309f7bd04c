#pragma once

#include <Eigen/Core>
#include <vector>

// A problem in types that belong to neither version of the library, so that it can pass between them. It
// holds what the rows use: no handovers.
namespace portable {

struct Band {
  double bandwidth_hz = 0;
  double noise_w = 0;
  Eigen::VectorXd power_w{};
  int cluster_size = 0;
  int architecture = 0;
  std::vector<Eigen::MatrixXcd> channels{};
  Eigen::MatrixXd reradiation{};
  int reradiation_model = 0;
  Eigen::Array<bool, Eigen::Dynamic, Eigen::Dynamic> allowed{};
};

struct Problem {
  std::vector<Band> bands{};
  Eigen::VectorXd min_rate_bps{};
  Eigen::VectorXd weights{};
};

/// Copies a library's problem to a portable one, or back.
template <class To, class From>
To convert(const From& problem) {
  To copy{.min_rate_bps = problem.min_rate_bps, .weights = problem.weights};
  for (const auto& from : problem.bands) {
    auto& to = copy.bands.emplace_back();
    to.bandwidth_hz = from.bandwidth_hz;
    to.noise_w = from.noise_w;
    to.power_w = from.power_w;
    to.cluster_size = from.cluster_size;
    to.architecture = static_cast<decltype(to.architecture)>(from.architecture);
    to.channels = from.channels;
    to.reradiation = from.reradiation;
    to.reradiation_model = static_cast<decltype(to.reradiation_model)>(from.reradiation_model);
    to.allowed = from.allowed;
  }
  return copy;
}

}  // namespace portable
