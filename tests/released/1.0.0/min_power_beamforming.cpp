// The least transmit power that gives every user a target SINR: a second-order cone program, written with the
// modelling layer.
#include <cmath>
#include <complex>
#include <iostream>
#include <numbers>
#include <vector>

#include "coband/conic/model.hpp"

int main() {
  namespace conic = coband::conic;
  constexpr int antennas = 8;
  constexpr int users = 4;
  constexpr double target_sinr = 100;  // 20 dB

  // Users in line of sight of a half-wavelength array. The channels are scaled to a noise power of 1.
  coband::ComplexMatrix<double> channels(antennas, users);
  for (int k = 0; k < users; ++k) {
    const double phase_step = std::numbers::pi * std::sin(0.2 * k - 0.3);
    for (int m = 0; m < antennas; ++m) channels(m, k) = std::polar(20.0 / (k + 1), phase_step * m);
  }

  conic::Model model;
  std::vector<std::vector<conic::ComplexExpression<>>> beams(users);
  conic::Expressions<> weights;
  for (auto& beam : beams) {
    beam = model.complex_variables(antennas);
    for (const auto& [real, imag] : beam) weights.insert(weights.end(), {real, imag});
  }
  for (int k = 0; const auto& own_beam : beams) {
    const auto channel = channels.col(k++);
    conic::Expressions<> disturbance{1.0};  // the noise
    for (const auto& beam : beams) {
      const auto [real, imag] = dot(channel, beam);
      if (&beam != &own_beam) disturbance.insert(disturbance.end(), {real, imag});
    }
    // A beam's phase is free, so its signal can be taken as real. That makes the target convex.
    model.norm_at_most(disturbance, dot(channel, own_beam).real / std::sqrt(target_sinr));
  }
  const auto power_w = model.variable();
  model.squared_norm_at_most(weights, power_w);
  model.minimise(power_w);
  const conic::Solution solution = model.solve();

  std::cout << to_string(solution.status) << " after " << solution.iterations
            << " iterations: " << solution.objective << " W\n";
  coband::ComplexMatrix<double> best(antennas, users);
  for (int k = 0; const auto& beam : beams) best.col(k++) = values(beam, solution);
  bool all_on_target = true;
  for (int k = 0; k < users; ++k) {
    const coband::Vector<double> received = (best.adjoint() * channels.col(k)).cwiseAbs2();
    const double sinr = received[k] / (1 + received.sum() - received[k]);
    std::cout << "user " << k << ": " << 10 * std::log10(sinr) << " dB\n";
    all_on_target = all_on_target && std::abs(sinr / target_sinr - 1) < 1e-5;
  }
  return solution.status == conic::Status::optimal && all_on_target ? 0 : 1;
}
