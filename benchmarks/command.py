"""Runs the command that the environment variable COBAND names, and checks its answers."""

import json
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from downlink import Allocation, Network, Problem, Score


class UnknownMethodError(Exception):
    """This build of the command lacks the method."""


@dataclass(frozen=True)
class Outcome:
    score: Score
    seconds: float


def run(*arguments: str | Path) -> None:
    done = subprocess.run([os.environ["COBAND"], *arguments], capture_output=True, text=True, check=False)
    if done.returncode == 2 and "--method" in done.stderr:
        raise UnknownMethodError(done.stderr.strip())
    if done.returncode not in (0, 3):  # 3 leaves a result whose minimum rates are unmet
        raise RuntimeError(f"coband ended with status {done.returncode}: {done.stderr.strip()}")


def measure(*arguments: str | Path) -> tuple[float, float]:
    """The wall time of a run in seconds, and its peak memory in megabytes."""
    start = time.perf_counter()
    program = os.environ["COBAND"]
    _, status, usage = os.wait4(os.posix_spawn(program, [program, *map(str, arguments)], os.environ), 0)
    if status != 0:
        raise RuntimeError(f"coband ended with status {os.waitstatus_to_exitcode(status)}")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def generate(scenario: Path, seed: int) -> Problem:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "problem.json"
        run("generate", scenario, "--seed", str(seed), "--out", path)
        problem: Problem = json.loads(path.read_text())
    return problem


def solve(path: Path, network: Network, flags: list[str]) -> Outcome:
    """Solves the network's problem file, and scores the beams anew. The result is left beside the file."""
    out = path.with_suffix(".npz")
    run("solve", path, *flags, "--quiet", "--out", out)
    with np.load(out) as result:
        allocations = []
        for index, band in enumerate(network.bands):
            beams = result[f"bands_{index}_digital"] / np.sqrt(band.power_w)[:, None, None]
            if band.architecture != "digital":
                beams = beams @ result[f"bands_{index}_analog"].swapaxes(1, 2)
            allocations.append(Allocation(result[f"bands_{index}_association"] > 0, beams))
        score = network.score(allocations)
        if not np.isclose(result["objective_bps"], score.objective_bps, rtol=1e-5):
            raise ValueError("the reported objective is not that of the beams")
        if (result["status"].item() == "solved") != score.minimums_met:
            raise ValueError("the status misstates whether the minimum rates are met")
        return Outcome(score, float(result["seconds"]))
