"""Small networks of every kind, whose minimum rates are below those of an allocation drawn with them."""

from typing import Any

import numpy as np
from downlink import Allocation, Band, Flags, Network, Problem, gaussian, loads
from draws import band_of, problem_of, random_weights, rayleigh
from numpy.random import Generator
from rivals import wmmse


def random_clusters(rng: Generator, usable: Flags, size: int, first: Flags | None = None) -> Flags:
    """Up to `size` usable stations for each user, taking those of `first` before any other."""
    merit = usable * (1 + rng.random(usable.shape) + (0 if first is None else first))
    return np.asarray(usable & ((-merit).argsort(axis=0).argsort(axis=0) < size))


def random_band(rng: Generator, users: int, moving: bool) -> dict[str, Any]:
    stations, antennas = int(rng.integers(1, 5)), int(rng.choice([1, 1, 2, 2, 3, 4, 8]))
    links, size = (stations, users), int(rng.integers(1, stations + 1))
    channels = rayleigh(rng, rng.uniform(10, 50) - rng.uniform(0, rng.choice([5, 15, 30]), links), antennas)
    keys: dict[str, Any] = {"cluster_size": size, "bandwidth_hz": float(rng.choice([1, 1, 2, 8]))}
    if rng.random() < 0.3:
        keys["power_w"] = rng.uniform(0.2, 2, stations).round(2).tolist()
    if rng.random() < 0.2:
        channels[rng.random(links) < 0.2] = 0
    if rng.random() < 0.3:
        keys["reradiation"] = rng.uniform(0, 0.4, links).round(3).tolist()
        keys["reradiation_model"] = str(rng.choice(["coherent", "incoherent"]))
    if rng.random() < 0.3:
        keys["allowed"] = (rng.random(links) < 0.75).astype(int).tolist()
    if moving:
        keys["previous_association"] = random_clusters(rng, np.full(links, True), size).astype(int).tolist()
        keys["handover_cost"] = float(rng.choice([0.1, 0.2, 0.4, 0.8]))
        keys["keep"] = int(rng.random() < 0.25)
    return band_of(channels, **keys)


def random_allocation(rng: Generator, band: Band, steps: int) -> Allocation:
    """Random clusters and beams, after some steps of WMMSE with weights that favour whoever is behind."""
    serves = random_clusters(rng, band.usable, band.cluster_size, band.previous if band.keep else None)
    beams = gaussian(rng, 1, *band.channels.shape) * serves[..., None]
    beams /= np.sqrt(np.maximum(loads(beams), 1e-300))[..., None, None]
    favour = np.array(random_weights(rng, serves.shape[1]))
    fairness = rng.choice([0, 1])
    for _ in range(steps):
        weights = favour / (0.05 + band.efficiency(beams)[0]) ** fairness
        beams = wmmse.improve(band, weights, serves[None], beams, 1)
    return Allocation(serves, beams[0])


def draw(rng: Generator) -> tuple[Problem, float]:
    """A problem, and the objective of the allocation that proves its minimum rates to be within reach."""
    users, moving = int(rng.integers(2, 9)), bool(rng.random() < 0.3)
    problem = problem_of(*(random_band(rng, users, moving) for _ in range(rng.choice([1, 1, 2, 3]))))
    if rng.random() < 0.5:
        problem["weights"] = random_weights(rng, users)
    network, steps = Network.of(problem), int(rng.choice([0, 0, 1, 3, 10]))
    score = network.score([random_allocation(rng, band, steps) for band in network.bands])
    minimums = rng.uniform(0.5, 0.99) * score.rate_bps
    problem["min_rate_bps"] = [float(f"{rate:.4g}") if rate > 1e-3 else 0 for rate in minimums]
    return problem, score.objective_bps
