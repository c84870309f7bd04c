"""Random networks of the kinds that beamforming papers study, as problems."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from downlink import Complexes, Network, Problem, Reals, gaussian, to_pairs
from numpy.random import Generator
from rivals.common_rate import balance


@dataclass(frozen=True)
class Case:
    name: str
    problem: Problem
    known_bps: float | None = None  # an objective known to be within reach, which makes rivals needless


def band_of(channels: Complexes, **keys: Any) -> dict[str, Any]:
    """A digital band in unit quantities, where all stations cooperate, unless the keys say otherwise."""
    units = {"bandwidth_hz": 1, "noise_w": 1, "power_w": 1}
    layout = {"cluster_size": len(channels), "architecture": "digital"}
    return units | layout | keys | {"channels": to_pairs(channels)}


def problem_of(*bands: dict[str, Any], **keys: Any) -> Problem:
    return {"format": "coband-problem/1", **keys, "bands": list(bands)}


def rayleigh(rng: Generator, gain_db: Reals, antennas: int) -> Complexes:
    return np.asarray(10 ** (gain_db[..., None] / 20) * gaussian(rng, *gain_db.shape, antennas))


def random_weights(rng: Generator, users: int) -> Any:
    return np.exp(rng.uniform(-1.1, 1.1, users)).round(3).tolist()


def urban_gain_db(rng: Generator, stations: int, users: int, side_m: float, shadowing_db: float) -> Reals:
    """Between uniform points of a square, with the stations 10 m above the users."""
    offsets = rng.uniform(0, side_m, (stations, 1, 2)) - rng.uniform(0, side_m, (users, 2))
    distance_m = np.hypot(np.linalg.norm(offsets, axis=-1), 10)
    return np.asarray(-30.5 - 36.7 * np.log10(distance_m) + rng.normal(0, shadowing_db, distance_m.shape))


def cell_free(rng: Generator) -> Problem:
    """50 stations of four antennas, at 100 to the square kilometre, and 20 users in clusters of four."""
    channels = rayleigh(rng, urban_gain_db(rng, 50, 20, 1000 * np.sqrt(0.5), shadowing_db=4), 4)
    return problem_of(band_of(channels, bandwidth_hz=20e6, noise_w=4e-13, power_w=0.2, cluster_size=4))


def one_station(rng: Generator, users: int, antennas: int, snr_db: float) -> Problem:
    return problem_of(band_of(rayleigh(rng, np.full((1, users), float(snr_db)), antennas)))


def crowded(rng: Generator, stations: tuple[int, int], antennas: tuple[int, int]) -> Problem:
    """Weighted users who outnumber all antennas, with gains over 25 dB. The ranges include their ends."""
    count, size = (int(rng.integers(*ends, endpoint=True)) for ends in (stations, antennas))
    users = int(rng.integers(count * size + 1, max(count * size + 3, count * size * 3 // 2), endpoint=True))
    channels = rayleigh(rng, rng.uniform(25, 55) - rng.uniform(0, 25, (count, users)), size)
    band = band_of(channels, cluster_size=int(rng.integers(1, min(count, 3), endpoint=True)))
    return problem_of(band, weights=random_weights(rng, users))


def dense_city(rng: Generator) -> Problem:
    """Eight hybrid stations of four antennas and 24 users in clusters of three, with deep shadows."""
    channels = rayleigh(rng, urban_gain_db(rng, 8, 24, 120, shadowing_db=12), 4)
    return problem_of(
        band_of(channels, bandwidth_hz=100e6, noise_w=2e-12, cluster_size=3, architecture="fully_connected")
    )


def links_of(gains: Reals) -> Problem:
    """Pairs of single antennas, with gains[receiver, transmitter]."""
    channels = np.sqrt(gains.T).astype(complex)[..., None]
    allowed = np.eye(len(gains), dtype=int).tolist()
    return problem_of(band_of(channels, noise_w=0.01, cluster_size=1, allowed=allowed))


def interference(rng: Generator, links: int) -> Problem:
    return links_of(rng.exponential(size=(links, links)))


def floors(rng: Generator, stations: int, users: int, antennas: int, share: float) -> Problem:
    """Every user must have this share of the highest rate that all can have at once."""
    band = band_of(rayleigh(rng, rng.uniform(5, 25, (stations, users)), antennas))
    common_bps = balance(Network.of(problem_of(band)).bands[0]).efficiency
    return problem_of(band, min_rate_bps=float(f"{share * common_bps:.4g}"))
