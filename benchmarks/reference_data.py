"""The problems of the reference data, which is not in the repository, with their best known objectives."""

import csv
import json
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

import numpy as np
from draws import Case, links_of


@dataclass(frozen=True)
class Group:
    name: str
    cases: list[Case]
    methods: list[str]  # each a method's name, followed by any further flags


def listed(table: Path, *patterns: str) -> list[Case]:
    """The problems beside a table of names and objectives whose names match a pattern."""
    with table.open(newline="") as file:
        _, *rows = csv.reader(file, delimiter="\t")
    known = {name.removesuffix(".json"): float(value) for name, value, *_ in rows}
    return [
        Case(name, json.loads(table.with_name(f"{name}.json").read_text()), value)
        for name, value in known.items()
        if any(fnmatch(name, pattern) for pattern in patterns)
    ]


def corridors(folder: Path) -> Iterator[Group]:
    twelve = ["default", "partial", "incoherent", "thz_only"]
    small, moving = ["small", "small_partial"], ["moving", "moving_min_rate"]
    for name, kinds, methods in [
        ("without minimum rates", twelve + small, ["duality"]),
        ("with minimum rates", ["min_rate"], ["duality"]),
        ("with twelve users", [*twelve, "min_rate"], ["fp-mm"]),
        ("with moving users", moving, ["duality", "fp-mm", "fp-mm --jensen uniform", "fp-mm --refine"]),
        ("with four users", small, ["fp-mm", "fp-bnb", "exhaustive"]),
    ]:
        cases = listed(folder / "reference.tsv", *(f"{kind}-*" for kind in kinds))
        yield Group(f"corridors {name}", cases, methods)


def interference(folder: Path) -> Iterator[Group]:
    networks = json.loads((folder / "networks.json").read_text())
    for links in (4, 10, 20):
        cases = [
            Case(str(number), links_of(np.array(each["gain"])[:links, :links]), each["optimum"][str(links)])
            for number, each in enumerate(networks, start=1)
        ]
        yield Group(f"proven optima of {links} links", cases, ["duality", f"duality --restarts {links}"])


def groups(folder: Path) -> Iterator[Group]:
    yield from corridors(folder / "problems")
    for table, patterns in [
        ("crowded/expected.tsv", ["*"]),
        ("networks/reference.tsv", ["square", "many_users", "floor_*", "tight_*", "cell_free"]),
    ]:
        for case in listed(folder / table, *patterns):
            yield Group(f"{Path(table).parent}/{case.name}", [case], ["duality"])
    yield from interference(folder / "interference")
