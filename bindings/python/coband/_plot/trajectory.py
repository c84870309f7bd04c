"""The picture of a trajectory: who serves each user over time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._results import Result, rate_unit
from .parts import (
    RATES_HEIGHT_IN,
    STATION,
    TITLES_HEIGHT_IN,
    WIDTH_IN,
    counted,
    draw_rates,
    index_ticks,
    name_panel,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Spell(NamedTuple):
    """A station serves a user from window `start` to just before `end`. `lane` is its place in the row."""

    user: int
    station: int
    lane: int
    start: int
    end: int


def spells_of(serves: NDArray[np.bool_]) -> list[Spell]:
    """From [window, station, user]. A user takes as many lanes as it ever has stations at once."""
    spells = []
    for user in range(serves.shape[2]):
        changes = np.diff(serves[:, :, user].T.astype(np.int8), prepend=0, append=0)
        stations, starts = np.nonzero(changes > 0)
        ends = np.nonzero(changes < 0)[1]
        free_from: dict[int, int] = {}
        for start, station, end in sorted(
            zip(starts.tolist(), stations.tolist(), ends.tolist(), strict=True)
        ):
            lane = next((lane for lane, window in free_from.items() if window <= start), len(free_from))
            free_from[lane] = end
            spells.append(Spell(user, station, lane, start, end))
    return spells


def draw_trajectory(figure: Figure, result: Result) -> None:
    bands, users = result.windows[0].bands, len(result.rate_bps)
    histories = [
        np.stack([window.bands[index].association for window in result.windows])
        for index in range(len(bands))
    ]
    lanes = [max(int(serves.sum(axis=1).max()), 1) for serves in histories]
    heights = [float(np.clip(0.15 * users * count, 0.8, max(14 / len(bands), 4))) for count in lanes]
    figure.set_size_inches(WIDTH_IN, sum(heights) + 0.5 * len(bands) + 2 * RATES_HEIGHT_IN + TITLES_HEIGHT_IN)
    grid = figure.add_gridspec(len(bands) + 2, height_ratios=[*heights, *[RATES_HEIGHT_IN - 0.5] * 2])
    for index, band in enumerate(bands):
        axes = figure.add_subplot(grid[index])
        name_panel(axes, band, index)
        draw_spells(axes, histories[index], lanes[index], 72 * heights[index] / (users * lanes[index]))
    draw_progress(figure.add_subplot(grid[-2]), result.windows)
    for axes in figure.axes:
        axes.set(xlim=(-0.5, len(result.windows) - 0.5), xticks=index_ticks(len(result.windows), 20))
    draw_rates(figure.add_subplot(grid[-1]), result)
    figure.axes[-1].set_ylabel(f"mean {figure.axes[-1].get_ylabel()}")


def draw_spells(axes: Axes, serves: NDArray[np.bool_], lanes: int, lane_pt: float) -> None:
    from matplotlib import colormaps
    from matplotlib.collections import PolyCollection

    windows, _, users = serves.shape
    spells = spells_of(serves)
    user, station, lane, start, end = np.array(spells, dtype=int).reshape(-1, 5).T
    thickness = 0.84 / lanes
    top, left, right = user - 0.42 + lane * thickness, start - 0.5, end - 0.5
    boxes = np.array([[left, top], [right, top], [right, top + thickness], [left, top + thickness]])
    # In a crowd the bars fade, so that the handovers stand out.
    fills = colormaps["Set3"](station % 12, alpha=1 if lane_pt >= 3 else 0.45)
    axes.add_collection(PolyCollection(list(boxes.transpose(2, 0, 1)), facecolors=fills, lw=0, gid="spells"))

    middle, new = top + thickness / 2, start > 0
    area = np.clip(0.55 * lane_pt, 2.8, 5) ** 2
    axes.scatter(left[new], middle[new], s=area, marker=">", c=STATION, linewidths=0, gid="handovers")
    window_pt = 72 * (WIDTH_IN - 1) / windows
    for spell, x, y in zip(spells, (left + right) / 2, middle, strict=True):
        label = str(spell.station)
        if lane_pt >= 7 and (spell.end - spell.start) * window_pt >= 5 * len(label) + 6:
            axes.text(x, y, label, ha="center", va="center_baseline", fontsize=6.5, in_layout=False)
    axes.set(ylim=(users - 0.5, -0.5), yticks=index_ticks(users, 25), ylabel="user")
    axes.set_title(
        f"a bar for each serving station;  ▸ {counted(int(new.sum()), 'handover')}", loc="right", size=8
    )


def draw_progress(axes: Axes, windows: Sequence[Result]) -> None:
    curves = {"sum rate": [window.sum_rate_bps for window in windows]}
    if not all(math.isclose(window.objective_bps, window.sum_rate_bps) for window in windows):
        curves["objective"] = [window.objective_bps for window in windows]
    bounds = [window.upper_bound_bps for window in windows if window.upper_bound_bps is not None]
    if len(bounds) == len(windows):
        curves["each window's bound"] = bounds
    scale, unit = rate_unit(max(curves["sum rate"]))
    edges = np.arange(len(windows) + 1) - 0.5
    for label, values in curves.items():
        line = "--" if values is bounds else "-"
        axes.stairs(np.divide(values, scale), edges, baseline=None, label=label, linestyle=line, lw=1.3)
    axes.set(xlabel="window", ylabel=unit, ylim=(min(0, axes.get_ylim()[0]), 1.08 * axes.get_ylim()[1]))
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.95), ncols=3, frameon=False, borderaxespad=0)
    axes.spines[["top", "right"]].set_visible(False)
