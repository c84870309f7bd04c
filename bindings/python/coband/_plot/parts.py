"""What the pictures have in common: sizes, colours, titles and the bars of rates."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._results import BandResult, Reals, Result, in_units, rate_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WIDTH_IN, RATES_HEIGHT_IN, TITLES_HEIGHT_IN = 9.0, 1.7, 0.7
LINK, STATION, IDLE, FAULT = "#5b7fa6", "#222222", "#aaaaaa", "#d62728"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def headlines(result: Result) -> list[str]:
    phrases = [f"{'Mean sum' if result.windows else 'Sum'} rate {in_units(result.sum_rate_bps)}"]
    if not math.isclose(result.objective_bps, result.sum_rate_bps):
        phrases.append(f"objective {in_units(result.objective_bps)}")
    if (bound := result.upper_bound_bps) is not None:
        phrases.append(f"bound {in_units(bound)}")
        if 0 < bound < math.inf:
            # Rounded up, as it is a promise.
            phrases.append(f"gap {math.ceil(1e4 * (bound - result.objective_bps) / bound) / 100:.2f} %")
    if result.handovers or result.windows:
        phrases.append(counted(result.handovers, "handover"))
    remarks = []
    if len(result.users_short):
        remarks.append(f"{counted(len(result.users_short), 'user')} below the minimum rate")
    if result.proved_infeasible:
        remarks.append("the minimums are proved out of reach")
    return [", ".join(phrases), "; ".join(remarks)]


def name_panel(axes: Axes, band: BandResult, index: int) -> None:
    name, most = " ".join(band.name.split()) or f"band {index}", 36
    axes.set_title(name if len(name) <= most else f"{name[: most - 1]}…", loc="left")


def index_ticks(count: int, most: int) -> range:
    steps = (digit * 10**power for power in range(10) for digit in (1, 2, 5))
    return range(0, count, next(step for step in steps if count <= most * step))


def marker_area(count: int, largest: float) -> float:
    """In square points, so that a crowd covers no more than a few dozen would."""
    return max(largest * min(1, 20 / count), 9)


def rate_colours(rate_bps: Reals) -> Reals:
    from matplotlib import colormaps

    # The light end of the scale, on which black numbers can be read.
    return np.asarray(colormaps["YlGn"](0.05 + 0.55 * rate_bps / (rate_bps.max() or 1)))


def draw_rates(axes: Axes, result: Result) -> None:
    users = len(result.rate_bps)
    scale, unit = rate_unit(result.rate_bps.max())
    rates, fills = result.rate_bps / scale, rate_colours(result.rate_bps)
    axes.bar(range(users), rates, min(0.8, users / 8), color=fills, ec=STATION, lw=min(0.6, 60 / users))
    if len(short := result.users_short):
        area = marker_area(users, 40)
        axes.scatter(short, rates[short], s=area, marker="x", c=FAULT, clip_on=False, zorder=3, gid="short")
    axes.set(xlim=(-0.6, users - 0.4), xticks=index_ticks(users, 25), ylim=(0, 1.08 * rates.max() or 1))
    axes.set(xlabel="user (× below its minimum)" if len(short) else "user", ylabel=f"rate ({unit})")
    axes.spines[["top", "right"]].set_visible(False)
