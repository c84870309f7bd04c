"""Measures how near the default method comes to the upper bound, and what the bound costs.

A second table brackets the highest common minimum rate between one that is met and one that is disproved.
With COBAND_TEST_DATA set, the first table includes the ray-traced city.
"""

import argparse
import json
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

import command
from downlink import Problem
from draws import problem_of
from families import CORRIDOR, FAMILIES, FEASIBLE
from radios import city_band, print_header, print_row

Solve = Callable[..., dict[str, Any]]
BISECTIONS = 12


def solve_in(folder: Path, source: Problem | Path, *flags: str) -> dict[str, Any]:
    if not isinstance(source, Path):
        (folder / "problem.json").write_text(json.dumps(source))
        source = folder / "problem.json"
    command.run("solve", source, *flags, "--quiet", "--no-beams", "--out", folder / "result.json")
    result: dict[str, Any] = json.loads((folder / "result.json").read_text())
    return result


def print_shares(name: str, results: Iterable[dict[str, Any]]) -> None:
    found = list(results)
    shares = [100 * result["objective_bps"] / result["upper_bound_bps"] for result in found]
    if max(shares) > 100:
        raise ValueError(f"an answer on {name} is above its bound")
    bound_s, solve_s = (mean(result[key] for result in found) for key in ("bound_seconds", "seconds"))
    figures = [f"{mean(shares):.1f} %", f"{min(shares):.1f} %", f"{1e3 * bound_s:,.1f} ms"]
    print_row([name, str(len(found)), *figures, f"{bound_s / solve_s:.2f}"])


def corridors(folder: Path) -> Iterator[tuple[str, Path]]:
    yield "The default corridor", CORRIDOR
    for name, old, new in [
        ("The incoherent corridor", '"coherent"', '"incoherent"'),
        ("The partially connected corridor", "fully_", "partially_"),
    ]:
        (folder / "corridor.toml").write_text(CORRIDOR.read_text().replace(old, new))
        yield name, folder / "corridor.toml"


def cities(data: Path) -> Iterator[tuple[str, Problem]]:
    for users in (12, 24, 50):
        yield f"Munich, flat, {users} users", problem_of(city_band(data, users=users))
    band = city_band(data) | {"rf_chains": 32, "phase_bits": 4}
    yield "Munich, 200 users, 32 chains, fair", problem_of(band, objective="proportional_fair")


def undecided_share(solve: Solve, problem: Problem) -> float:
    """The lowest common minimum that is disproved, over the highest that is met, less 1."""

    def edge(is_below: Callable[[dict[str, Any]], bool]) -> float:
        low, high = 0.0, 4 * solve(problem | {"objective": "max_min"})["objective_bps"]
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            low, high = (
                (middle, high) if is_below(solve(problem | {"min_rate_bps": middle})) else (low, middle)
            )
        return float(low + high) / 2

    met = edge(lambda result: result["status"] == "solved")
    return edge(lambda result: not result.get("proved_infeasible")) / met - 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--drops", type=int, default=10, help="of each family; 20 times that of corridors")
    drops = parser.parse_args().drops
    families = {family.name: family for family in FAMILIES[1:] if family is not FEASIBLE}
    with tempfile.TemporaryDirectory() as name:
        solve = partial(solve_in, Path(name))
        print_header("Networks", "Drops", "Mean share", "Worst", "The bound's time", "Over the solve's")
        for title, path in corridors(Path(name)):
            print_shares(title, (solve(path, "--bound", "--seed", str(1 + i)) for i in range(20 * drops)))
        for title, family in families.items():
            print_shares(f"`{title}`", (solve(case.problem, "--bound") for case in family.cases(drops)))
        if data := os.environ.get("COBAND_TEST_DATA"):
            for title, problem in cities(Path(data)):
                print_shares(title, [solve(problem, "--bound")])

        print_header("Networks", "Neither met nor disproved: mean", "Widest")
        for family in (FAMILIES[0], families["cell_free"], families["floor_50_two_stations"]):
            widths = [100 * undecided_share(solve, case.problem) for case in family.cases(max(1, drops // 2))]
            print_row([f"`{family.name}`", f"{mean(widths):.1f} %", f"{max(widths):.1f} %"])


if __name__ == "__main__":
    main()
