"""Solves a network whose channels are in a numpy array."""

import coband
import numpy as np

rng = np.random.default_rng(1)
H = 1e-5 * (rng.normal(size=(3, 8, 16)) + 1j * rng.normal(size=(3, 8, 16)))  # station, user, antenna
band = coband.Band(
    channels=H, bandwidth_hz=1e8, noise_w=4e-13, power_w=1, cluster_size=2, architecture="digital"
)
found = coband.solve(coband.Problem(bands=[band]), bound=True)
print(found)  # each user's rate and stations, and how good the answer is
beams = found.bands[0].digital  # station, user, antenna
