// Embeds the tracker in a simulator with its own channels: cars enter a road, pass four stations and leave.
#include <cmath>
#include <iostream>
#include <numbers>
#include <vector>

#include "coband/coband.hpp"

struct Car {
  coband::UserId id = 0;
  double x_m = 0;
};

constexpr double road_m = 400;

/// The simulator's channel model: a plane wave on 32 antennas, from a station 20 m off the road.
Eigen::MatrixXcd channels_at(double station_x_m, const std::vector<Car>& cars) {
  Eigen::MatrixXcd channels(32, static_cast<coband::Index>(cars.size()));
  coband::Index user = 0;
  for (const Car& car : cars) {
    const double distance_m = std::hypot(car.x_m - station_x_m, 20.0);
    const double phase_step = std::numbers::pi * (car.x_m - station_x_m) / distance_m;
    for (int m = 0; m < 32; ++m)
      channels(m, user) = std::polar(1e-2 / (distance_m * distance_m), m * phase_step);
    ++user;
  }
  return channels;
}

coband::Problem<> window_for(const std::vector<Car>& cars) {
  coband::Band<> band{.bandwidth_hz = 100e6,
                      .noise_w = 4e-13,
                      .power_w = Eigen::VectorXd::Ones(4),
                      .cluster_size = 2,
                      .handover_cost = 0.1};
  for (const double x_m : {50, 150, 250, 350}) band.channels.push_back(channels_at(x_m, cars));
  return {.bands = {band}};
}

int main() {
  coband::Tracker<> tracker;
  std::vector<Car> cars;
  for (int window = 0; window < 24; ++window) {
    for (Car& car : cars) car.x_m += 25;
    std::erase_if(cars, [](const Car& car) { return car.x_m > road_m; });
    if (window % 3 == 0) cars.push_back({.id = window});

    std::vector<coband::UserId> ids;
    ids.reserve(cars.size());
    for (const Car& car : cars) ids.push_back(car.id);
    const auto allocation = tracker.next(window_for(cars), ids);

    std::cout << "window " << window << ": " << cars.size() << " cars, " << allocation.sum_rate_bps / 1e9
              << " Gbit/s, " << allocation.handovers << " handovers\n";
  }
}
