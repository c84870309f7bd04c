"""Window after window, for simulators."""

import operator
import threading
from collections.abc import Iterable
from typing import Unpack

from ._keys import Options
from ._native import core
from ._problem import Problem
from ._results import Result, result_from
from ._solving import compiled, method_keys
from ._waiting import has_short_steps, interruptibly


class Tracker:
    """Allocates window after window for moving users, and counts each one's handovers from the last.

    It takes the options of `solve`, such as `amortise`, `fair_windows` and `hysteresis_db`. In place of
    `lookahead` it has `foresee`.
    """

    def __init__(self, method: str = "duality", **options: Unpack[Options]) -> None:
        self._compiled = core.Tracker(method_keys(method, options))
        self._in_use = threading.Lock()

    def next(self, window: Problem, users: Iterable[int] | None = None) -> Result:
        """Allocates the next window. If Ctrl-C stops it, the window may still count as the last.

        Args:
            users: If users come, go or change places: a number for each, which it keeps while it stays.
        """
        problem, ids = compiled(window), None if users is None else [operator.index(user) for user in users]
        with self._in_use:
            return result_from(
                interruptibly(lambda stop: self._compiled.next(problem, ids, stop), has_short_steps(problem))
            )

    def foresee(self, forecast: Problem) -> None:
        """Adds a true or predicted window to the end of the horizon.

        The first is of the window after the coming one. `next` plans over them all, and then drops the first.
        """
        with self._in_use:
            self._compiled.foresee(compiled(forecast))

    def forget_forecasts(self) -> None:
        """Makes way for newer predictions, or for other users."""
        with self._in_use:
            self._compiled.forget_forecasts()

    def reset(self) -> None:
        """Forgets the past and the future."""
        with self._in_use:
            self._compiled.reset()
