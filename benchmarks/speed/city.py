"""city.py COMMAND DATA: what minimum rates cost in time on the ray-traced city of the reference data."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

NAMES = ("floor_city", "tight_city")
REPEATS = 3
MOST_SLOWDOWN = 10
MIN_RATE_UNMET = 3  # an exit status that still leaves a result


def solve(command: Path, problem: dict[str, Any]) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        path, out = Path(folder) / "problem.json", Path(folder) / "result.json"
        path.write_text(json.dumps(problem))
        done = subprocess.run(
            [command, "solve", path, "--threads", "1", "--quiet", "--out", out], check=False
        )
        if done.returncode != MIN_RATE_UNMET:
            done.check_returncode()
        result: dict[str, Any] = json.loads(out.read_text())
    return result


def row(command: Path, path: Path) -> list[str]:
    problem = json.loads(path.read_text())
    without_minimums = {key: value for key, value in problem.items() if key != "min_rate_bps"}
    turns = [(solve(command, without_minimums), solve(command, problem)) for _ in range(REPEATS)]
    free, bound = (min(results, key=lambda result: result["seconds"]) for results in zip(*turns, strict=True))
    slowdown = bound["seconds"] / free["seconds"]
    demands = {
        f"within {MOST_SLOWDOWN} times the time": slowdown <= MOST_SLOWDOWN,
        "minimums met": bound["status"] == "solved",
    }
    return [
        path.stem,
        f"{1e3 * free['seconds']:.1f} ms",
        f"{1e3 * bound['seconds']:.1f} ms",
        f"{slowdown:.2f}",
        f"{100 * bound['sum_rate_bps'] / free['sum_rate_bps']:.2f} %",
        "yes" if bound["converged"] else "no",
        "; ".join(demand if met else f"**missed: {demand}**" for demand, met in demands.items()),
    ]


def main(command: Path, data: Path) -> None:
    paths = [data / "networks" / f"{name}.json" for name in NAMES]
    if missing := [path for path in paths if not path.is_file()]:
        sys.exit(f"The reference data lacks {missing[0]}.")
    titles = ["Network", "No minimums", "With them", "Times as long", "Sum-rate share", "Converged", "Target"]
    for cells in [titles, ["---"] * len(titles), *(row(command, path) for path in paths)]:
        print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
