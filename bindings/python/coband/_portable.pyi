"""The compiled module. `_avx2` is the same."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Keys = dict[str, Any]

method_names: list[str]

class Stop:
    def set(self) -> None: ...

class Problem:
    windows: int
    users: int
    entries: int
    warnings: list[str]
    def __init__(self, keys: _Keys, /) -> None: ...
    def record(self, window: int, /) -> _Keys: ...

class Scenario:
    windows: int
    def __init__(self, keys: _Keys, /) -> None: ...
    def draw(self, seed: int, window: int, estimate: bool, /) -> _Keys: ...
    def layout(self, seed: int, window: int, /) -> tuple[NDArray[np.float64], list[NDArray[np.float64]]]: ...

class Tracker:
    def __init__(self, options: _Keys, /) -> None: ...
    def next(self, window: Problem, users: Sequence[int] | None, stop: Stop, /) -> _Keys: ...
    def foresee(self, forecast: Problem, /) -> None: ...
    def forget_forecasts(self) -> None: ...
    def reset(self) -> None: ...

def find_name(name: str, known: Sequence[str], /) -> int: ...
def solve(
    source: list[Problem] | Scenario,
    options: _Keys,
    predicted: list[Problem],
    stop: Stop,
    on_iteration: Callable[[int, float, float, float], bool] | None,
    on_window: Callable[[], None] | None,
    /,
) -> tuple[_Keys, list[str]]: ...
def handover_front(problem: Problem, options: _Keys, stop: Stop, /) -> _Keys: ...
def upper_bound(problem: Problem, options: _Keys, stop: Stop, /) -> _Keys: ...
def audit(source: list[Problem] | Scenario, seed: int, result: _Keys, /) -> _Keys: ...

cone_kinds: dict[str, int]

def solve_conic(
    program: _Keys,
    settings: _Keys,
    start: _Keys | None,
    stop: Stop,
    on_iteration: Callable[[int, float, float, tuple[float, float, float], float], bool] | None,
    /,
) -> _Keys: ...

speed_of_light_m_per_s: float

def draw_channels(
    kind: str,
    model: _Keys,
    stations: NDArray[np.float64],
    users: NDArray[np.float64],
    band: _Keys,
    far_field: bool,
    seed: int,
    /,
) -> _Keys: ...
def check_weather(weather: _Keys, /) -> None: ...
def vapour_at_humidity(weather: _Keys, humidity_percent: float, /) -> float: ...
def molecular_absorption_per_m(
    carriers_hz: NDArray[np.float64], weather: _Keys, /
) -> NDArray[np.float64]: ...
