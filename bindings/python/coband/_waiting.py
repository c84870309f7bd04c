"""Long work that Ctrl-C can stop, and that says how far it has come."""

import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from ._native import core

Answer = TypeVar("Answer")
Report = Callable[[int, int], object]

GLANCE_S = 0.05
"""A wait is this long at most, since some interrupts do not end one."""


def has_short_steps(problem: core.Problem) -> bool:
    """Whether a step takes a few milliseconds at most."""
    return problem.users * problem.entries < 2_000_000


def interruptibly(work: Callable[[core.Stop], Answer], looks_itself: bool = False) -> Answer:
    """Python sees a signal only on its main thread and outside C++, so that waits while another works.

    Waking a thread can take as long as a small solve. That looks for signals itself, between its steps.
    """
    stop = core.Stop()
    if looks_itself or threading.current_thread() is not threading.main_thread():
        return work(stop)
    outcome: Future[Answer] = Future()
    finished = threading.Event()

    def run() -> None:
        try:
            outcome.set_result(work(stop))
        except BaseException as error:
            outcome.set_exception(error)
        finished.set()

    worker = threading.Thread(target=run, name="coband")
    try:
        worker.start()
        while not finished.wait(GLANCE_S):
            pass
    except BaseException:
        stop.set()
        if worker.is_alive():
            worker.join()
        raise
    return outcome.result()


def reporter(progress: bool | Report, total: int, noun: str) -> Callable[[], None]:
    """A function to call after each item. True prints to standard error; a function gets (done, total)."""
    done, shown_at = 0, time.monotonic()

    def advance() -> None:
        nonlocal done, shown_at
        done += 1
        if callable(progress):
            progress(done, total)
        elif progress and (done == total or time.monotonic() - shown_at > 0.2):
            shown_at = time.monotonic()
            print(f"\r{done} of {total} {noun}", end="\n" * (done == total), file=sys.stderr, flush=True)

    return advance
