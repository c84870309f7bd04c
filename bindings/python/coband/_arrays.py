"""Turns users' objects into the few kinds that the compiled module takes."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

PRECISION = {"b": np.bool_, "i": np.float64, "u": np.float64, "f": np.float64, "c": np.complex128}


def frozen_array(value: Any, field: str) -> NDArray[Any]:
    """A read-only copy in double precision and C's order, which later changes to `value` cannot reach."""
    if np.ma.is_masked(value):  # type: ignore[no-untyped-call, unused-ignore]
        raise ValueError(f"{field}: has masked entries; fill them first, with 0 for a blocked link")
    for method in ("detach", "resolve_conj", "resolve_neg"):  # without which some of PyTorch's do not convert
        value = getattr(value, method)() if hasattr(value, method) else value
    only_dlpack = hasattr(value, "__dlpack__") and not hasattr(value, "__array__")
    try:
        array = np.from_dlpack(value) if only_dlpack else np.asarray(value)
    except (TypeError, ValueError, RuntimeError, BufferError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{field}: cannot be made an array: {error}") from error
    if array.dtype.kind not in PRECISION:
        what = f"an array of {array.dtype}" if array.ndim > 0 else type(value).__name__
        raise TypeError(f"{field}: must be a number or an array of numbers, but is {what}")
    array = np.array(array, dtype=PRECISION[array.dtype.kind], order="C")
    array.flags.writeable = False
    return array


def has_words(value: Any) -> bool:
    return isinstance(value, str | Mapping) or (
        isinstance(value, list | tuple) and any(map(has_words, value))
    )


def plain(value: Any, field: str) -> Any:
    """Text, a truth value, a float, an array, or lists and dictionaries of those."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Real):
        return float(value)
    if isinstance(value, Mapping):
        prefix = f"{field}." if field else ""
        return {str(key): plain(item, f"{prefix}{key}") for key, item in value.items() if item is not None}
    if has_words(value):
        return [plain(item, f"{field}[{i}]") for i, item in enumerate(value)]
    return frozen_array(value, field)


def is_ragged(stations: Sequence[Any]) -> bool:
    try:
        return len({np.shape(station) for station in stations}) > 1
    except (ValueError, RuntimeError):
        return False  # within one station, which `frozen_array` reports


def plain_channels(channels: Any, axes: Sequence[str | int] | None) -> Any:
    """One array, or a list with one for each station."""
    if not isinstance(channels, list | tuple):
        return frozen_array(channels, "channels")
    of_arrays = not any(isinstance(item, list | tuple | Real | complex) for item in channels)
    if not of_arrays and not is_ragged(channels):
        return frozen_array(channels, "channels")
    items = [frozen_array(item, f"channels[{i}]") for i, item in enumerate(channels)]
    named = " ".join(map(str, [] if axes is None else axes)).lower()
    if "part" in named and isinstance(channels, tuple):
        return frozen_array(items, "channels")
    if isinstance(channels, tuple) and len(items) == 2 and not any(map(np.iscomplexobj, items)):
        if items[0].shape != items[1].shape or (axes is None and items[0].ndim < 3):
            raise ValueError(
                "channels: a tuple of two real arrays is the real and imaginary parts, which must have one "
                "shape, and `axes` if that has under three. For two stations, pass a list"
            )
        return frozen_array(items[0] + 1j * items[1], "channels")
    return frozen_array(items, "channels") if "station" in named or not items else items
