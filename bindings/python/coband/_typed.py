"""Checks of type, for values that go to C++ as they are. C++ checks their ranges."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import frozen_array
from ._keys import spelt
from ._native import core


def real_array(value: Any, field: str) -> NDArray[np.float64]:
    array = frozen_array(value, field)
    if np.iscomplexobj(array):
        raise TypeError(f"{field}: must be real, but is complex")
    return array.astype(np.float64, copy=False)


def real(value: Any, field: str) -> float:
    array = real_array(value, field)
    if array.ndim > 0:
        raise TypeError(f"{field}: must be one number, but has the shape {array.shape}")
    return float(array)


def whole(value: Any, field: str) -> int:
    number = real(value, field)
    if not number.is_integer() or abs(number) >= 2**31:
        raise ValueError(f"{field}: must be a whole number below 2**31 in size, but is {value}")
    return int(number)


def truth(value: Any, field: str) -> bool:
    if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
        raise TypeError(f"{field}: must be True or False, but is {value!r}")
    return bool(value)


def text(value: Any, field: str) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{field}: must be text, but is {type(value).__name__}")
    return value


def choice(value: Any, field: str, names: Sequence[str]) -> str:
    """One of `names`, whatever its letter case."""
    name = text(value, field)
    try:
        return name if name in names else names[core.find_name(name, names)]
    except ValueError:
        raise ValueError(f"{field}: must be one of {', '.join(names)}, but is {name!r}") from None


CHECKS = {float: real, int: whole, bool: truth, str: text}


def typed(keys: Mapping[str, Any], types: Mapping[str, Any], *others: str) -> dict[str, Any]:
    """The keywords that are not None, each as its type. `others` are further names to suggest."""
    found = spelt(keys, [*types, *others])
    for key, value in found.items():
        if key in others:
            raise TypeError(f"{key}: must be spelt exactly so")
        if types[key] in CHECKS:
            found[key] = CHECKS[types[key]](value, key)
    return found
