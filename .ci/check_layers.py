"""Checks that data flows one way through include/coband/, that the headers stay a plain library, and that
the command uses only their public names.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LIBRARY = ROOT / "include" / "coband"
COMMAND = ROOT / "examples" / "cli"

# A folder includes only itself and those before it. The last is coband.hpp.
LAYERS = [
    "core",
    "conic",
    "channel",
    "hybrid",
    "network",
    "association",
    "mmse",
    "duality",
    "bound",
    "mobility",
    "fractional",
    "solvers",
    "scenario",
    ".",
]
DEPENDENCIES = ("Eigen/", "boost/math/", "immintrin.h")
INPUT_AND_OUTPUT = {"cstdio", "filesystem", "fstream", "iostream"}


def is_allowed(folder: str, included: str) -> bool:
    if included.startswith("coband/"):
        return included.split("/")[1] in LAYERS[: LAYERS.index(folder) + 1]
    if re.fullmatch(r"\w+", included):
        return included not in INPUT_AND_OUTPUT
    return included.startswith(DEPENDENCIES)


def faults() -> Iterator[str]:
    for header in sorted(LIBRARY.rglob("*.hpp")):
        path = header.relative_to(LIBRARY)
        folder = path.parts[0] if len(path.parts) > 1 else "."
        if folder not in LAYERS:
            yield f"{path}: {folder}/ has no place among the layers"
            continue
        for included in re.findall(
            r'^\s*#\s*include\s*[<"](.+?)[>"]', header.read_text("utf-8"), re.MULTILINE
        ):
            if not is_allowed(folder, included):
                yield f"{path}: may not include {included}"
    for source in sorted(COMMAND.rglob("*.[ch]pp")):
        for number, line in enumerate(source.read_text("utf-8").splitlines(), 1):
            if re.search(r"\bdetail\s*::|\bnamespace\b.*\bdetail\s*[;{]", line):
                yield f"{source.relative_to(ROOT)}:{number}: may not use the library's detail namespace"


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
