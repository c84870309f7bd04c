// Plugs a channel model of one's own into the corridor: free space plus a reflection from the ground.
#include <cmath>
#include <complex>
#include <iostream>
#include <numbers>

#include "coband/scenario/corridor.hpp"

struct TwoRay {
  double station_height_m = 10;
  double user_height_m = 1.5;

  [[nodiscard]] coband::LinkChannel draw(const coband::Link& link, coband::Random& random) const {
    const double range_m = link.distance_m();
    const double detour_m = 2 * station_height_m * user_height_m / range_m;
    const double reflection = random.uniform(0.5, 0.9);
    const auto both_rays =
        1.0 - std::polar(reflection, -2 * std::numbers::pi * detour_m / link.wavelength_m());
    return {.direct = both_rays * coband::array_response(link, link.amplitude_at_1m() / range_m)};
  }
};
static_assert(coband::ChannelModel<TwoRay>);

int main() {
  coband::Corridor corridor{.users = 6};
  corridor.bands.push_back(
      {.name = "mmwave", .carrier_hz = 28e9, .bandwidth_hz = 400e6, .antennas = 128, .channel = TwoRay{}});

  for (const auto& band : corridor.draw(/*seed=*/7).bands) {
    const double gain = band.channels[0].colwise().squaredNorm().maxCoeff();
    std::cout << band.name << ": the first station's best link gains " << coband::ratio_to_db(gain)
              << " dB\n";
  }
}
