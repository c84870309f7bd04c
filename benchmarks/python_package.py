"""Measures what the Python package adds to a solve, beside the same job in CVXPY and in numpy.

The job is the default corridor, from channels in memory to beams. The times of the package are each drop's
least of five. Its time in C++ is the result's own `seconds`.
"""

import os

# Before numpy loads: threads only slow its small matrices, and would disturb the times.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import json
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import algorithm1_peers
import coband
import numpy as np
from downlink import Band, loads, squared
from radios import print_header, print_row
from rivals import wmmse

Answer = TypeVar("Answer")
WMMSE_STEPS = 30


def timed(work: Callable[[], Answer]) -> tuple[float, Answer]:
    start = time.perf_counter()
    answer = work()
    return time.perf_counter() - start, answer


def from_arrays(problem: coband.Problem) -> coband.Result:
    return coband.solve(coband.Problem([band.replace() for band in problem.bands]))


def print_overhead(
    name: str, solve: Callable[[coband.Problem], float], problems: list[coband.Problem]
) -> None:
    """`solve` returns the time in C++."""
    runs = [[timed(partial(solve, problem)) for _ in range(5)] for problem in problems]
    wall_s, inside_s = np.min(runs, axis=1).mean(axis=0)
    print_row([name, f"{1e3 * wall_s:.2f} ms", f"{wall_s / inside_s:.2f}"])


def by_cvxpy(bands: list[algorithm1_peers.Band]) -> float:
    peer = algorithm1_peers.Peer("CLARABEL", same_loop=True)
    for band in bands:
        peer.solve(band)
    return peer.run.sum_rate_bps


def by_wmmse(bands: list[Band]) -> float:
    """Digital beams on the strongest stations, in the span of each station's channels."""
    total_bps = 0.0
    for band in bands:
        _, triangles = np.linalg.qr(band.channels.swapaxes(1, 2))
        small = replace(band, channels=triangles.swapaxes(1, 2))
        gains = squared(small.channels).sum(axis=-1)
        serves = ((-gains).argsort(axis=0).argsort(axis=0) < band.cluster_size) & band.usable
        beams = small.channels * (serves / np.sqrt(np.maximum(gains, 1e-300)))[..., None]
        beams /= np.sqrt(np.maximum(loads(beams), 1e-300))[..., None, None]
        beams = wmmse.improve(small, np.ones(gains.shape[1]), serves[None], beams[None], WMMSE_STEPS)
        total_bps += band.bandwidth_hz * float(small.efficiency(beams).sum())
    return total_bps


def stated_bands(problem: coband.Problem) -> list[dict[str, Any]]:
    with tempfile.TemporaryDirectory() as folder:
        coband.save(problem, Path(folder, "problem.json"))
        bands: list[dict[str, Any]] = json.loads(Path(folder, "problem.json").read_text())["bands"]
    return bands


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--drops", type=int, default=3, help="for the peers; the package gets 100 times as many"
    )
    drops = parser.parse_args().drops
    warnings.filterwarnings("ignore", "Solution may be inaccurate")
    problems = [coband.Scenario().draw(1 + seed) for seed in range(100 * drops)]

    print_header("From Python", "Time", "Over the time in C++")
    kept: list[coband.Result] = []

    def keeping(problem: coband.Problem) -> float:
        kept.append(coband.solve(problem))
        return kept[-1].seconds

    some = problems[: 20 * drops]
    print_overhead("`solve`", lambda problem: coband.solve(problem).seconds, some)
    print_overhead("With `beams=False`", lambda problem: coband.solve(problem, beams=False).seconds, some)
    print_overhead("Keeping every result", keeping, some)
    print_overhead("Making the `Problem` from arrays too", lambda problem: from_arrays(problem).seconds, some)
    turns = [
        [timed(partial(coband.solve_many, problems, threads=threads, beams=False))[0] for threads in (1, 2)]
        for _ in range(15)
    ]
    speedup = np.median([one_s / two_s for one_s, two_s in turns])
    print(f"\n`solve_many` is {speedup:.2f} times as fast on two threads as on one.")

    print_header("The same drops by", "Time", "Sum rate")
    jobs: dict[str, Callable[[coband.Problem], Callable[[], float]]] = {
        "`coband.solve`": lambda problem: lambda: coband.solve(problem).sum_rate_bps,
        f"WMMSE in numpy, {WMMSE_STEPS} steps on the strongest stations": lambda problem: partial(
            by_wmmse, [Band.of(keys) for keys in stated_bands(problem)]
        ),
        "Algorithm 1 in CVXPY, on Clarabel": lambda problem: partial(
            by_cvxpy, [algorithm1_peers.reduce_band(keys) for keys in stated_bands(problem)]
        ),
    }
    for name, prepare in jobs.items():
        seconds, rate_bps = np.mean([timed(prepare(problem)) for problem in problems[:drops]], axis=0)
        print_row([name, f"{1e3 * seconds:,.1f} ms", f"{rate_bps / 1e9:.1f} Gbit/s"])


if __name__ == "__main__":
    main()
