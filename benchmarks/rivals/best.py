"""The best objective that any rival reaches on a problem, checked on the true channels and cached."""

import hashlib
import json
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
from downlink import Allocation, Band, Complexes, Network, Problem, Reals

from rivals import floors, on_off, search, wmmse, zero_forcing

HERE = Path(__file__).resolve().parent


def sum_rate_points(band: Band, weights: Reals, rng: np.random.Generator) -> Iterator[Complexes]:
    """What each rival that applies makes of a digital band without minimum rates."""
    hint = wmmse.with_restarts(band, weights, rng)
    yield hint
    if on_off.applies(band):
        yield wmmse.polish(band, weights, on_off.leaders(band, weights), 50)
        return
    if band.cooperates_fully:
        hint = zero_forcing.greedy(band, weights)
        yield wmmse.polish(band, weights, hint[None], 30)
    yield wmmse.polish(band, weights, search.search(band, weights, rng, hint), 20)


def at_antennas(beams: Complexes, bases: Complexes) -> Allocation:
    return Allocation.of(beams @ bases.swapaxes(1, 2))


def solve(network: Network) -> float:
    if any(band.previous is not None for band in network.bands):
        raise ValueError("no rival handles handovers")
    rng = np.random.default_rng(0)
    digital = [band.as_digital() for band in network.bands]
    if not network.min_rate_bps.any():
        allocations = []
        for band, bases in digital:
            points = np.array(list(sum_rate_points(band, network.weights, rng)))
            allocations.append(at_antennas(wmmse.best_of(band, network.weights, points)[0], bases))
        return network.score(allocations).objective_bps
    if len(digital) > 1:
        raise ValueError("no rival handles minimum rates across bands")
    band, bases = digital[0]
    found = floors.with_restarts(band, network.weights, network.min_rate_bps / band.bandwidth_hz, rng)
    scores = [network.score([at_antennas(beams, bases)]) for beams in found]
    return max(score.objective_bps for score in scores if score.minimums_met)


@cache
def source() -> bytes:
    return b"".join(path.read_bytes() for path in [HERE.parent / "downlink.py", *sorted(HERE.glob("*.py"))])


def objective_bps(problem: Problem) -> float:
    """Solves anew only if the problem or the rivals' source has changed."""
    build = Path(os.environ.get("COBAND_BUILD_DIR") or HERE.parents[1] / "build")
    path = build / "rivals" / hashlib.sha256(source() + json.dumps(problem).encode()).hexdigest()
    if not path.exists():
        value = solve(Network.of(problem))
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_text(repr(value))
        draft.replace(path)
    return float(path.read_text())
