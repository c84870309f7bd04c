"""Checks that data flows one way through include/coband/, and that the headers stay a plain library."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

LIBRARY = Path(__file__).resolve().parents[1] / "include" / "coband"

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


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
