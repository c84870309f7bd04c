"""Networks that are drawn from a seed."""

import tomllib
from dataclasses import dataclass
from os import PathLike
from typing import Any, Self

from ._arrays import plain
from ._native import core
from ._problem import Problem, problem_from
from ._results import Reals
from ._text import read_text


@dataclass(frozen=True, eq=False)
class Layout:
    """Positions in metres: `users` is [user, (x, y)], and `stations` has such an array for each band."""

    users: Reals
    stations: tuple[Reals, ...]


def checked_seed(seed: int) -> int:
    if not 0 <= seed < 2**53:
        raise ValueError(f"seed: must be from 0 to 2**53 - 1, but is {seed}")
    return seed


class Scenario:
    """A corridor or a cell-free area, with its channel models. A seed picks one drop.

    The keywords are the keys of a scenario file, which docs/scenarios.md lists, with dictionaries for its
    tables. With none, it is the paper's corridor.

        Scenario(users=8, thz={"antennas": 256}, motion={"window_count": 40})
    """

    def __init__(self, **keys: Any) -> None:
        self._keys: dict[str, Any] = plain(keys, "")
        self._compiled = core.Scenario(self._keys)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Reads a scenario file (TOML)."""
        try:
            return cls(**tomllib.loads(read_text(path)))
        except (TypeError, ValueError) as error:
            raise ValueError(f"{path}: {error}") from error

    @property
    def windows(self) -> int:
        """Their number, with the starting point: 1 unless users move."""
        return self._compiled.windows

    def draw(self, seed: int = 1, window: int = 0) -> Problem:
        """The true channels of a drop in one window. `solve(scenario, seed=seed)` solves all its windows."""
        return problem_from(self._compiled.draw(checked_seed(seed), window, False))

    def estimate(self, seed: int = 1, window: int = 0) -> Problem:
        """The same as an optimiser sees it, after any channel error. Solve this, and `evaluate` on `draw`."""
        return problem_from(self._compiled.draw(checked_seed(seed), window, True))

    def layout(self, seed: int = 1, window: int = 0) -> Layout:
        """The positions in a drop's window."""
        users, stations = self._compiled.layout(checked_seed(seed), window)
        return Layout(users, tuple(stations))

    def __getstate__(self) -> tuple[dict[str, Any]]:
        return (self._keys,)

    def __setstate__(self, state: tuple[dict[str, Any]]) -> None:
        self._keys, self._compiled = state[0], core.Scenario(state[0])

    def __repr__(self) -> str:
        return f"Scenario({', '.join(f'{key}={value!r}' for key, value in self._keys.items())})"
