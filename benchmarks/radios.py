"""Measures the methods on seeded networks with few chains, subcarriers, channel error or a fair objective.

A share is an answer's objective, scored anew from its beams, over that of a rival that makes no search. With
COBAND_TEST_DATA set, a last table times the ray-traced city.
"""

import os

# Before numpy loads: threads only slow its small matrices, and would disturb the times.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import json
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from statistics import mean, median
from typing import Any

import command
import numpy as np
from downlink import Problem, gaussian
from draws import band_of, problem_of, urban_gain_db
from rivals import no_search
from wide_band import WideBand

METHODS = ["duality", "strongest", "wmmse", "mmse", "rzf"]
FULLY, PARTIALLY = {"architecture": "fully_connected"}, {"architecture": "partially_connected"}


@dataclass(frozen=True)
class Family:
    """Cell-free, with 100 stations to the square kilometre. A wide band's links have four equal taps."""

    stations: int
    users: int
    antennas: int
    keys: dict[str, Any] = field(default_factory=dict)
    objective: str = "sum_rate"
    relative_error: float = 0

    def draw(self, rng: np.random.Generator) -> Problem:
        gain = 10 ** (
            urban_gain_db(rng, self.stations, self.users, 100 * self.stations**0.5, shadowing_db=4) / 10
        )
        subcarriers, receivers = self.keys.get("subcarriers", 1), self.keys.get("receive_antennas", 1)
        taps = gaussian(rng, 4, self.stations, self.users, receivers, self.antennas) / 2
        channels = (
            np.fft.fft(taps, max(subcarriers, 4), axis=0)[:subcarriers] * np.sqrt(gain)[..., None, None]
        )
        keys = {"bandwidth_hz": 20e6, "noise_w": 4e-13, "power_w": 0.2, "cluster_size": 2} | self.keys
        if self.relative_error:
            keys["error_variance"] = (self.relative_error * gain).tolist()
        if "subcarriers" not in keys:
            channels = channels[0, :, :, 0]
        return problem_of(band_of(channels, **keys), objective=self.objective)


TWO_STREAMS = {"subcarriers": 4, "receive_antennas": 2, "streams": 2}
FAMILIES = {
    "full stations": Family(25, 30, 4, {"cluster_size": 4, "max_users": 3}),
    "channel error": Family(25, 20, 4, {"cluster_size": 4}, relative_error=0.02),
    "6 chains": Family(4, 16, 32, FULLY | {"rf_chains": 6}),
    "8 subarrays": Family(4, 8, 32, PARTIALLY | {"rf_chains": 8}),
    "3-bit phases": Family(4, 12, 32, FULLY | {"rf_chains": 8, "phase_bits": 3}),
    "highest modulation": Family(4, 20, 8, {"max_spectral_efficiency": 7.4}),
    "8 subcarriers": Family(4, 12, 8, {"subcarriers": 8}),
    "8 subcarriers, 4 chains": Family(4, 6, 16, FULLY | {"subcarriers": 8, "rf_chains": 4}),
    "2 streams on 4 antennas": Family(4, 6, 8, TWO_STREAMS | {"subcarriers": 1, "receive_antennas": 4}),
    "proportional fairness": Family(9, 24, 4, {"cluster_size": 4}, "proportional_fair"),
    "several at once": Family(
        3, 4, 16, FULLY | TWO_STREAMS | {"rf_chains": 6, "error_variance": 1e-13}, "proportional_fair"
    ),
}


def solve(path: Path, keys: dict[str, Any], band: WideBand, method: str) -> tuple[float, float]:
    """The objective that the beams reach, and the seconds taken."""
    command.run("solve", path, "--method", method, "--quiet", "--out", path.with_suffix(".npz"))
    subcarriers, stations, _, receivers, _ = band.channels.shape
    with np.load(path.with_suffix(".npz")) as result:
        beams = result["bands_0_digital"] / np.sqrt(keys["power_w"])
        beams = beams.reshape(subcarriers, stations, -1, beams.shape[-1])
        if keys["architecture"] != "digital":
            beams = beams @ result["bands_0_analog"].swapaxes(1, 2)
        combiners = (
            result["bands_0_combiner"] if "subcarriers" in keys else np.ones(beams.shape[2], dtype=complex)
        )
        objective_bps = band.objective_bps(band.sinr(beams, combiners.reshape(subcarriers, -1, receivers)))
        if not np.isclose(result["objective_bps"], objective_bps, rtol=1e-5):
            raise ValueError("the reported objective is not that of the beams")
        return objective_bps, float(result["seconds"])


def family_row(name: str, drops: int, folder: Path) -> list[str]:
    shares: dict[str, list[float]] = {method: [] for method in METHODS}
    seconds = []
    for seed in range(drops):
        problem = FAMILIES[name].draw(np.random.default_rng([seed, *name.encode()]))
        (folder / "problem.json").write_text(json.dumps(problem))
        band, keys = WideBand.of(problem), problem["bands"][0]
        rival_bps = no_search.objective_bps(band, keys)
        for method in METHODS:
            objective_bps, taken = solve(folder / "problem.json", keys, band, method)
            shares[method].append(100 * objective_bps / rival_bps)
            seconds += [taken] if method == METHODS[0] else []
    own, *others = shares.values()
    cells = [name, f"{mean(own):.1f} ({min(own):.1f})", f"{1e3 * median(seconds):.0f} ms"]
    return cells + [f"{mean(other):.1f}" for other in others]


def city_band(data: Path, users: int | None = None) -> dict[str, Any]:
    """The ray-traced city: all of it, or the central subcarrier of so many of its users."""
    path = data.resolve() / "city" / "munich_8GHz.npz"
    band = FULLY | {"bandwidth_hz": 100e6, "noise_w": 2e-12, "power_w": 1, "cluster_size": 2}
    if users is not None:
        with np.load(path) as city:
            return band_of(city["H"][:users, 0, :, :, 0, 8].swapaxes(0, 1).conj().astype(complex), **band)
    axes = ["user", "receive_antenna", "station", "antenna", 0, "subcarrier"]
    return band | {"channels": {"file": str(path), "variable": "H", "axes": axes, "convention": "transpose"}}


def city_row(data: Path, chains: int, folder: Path) -> list[str]:
    band = city_band(data)
    path, out = folder / "city.json", folder / "city.npz"
    path.write_text(
        json.dumps(problem_of(band | {"rf_chains": chains, "phase_bits": 4}, objective="proportional_fair"))
    )
    seconds, megabytes = command.measure("solve", path, "--threads", "2", "--quiet", "--out", out)
    with np.load(out) as result:
        served = result["rate_bps"][result["rate_bps"] > 0] / 1e6
    rates = [np.exp(np.log(served).mean()), served.min()]
    return [
        str(chains),
        str(len(served)),
        *(f"{rate:.3g} Mbit/s" for rate in rates),
        f"{seconds:.1f} s",
        f"{megabytes:.0f} MB",
    ]


def print_row(cells: list[str]) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def print_header(*titles: str) -> None:
    print()
    print_row(list(titles))
    print_row(["---"] + ["--:"] * (len(titles) - 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--drops", type=int, default=10, help="networks of each family")
    drops = parser.parse_args().drops
    with tempfile.TemporaryDirectory() as folder:
        if drops > 0:
            print_header(
                "Family", f"`{METHODS[0]}`", "Its median time", *(f"`{name}`" for name in METHODS[1:])
            )
            for name in FAMILIES:
                print_row(family_row(name, drops, Path(folder)))
        if data := os.environ.get("COBAND_TEST_DATA"):
            print_header(
                "Chains", "Users served", "Their geometric mean", "The lowest", "Wall time", "Peak memory"
            )
            for chains in (32, 16):
                print_row(city_row(Path(data), chains, Path(folder)))


if __name__ == "__main__":
    main()
