"""The picture of one allocation: a map or a table for each band."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._results import Reals, Result
from .._scenario import Layout
from .parts import (
    FAULT,
    IDLE,
    LINK,
    RATES_HEIGHT_IN,
    STATION,
    TITLES_HEIGHT_IN,
    WIDTH_IN,
    draw_rates,
    index_ticks,
    marker_area,
    name_panel,
    rate_colours,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_LABELS = 32  # of users, or of stations, on one panel


def draw_allocation(figure: Figure, result: Result, layout: Layout | None) -> None:
    bands = len(result.bands)
    if layout is None:
        columns = 1
        heights = [np.clip(0.6 + 0.17 * len(band.association), 1, 5) for band in result.bands]
    else:
        columns = min(bands, 2)
        corners = map_corners(layout)
        width, height = corners[1] - corners[0]
        heights = [min((WIDTH_IN / columns - 0.6) * height / width, 6) + 0.6] * math.ceil(bands / columns)
    figure.set_size_inches(WIDTH_IN, sum(heights) + RATES_HEIGHT_IN + TITLES_HEIGHT_IN)
    grid = figure.add_gridspec(len(heights) + 1, columns, height_ratios=[*heights, RATES_HEIGHT_IN - 0.4])
    for index, band in enumerate(result.bands):
        axes = figure.add_subplot(grid[divmod(index, columns)])
        name_panel(axes, band, index)
        if layout is None:
            draw_table(axes, band.association)
        else:
            draw_map(axes, band.association, layout.users, layout.stations[index], result.rate_bps)
            axes.set(xlim=corners[:, 0], ylim=corners[:, 1], aspect="equal", xlabel="x (m)", ylabel="y (m)")
    draw_rates(figure.add_subplot(grid[-1, :]), result)
    if layout is not None:
        add_map_key(figure.axes[-1], result)


def map_corners(layout: Layout) -> Reals:
    """[(low, high), (x, y)], with a margin, and no thinner than 1 to 4 even if everybody is on a line."""
    points = np.vstack([layout.users, *layout.stations])
    low, high = points.min(axis=0), points.max(axis=0)
    longest = (high - low).max() or 10
    half = np.maximum(high - low, longest / 4) / 2 + 0.08 * longest
    return np.array([(low + high) / 2 - half, (low + high) / 2 + half])


def away_from(links: Reals) -> tuple[float, float]:
    """The offset in points of a station's number: into the widest angle between its links."""
    angles = np.sort(np.arctan2(links[:, 1], links[:, 0])) if len(links) else np.array([np.pi])
    widths = np.diff(angles, append=angles[0] + 2 * np.pi)
    angle = (angles + widths / 2)[widths.argmax()]
    return 10 * math.cos(angle), 10 * math.sin(angle)


def draw_map(axes: Axes, serves: NDArray[np.bool_], users: Reals, stations: Reals, rate_bps: Reals) -> None:
    from matplotlib.collections import LineCollection

    links = [(stations[station], users[user]) for station, user in np.argwhere(serves)]
    width = float(np.clip(12 / math.sqrt(len(links) + 1), 0.4, 1.2))
    axes.add_collection(LineCollection(links, colors=LINK, linewidths=width, zorder=2, gid="links"))

    busy, area = serves.any(axis=1), marker_area(len(stations), 70)
    x, y = stations.T
    for chosen, colour, name in ((~busy, IDLE, "idle"), (busy, STATION, "stations")):
        axes.scatter(x[chosen], y[chosen], s=area, marker="^", c=colour, linewidths=0, zorder=3, gid=name)
    if len(stations) <= MOST_LABELS:
        for station, point in enumerate(stations):
            offset = away_from(users[serves[station]] - point)
            axes.annotate(
                str(station), point, offset, textcoords="offset points", ha="center", va="center", size=8
            )

    labelled = len(users) <= MOST_LABELS
    area = 130 if labelled else marker_area(len(users), 250)
    edges = np.where(serves.any(axis=0), STATION, FAULT).tolist()
    fills = rate_colours(rate_bps)
    x, y = users.T
    axes.scatter(x, y, s=area, c=fills, edgecolors=edges, linewidths=0.7, zorder=4, gid="users")
    if labelled:
        for user in range(len(users)):
            axes.text(x[user], y[user], str(user), ha="center", va="center_baseline", fontsize=7, zorder=5)


def add_map_key(axes: Axes, result: Result) -> None:
    from matplotlib.lines import Line2D

    def entry(label: str, marker: str, edge: str, fill: str) -> Line2D:
        return Line2D([], [], label=label, linestyle="", marker=marker, mec=edge, mfc=fill, mew=0.7)

    entries = [entry("station", "^", STATION, STATION)]
    if not all(band.association.any(axis=1).all() for band in result.bands):
        entries.append(entry("idle station", "^", IDLE, IDLE))
    entries.append(entry("user, shaded by its rate", "o", STATION, "#a2d88a"))
    if not all(band.association.any(axis=0).all() for band in result.bands):
        entries.append(entry("not served on this band", "o", FAULT, "white"))
    entries.append(Line2D([], [], label="serves", color=LINK))
    axes.legend(handles=entries, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=5, frameon=False)


def draw_table(axes: Axes, serves: NDArray[np.bool_]) -> None:
    stations, users = serves.shape
    station, user = np.nonzero(serves)
    side = np.clip(min(450 / users, 280 / stations), 2, 8)  # in points: a link shows among hundreds
    axes.scatter(user, station, s=side**2, marker="s", c=LINK, linewidths=0, zorder=2, gid="links")
    axes.set(xlim=(-0.6, users - 0.4), xticks=index_ticks(users, 25), ylabel="station")
    axes.set(ylim=(stations - 0.4, -0.6), yticks=index_ticks(stations, 20))
    axes.grid(color="#e8e8e8", linewidth=0.6)
