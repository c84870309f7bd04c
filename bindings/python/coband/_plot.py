"""Pictures of results. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import frozen_array
from ._results import BandResult, Reals, Result, in_units
from ._scenario import Layout

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WIDTH_IN, RATES_HEIGHT_IN, TITLES_HEIGHT_IN = 9.0, 1.7, 0.7
MOST_LABELS = 32  # of users, or of stations, on one panel
LINK, STATION, IDLE, FAULT = "#5b7fa6", "#222222", "#aaaaaa", "#d62728"
STYLE: Any = {"text.parse_math": False, "text.usetex": False, "font.size": 9, "axes.titlesize": 10}


def plot(
    result: Result,
    layout: Layout | None = None,
    *,
    users: ArrayLike | None = None,
    stations: ArrayLike | Sequence[ArrayLike] | None = None,
    title: str | None = None,
    figure: Figure | None = None,
) -> Figure:
    """Draws who serves whom on each band, and the rates. It needs matplotlib, but no display.

    With positions each band is a map, and without them a table of stations by users. For a trajectory it is
    each user's stations over time, with the handovers marked; `result.windows[i]` can be drawn on a map.
    If the result has a bound, the title has it too, and the gap: 1 - objective / bound.

        coband.plot(result, scenario.layout(seed=1)).savefig("allocation.svg")

    Args:
        layout: The positions, from `Scenario.layout`. Or give `users` and `stations`.
        users: [user, (x, y)], in metres. A third column, the height, is allowed and not drawn.
        stations: [station, (x, y)] likewise, or a list with such an array for each band.
        title: Plain text, above the line with the sum rate, the bound and the gap.
        figure: An empty one to draw on, such as `pyplot.figure()` for a window or a notebook. It is resized.

    Returns:
        The figure. Its `axes` are one for each band, in order, and then the rates.
    """
    try:
        import matplotlib.figure
    except ImportError as error:
        raise ImportError('coband.plot needs matplotlib: pip install "coband[plot]"') from error

    check_drawable(result)
    places = checked_layout(result, layout, users, stations)
    if figure is not None and (not isinstance(figure, matplotlib.figure.Figure) or figure.axes):
        raise ValueError("figure: must be a matplotlib Figure without axes")
    with matplotlib.rc_context(STYLE):
        figure = matplotlib.figure.Figure() if figure is None else figure
        figure.set_layout_engine("constrained")
        if result.windows:
            draw_trajectory(figure, result)
        else:
            draw_allocation(figure, result, places)
        figure.suptitle("\n".join(filter(None, [title, *headlines(result)])), fontsize=11)
    return figure


# What is given


def check_drawable(result: Result) -> None:
    if not isinstance(result, Result):
        raise TypeError(f"result: must be a coband.Result, but is {type(result).__name__}")
    shapes = {tuple(band.association.shape for band in each.bands) for each in result.windows or [result]}
    if len(shapes) > 1:
        raise ValueError("result: its windows must have the same bands, stations and users")
    if shapes == {()}:
        raise ValueError("result: has no bands to draw")


def checked_points(value: Any, field: str, count: int, noun: str) -> Reals:
    points = frozen_array(value, field)
    if points.dtype.kind != "f" or points.shape not in ((count, 2), (count, 3)):
        raise ValueError(
            f"{field}: must be real, with a row of (x, y) or (x, y, z) for each of {count} {noun}, "
            f"but is {points.dtype} of shape {points.shape}"
        )
    if not np.isfinite(points).all():
        raise ValueError(f"{field}: must be finite")
    return points[:, :2]


def has_bands(stations: Any) -> bool:
    try:
        return bool(np.ndim(stations[0]) == 2)
    except (TypeError, LookupError, ValueError, RuntimeError):
        return False  # `checked_points` says what is wrong with it


def checked_layout(result: Result, layout: Layout | None, users: Any, stations: Any) -> Layout | None:
    if layout is not None:
        if not isinstance(layout, Layout):
            kind = type(layout).__name__
            raise TypeError(
                f"layout: must be a coband.Layout, but is {kind}; for arrays say users= and stations="
            )
        if users is not None or stations is not None:
            raise TypeError("layout: cannot be given with users or stations")
        users, stations = layout.users, layout.stations
    if users is None and stations is None:
        return None
    if users is None or stations is None:
        raise TypeError("users, stations: a map needs both")
    if result.windows:
        raise ValueError("result: is a trajectory; leave the positions out, or draw one of result.windows")
    bands = len(result.bands)
    if has_bands(stations):
        fields = {f"stations[{index}]": points for index, points in enumerate(stations)}
        if len(fields) != bands:
            raise ValueError(f"stations: has positions for {len(fields)} bands, but the result has {bands}")
        given = list(fields.items())
    else:
        given = [("stations", stations)] * bands
    return Layout(
        checked_points(users, "users", len(result.rate_bps), "users"),
        tuple(
            checked_points(points, field, len(band.association), f"stations of band {index}")
            for index, ((field, points), band) in enumerate(zip(given, result.bands, strict=True))
        ),
    )


# Words and scales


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


def rate_unit(largest_bps: float) -> tuple[float, str]:
    units = ((1e9, "Gbit/s"), (1e6, "Mbit/s"), (1e3, "kbit/s"))
    return next((unit for unit in units if largest_bps >= unit[0]), (1, "bit/s"))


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


# One allocation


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


# A trajectory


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
