"""Brute force over which links are on, where each user has one single-antenna station of its own."""

from itertools import combinations

import numpy as np
from downlink import Band, Complexes, Reals, squared

MOST_PATTERNS = 100_000
LEADERS = 12


def applies(band: Band) -> bool:
    _, users, antennas = band.channels.shape
    return antennas == 1 and np.array_equal(band.usable, np.eye(users)) and not band.reradiation.any()


def leaders(band: Band, weights: Reals) -> Complexes:
    """The best patterns at full power, as a batch. If there are too many, only the sparsest are tried."""
    users = len(weights)
    blocks = []
    for size in range(1, users + 1):
        blocks.append(np.eye(users)[np.array(list(combinations(range(users), size)))].sum(axis=1))
        if sum(map(len, blocks)) + len(blocks[-1]) * (users - size) / (size + 1) > MOST_PATTERNS:
            break
    on, gains = np.concatenate(blocks), squared(band.channels[..., 0])
    wanted = on * gains.diagonal()
    best = on[np.argsort(-np.log1p(wanted / (1 + on @ gains - wanted)) @ weights)[:LEADERS]]
    # A whisper on the links that are off lets a later ascent turn them partly on.
    return np.asarray(np.maximum(best, 1e-2)[:, :, None, None] * np.eye(users, dtype=complex)[..., None])
