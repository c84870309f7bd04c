"""Draws channels for stations and users at given positions, and solves the network."""

import coband
from coband import channel

stations_m, users_m = [[0, 0], [60, 40]], [[10, 20], [35, 5], [50, 25]]
drawn = channel.draw(
    channel.MultipathChannel(paths=4),
    stations_m,
    users_m,
    carrier_hz=28e9,
    antennas=64,
    antenna_rows=4,
    height_m=8,
    seed=3,
)
band = coband.Band(
    channels=drawn.channels,
    bandwidth_hz=4e8,
    noise_w=channel.dbm_to_w(-174) * 4e8,
    power_w=1,
    cluster_size=2,
    architecture="fully_connected",
)
print(coband.solve(coband.Problem(band)))
