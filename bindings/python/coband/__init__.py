"""Which base stations serve which users, and with what beams.

Keywords, attributes and the order of axes are those of coband's files, and all units are SI.

    band = coband.Band(channels=H, bandwidth_hz=1e8, noise_w=4e-13, power_w=1,
                       cluster_size=2, architecture="digital")
    found = coband.solve(coband.Problem(bands=[band]), bound=True)
"""

from importlib.metadata import version

from . import channel, conic
from ._files import load, load_problem, load_result, save
from ._keys import BandKeys, Options, ProblemKeys
from ._native import kernels, methods
from ._plot import plot
from ._problem import Band, Problem
from ._results import BandResult, Bound, Fault, Progress, Result
from ._scenario import Layout, Scenario
from ._solving import audit, evaluate, handover_front, solve, solve_many, upper_bound
from ._tracker import Tracker

__version__ = version("coband")

__all__ = [
    "Band",
    "BandKeys",
    "BandResult",
    "Bound",
    "Fault",
    "Layout",
    "Options",
    "Problem",
    "ProblemKeys",
    "Progress",
    "Result",
    "Scenario",
    "Tracker",
    "audit",
    "channel",
    "conic",
    "evaluate",
    "handover_front",
    "kernels",
    "load",
    "load_problem",
    "load_result",
    "methods",
    "plot",
    "save",
    "solve",
    "solve_many",
    "upper_bound",
]
