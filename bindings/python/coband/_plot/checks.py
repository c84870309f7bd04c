"""Checks of the result and the positions that are to be drawn."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._arrays import frozen_array
from .._results import Reals, Result
from .._scenario import Layout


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
