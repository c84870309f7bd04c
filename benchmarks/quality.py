"""Measures how good each method's answers are on seeded families of networks, and prints Markdown tables.

A share is an answer's objective over the best that an independent rival reached, on the problems whose
minimum rates the answer meets. Every answer is scored anew from its beams. With COBAND_TEST_DATA set, a last
table gives shares of the best objectives known for the reference data.
"""

import os

# Before numpy loads: threads only slow its small matrices, and would disturb the times.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import json
import sys
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from statistics import mean, median

import command
import reference_data
from downlink import Network
from draws import Case
from families import FAMILIES, FEASIBLE, Family
from rivals import best

METHODS = ["duality", "strongest", "wmmse", "mmse", "rzf", "fp-mm"]
REFERENCE = "reference"


@dataclass(frozen=True)
class Trial:
    outcome: command.Outcome
    reference_bps: float
    has_minimums: bool

    @property
    def met(self) -> bool:
        return self.outcome.score.minimums_met


Column = Callable[[list[Trial]], str]


def share(summary: Callable[[list[float]], float]) -> Column:
    def cell(trials: list[Trial]) -> str:
        shares = [trial.outcome.score.objective_bps / trial.reference_bps for trial in trials if trial.met]
        return f"{100 * summary(shares):.2f} %" if shares else ""

    return cell


def minimums_met(trials: list[Trial]) -> str:
    met = [trial.met for trial in trials if trial.has_minimums]
    return f"{sum(met)} of {len(met)}" if met else ""


def median_time(trials: list[Trial]) -> str:
    milliseconds = 1e3 * median(trial.outcome.seconds for trial in trials)
    return f"{milliseconds:.2g} ms" if milliseconds < 10 else f"{milliseconds:,.0f} ms"


SHARE_COLUMNS: dict[str, Column] = {
    "Problems": lambda trials: str(len(trials)),
    "Mean": share(mean),
    "Worst": share(min),
    "Minimums met": minimums_met,
    "Median time": median_time,
}
FEASIBLE_COLUMNS: dict[str, Column] = {
    "Problems": lambda trials: str(len(trials)),
    "`min_rate_unmet`": lambda trials: str(sum(not trial.met for trial in trials)),
    "Median time": median_time,
}


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_heading(title: str, columns: dict[str, Column]) -> None:
    print(f"\n## {title}\n")
    print_row("Networks", "Method", *columns)
    print("|---|---|" + "--:|" * len(columns))


class Bench:
    """Runs methods on cases. A method that the command lacks is skipped; any other failure is counted."""

    def __init__(self, scratch: Path) -> None:
        self.path = scratch / "problem.json"
        self.unknown: set[str] = set()
        self.failures = 0

    def measure(self, name: str, cases: Iterable[Case], methods: list[str]) -> dict[str, list[Trial]]:
        trials: dict[str, list[Trial]] = {method: [] for method in methods}
        for case in cases:
            network = Network.of(case.problem)
            reference_bps = best.objective_bps(case.problem) if case.known_bps is None else case.known_bps
            self.path.write_text(json.dumps(case.problem))
            for method in [method for method in trials if method not in self.unknown]:
                try:
                    outcome = command.solve(self.path, network, ["--method", *method.split()])
                    trials[method].append(Trial(outcome, reference_bps, bool(network.min_rate_bps.any())))
                except command.UnknownMethodError as error:
                    self.unknown.add(method)
                    print(f"skipped: {error}", file=sys.stderr)
                except (RuntimeError, ValueError) as error:
                    self.failures += 1
                    print(f"failed: {method} on {name} {case.name}: {error}", file=sys.stderr)
        return trials

    def report(
        self, name: str, cases: Iterable[Case], methods: list[str], columns: dict[str, Column]
    ) -> None:
        for method, trials in self.measure(name, cases, methods).items():
            if trials:
                print_row(name, f"`{method}`", *(cell(trials) for cell in columns.values()))


def methods_for(family: Family, methods: list[str]) -> list[str]:
    return [method for method in methods if method.split()[0] not in family.too_slow]


def parse_arguments() -> argparse.Namespace:
    names = [*(family.name for family in FAMILIES), REFERENCE]

    def matching(prefixes: str) -> list[str]:
        for prefix in prefixes.split(","):
            if not any(name.startswith(prefix) for name in names):
                raise argparse.ArgumentTypeError(f"no name starts with {prefix!r}: {', '.join(names)}")
        return [name for name in names if name.startswith(tuple(prefixes.split(",")))]

    def positive(text: str) -> int:
        if int(text) < 1:
            raise argparse.ArgumentTypeError("must be at least 1")
        return int(text)

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--methods",
        type=lambda text: [method.strip() for method in text.split(",") if method.strip()],
        help="with commas, each with any flags, as in 'rzf,duality --restarts 4' "
        f"(default: {','.join(METHODS)}; on the reference data, those that the docs give)",
    )
    parser.add_argument(
        "--families", type=matching, default=names, help=f"names or their beginnings, of: {', '.join(names)}"
    )
    parser.add_argument("--drops", type=positive, help="of each family (default: 10, and 1,000 of feasible)")
    arguments = parser.parse_args()
    if "COBAND" not in os.environ:
        parser.error("set COBAND to the command's path, or use benchmarks/run quality")
    if arguments.families == [REFERENCE] and not os.environ.get("COBAND_TEST_DATA"):
        parser.error("set COBAND_TEST_DATA to the folder of the reference data")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    chosen = [family for family in FAMILIES if family.name in arguments.families]
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch))
        for title, families, columns in [
            ("Share of the best rival", [each for each in chosen if each is not FEASIBLE], SHARE_COLUMNS),
            ("Minimum rates within reach", [each for each in chosen if each is FEASIBLE], FEASIBLE_COLUMNS),
        ]:
            if families:
                print_heading(title, columns)
            for family in families:
                methods = methods_for(family, arguments.methods or METHODS)
                bench.report(family.name, family.cases(arguments.drops), methods, columns)
        if REFERENCE in arguments.families and (folder := os.environ.get("COBAND_TEST_DATA")):
            print_heading("Share of the best known, on the reference data", SHARE_COLUMNS)
            for group in reference_data.groups(Path(folder)):
                bench.report(group.name, group.cases, arguments.methods or group.methods, SHARE_COLUMNS)
    return 1 if bench.failures else 0


if __name__ == "__main__":
    sys.exit(main())
