"""Pictures of results. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._results import Result
from .._scenario import Layout
from .allocation import draw_allocation
from .checks import check_drawable, checked_layout
from .parts import headlines
from .trajectory import draw_trajectory

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
