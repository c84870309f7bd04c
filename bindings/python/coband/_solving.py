"""Solving, bounding and checking."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, Unpack

from ._arrays import plain
from ._keys import Analog, Options, spelt
from ._native import core
from ._problem import Problem
from ._results import Bound, Fault, Progress, Result, result_from
from ._scenario import Scenario, checked_seed
from ._waiting import GLANCE_S, Report, has_short_steps, interruptibly, reporter

Source = Problem | Iterable[Problem] | Scenario


def compiled(problem: Problem) -> core.Problem:
    if not isinstance(problem, Problem):
        raise TypeError(f"problem: must be a coband.Problem, but is {type(problem).__name__}")
    return problem._compiled


def compiled_windows(windows: Problem | Iterable[Problem]) -> list[core.Problem]:
    listed = isinstance(windows, Iterable) and not isinstance(windows, str | Mapping)
    return [compiled(window) for window in (windows if listed else [windows])]  # type: ignore[union-attr, arg-type]


def compiled_source(source: Source, seed: int | None) -> tuple[list[core.Problem] | core.Scenario, int]:
    if isinstance(source, Scenario):
        return source._compiled, checked_seed(1 if seed is None else seed)
    if seed is not None:
        raise TypeError("seed: picks a drop of a Scenario; the methods do not depend on one")
    return compiled_windows(source), 1


def method_keys(method: str, options: Mapping[str, Any], *others: str) -> dict[str, Any]:
    """`others` are the caller's own keywords, which a misspelt one may have been meant for."""
    keys: dict[str, Any] = plain(
        spelt({"method": method, **options}, ["method", *Options.__annotations__, *others]), ""
    )
    return keys


def solve(
    problem: Source,
    method: str = "duality",
    *,
    seed: int | None = None,
    predicted: Problem | Iterable[Problem] | None = None,
    on_iteration: Callable[[Progress], bool | None] | None = None,
    progress: bool | Report = False,
    **options: Unpack[Options],
) -> Result:
    """Chooses the serving stations and their beams. Other threads run meanwhile, and Ctrl-C stops it.

    Args:
        problem: A `Problem`; several, as the windows of one trajectory; or a `Scenario`, with a `seed`.
        method: One of `coband.methods`.
        predicted: With `lookahead`: the windows as the planner sees them before they come.
        on_iteration: Gets a `Progress` after each step. Returning False ends the solve at its best point.
        progress: For a trajectory: True to print it, or a function of (windows done, windows).
        **options: See `Options`. The usual ones are:
            bound: Adds `upper_bound_bps`.
            beams: False leaves `analog`, `digital` and `combiner` out.
            analog: "matched" to the channels, or "optimised" with the beams.
            threads, time_limit_s: For each window.
            amortise, lookahead: The windows over which a handover may pay, unseen or seen.

    Returns:
        The best allocation found. It meets every constraint but, if its `status` says so, some minimum rates.
    """
    source, drop = compiled_source(problem, seed)
    keys = method_keys(method, options, "seed", "predicted", "on_iteration", "progress") | {
        "seed": float(drop)
    }
    forecasts = [] if predicted is None else compiled_windows(predicted)
    windows = sum(each.windows for each in source) if isinstance(source, list) else source.windows
    on_window = reporter(progress, windows, "windows") if progress else None

    def on_step(*figures: Any) -> bool:
        answer = on_iteration(Progress(*figures)) if on_iteration else None
        return answer is None or bool(answer)

    record, remarks = interruptibly(
        lambda stop: core.solve(source, keys, forecasts, stop, on_step if on_iteration else None, on_window),
        isinstance(source, list) and all(map(has_short_steps, source)),
    )
    for remark in remarks:
        warnings.warn(remark, stacklevel=2)
    return result_from(record)


def solve_many(
    problems: Iterable[Problem],
    method: str = "duality",
    *,
    progress: bool | Report = False,
    **options: Unpack[Options],
) -> list[Result]:
    """Solves problems that have nothing to do with each other, and returns their results in order.

    Args:
        progress: True to print it, or a function of (problems done, problems).
        **options: As for `solve`, but `threads` is how many problems are solved at once: by default, one for
            each processor. `beams=False` saves most of the memory.

    Raises:
        ValueError: If the method refuses a problem. The message has its index.
    """
    batch = compiled_windows(problems)
    keys = method_keys(method, options, "progress")
    processors = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    threads = keys.pop("threads", float(processors or 1))
    if not (isinstance(threads, float) and threads.is_integer() and threads >= 1):
        raise ValueError(f"threads: must be a whole number from 1, but is {options['threads']!r}")
    stop = core.Stop()
    remarks: set[str] = set()

    def solve_one(index: int) -> Result:
        try:
            record, own_remarks = core.solve([batch[index]], keys, [], stop, None, None)
        except ValueError as error:
            raise ValueError(f"problems[{index}]: {str(error).removeprefix('problem: ')}") from None
        remarks.update(own_remarks)
        return result_from(record)

    advance, results = reporter(progress, len(batch), "problems"), []
    pool = ThreadPoolExecutor(int(threads), "coband")
    try:
        futures = [pool.submit(solve_one, index) for index in range(len(batch))]
        for future in futures:
            while not future.done():
                # Waking for each answer would take the interpreter lock from the workers.
                wait([future if futures[-1].done() else futures[-1]], GLANCE_S)
            results.append(future.result())
            advance()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
    for remark in remarks:
        warnings.warn(remark, stacklevel=2)
    return results


def upper_bound(
    problem: Problem, *, analog: Analog = "automatic", threads: int = 1, time_limit_s: float | None = None
) -> Bound:
    """Bounds the objective, and looks for a proof that the minimum rates are out of reach.

    It holds for every analog stage, except where `analog` matches partially connected arrays to their
    channels: then it is for that one. A time limit only loosens it.
    """
    window, keys = (
        compiled(problem),
        plain({"analog": analog, "threads": threads, "time_limit_s": time_limit_s}, ""),
    )
    return Bound(**interruptibly(lambda stop: core.upper_bound(window, keys, stop)))


def handover_front(problem: Problem, method: str = "duality", **options: Unpack[Options]) -> list[Result]:
    """Sweeps the price of a handover from a `previous_association`. The fewest handovers come first."""
    window, keys = compiled(problem), method_keys(method, options)
    front = interruptibly(lambda stop: core.handover_front(window, keys, stop))
    return [result_from(point) for point in front["points"]]


def examined(problem: Source, result: Result | Mapping[str, Any], seed: int | None) -> dict[str, Any]:
    if not isinstance(result, Result | Mapping):
        raise TypeError(f"result: must be a coband.Result or a dictionary, but is {type(result).__name__}")
    keys = plain(result.as_dict() if isinstance(result, Result) else result, "")
    return core.audit(*compiled_source(problem, seed), keys)


def audit(problem: Source, result: Result | Mapping[str, Any], *, seed: int | None = None) -> list[Fault]:
    """Every constraint that a result breaks, with a relative slack of 1e-6.

    For an answer of your own, pass {"bands": [{"association": ..., "digital": ..., "analog": ...}]} with the
    arrays of `BandResult`.
    """
    faults = examined(problem, result, seed)["faults"]
    return [
        Fault._make(None if fault[key] == -1 else fault[key] for key in Fault._fields) for fault in faults
    ]


def evaluate(problem: Source, result: Result | Mapping[str, Any], *, seed: int | None = None) -> Result:
    """The rates that a result's beams deliver on these channels, which it need not have been made for."""
    return result_from(examined(problem, result, seed))
