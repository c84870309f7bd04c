"""Bands and problems."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any, NoReturn, Self, Unpack

import numpy as np

from ._arrays import plain, plain_channels
from ._keys import BandKeys, ProblemKeys, spelt
from ._native import core

COUNTS = {"cluster_size", "stations", "keep", "subcarriers", "receive_antennas", "streams", "phase_bits"}


class Frozen:
    """Keywords that read as attributes. They cannot change, since C++ has checked them and keeps a copy."""

    _names: Iterable[str]
    _keys: dict[str, Any]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._names:
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        value = self._keys.get(name)
        if name == "axes" and isinstance(value, list):
            return [int(axis) if isinstance(axis, float) else axis for axis in value]
        return int(value) if name in COUNTS and isinstance(value, float) and value.is_integer() else value

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot change: use .replace({name}=...)")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._names]

    def _shown(self) -> list[str]:
        def show(value: Any) -> str:
            if isinstance(value, np.ndarray):
                return (
                    str(value.tolist())
                    if value.ndim < 2 and value.size <= 4
                    else f"<{' × '.join(map(str, value.shape))}>"
                )
            if isinstance(value, list):
                return f"[{', '.join(map(show, value[:7]))}{', ...' * (len(value) > 7)}]"
            return f"{value:g}" if isinstance(value, float) else repr(value)

        return [f"{key}={show(value)}" for key, value in self._keys.items()]


class Band(Frozen):
    """One frequency band: stations that serve the problem's users together.

    A single number stands for a whole list or table. Each keyword is also an attribute, which is None if it
    was not given. Arrays are copied. The values are checked when the band joins a `Problem`.

    Args:
        channels: Complex amplitudes with path loss, [station, user, antenna]; on a band with `subcarriers` or
            `receive_antennas`, [subcarrier, station, user, receive_antenna, antenna]. A link of zeros is
            blocked. It may be anything that converts to an array, a tuple (real, imaginary), or a list with
            an array for each station.
        bandwidth_hz, noise_w: Both over the whole band.
        power_w: [station]. Each one's budget.
        cluster_size: The most stations that may serve one user.
        architecture: "fully_connected", "partially_connected" or "digital".
        axes: For another layout, an entry for each axis: "station", "user", "antenna", "subcarrier",
            "receive_antenna", "part", "window", a product such as "station*antenna", or an index to keep.
        convention: "hermitian" if a user receives hᴴx, the default; "transpose" if y = Hx.
        imaginary, stations: The imaginary part of real `channels`; the count on a shared axis.
        reradiation, reradiation_model: [station, user], an amplitude ratio; "coherent" or "incoherent".
        allowed, previous_association: [station, user], 0 or 1.
        handover_cost, keep: The share of a window that a handover takes; previous stations that must stay.
        subcarriers, receive_antennas, streams: Counts, each 1 by default.
        antennas, rf_chains, max_users: [station]. Counts.
        phase_bits: Analog phases are multiples of 2π / 2**bits.
        error_variance: [station, user]. Of the error in each entry of `channels`.
        max_spectral_efficiency: Of one stream, in bit/s/Hz.
    """

    _names = tuple(BandKeys.__annotations__)

    def __init__(self, **keys: Unpack[BandKeys]) -> None:
        given = spelt(keys, self._names)
        if "channels" not in given:
            raise TypeError("channels: is missing")
        channels = plain_channels(given.pop("channels"), given.get("axes"))
        self.__dict__["_keys"] = {"channels": channels} | plain(given, "")

    def replace(self, **changes: Unpack[BandKeys]) -> Self:
        """A copy with other values for some keywords. None takes one away."""
        kept = {key: value for key, value in self._keys.items() if key not in changes}
        return type(self)(**(kept | changes))  # type: ignore[arg-type, unused-ignore]

    def __repr__(self) -> str:
        return f"Band({', '.join(self._shown())})"


class Problem(Frozen):
    """Bands with the same users, and what their rates are worth. An axis "window" makes it a trajectory.

    Args:
        bands: One or more.
        min_rate_bps: [user]. Each one's minimum, over all bands.
        weights: [user]. 1 by default.
        objective: "sum_rate", the default, "proportional_fair" or "max_min".
        handover_price_bps: What each handover takes from the objective.

    Raises:
        ValueError: If a value is wrong. The message names it, as in "bands[0].power_w[2]".
    """

    _names = tuple(ProblemKeys.__annotations__)
    bands: tuple[Band, ...]
    _compiled: core.Problem

    def __init__(self, bands: Band | Iterable[Band], **keys: Unpack[ProblemKeys]) -> None:
        listed = (bands,) if isinstance(bands, Band) else tuple(bands)
        for band in listed:
            if not isinstance(band, Band):
                raise TypeError(f"bands: must be coband.Band objects, but one is {type(band).__name__}")
        own = plain(spelt(keys, ["bands", *self._names]), "")
        compiled = core.Problem(own | {"bands": [band._keys for band in listed]})
        self.__dict__.update(bands=listed, _keys=own, _compiled=compiled)
        for warning in compiled.warnings:
            warnings.warn(warning, stacklevel=2)

    @property
    def users(self) -> int:
        """Their number."""
        return self._compiled.users

    @property
    def windows(self) -> int:
        """Their number: 1, unless a band has an axis of them."""
        return self._compiled.windows

    def window(self, index: int) -> "Problem":
        """One window by itself, with its channels in the default layout."""
        return problem_from(self._compiled.record(index))

    def replace(self, bands: Band | Iterable[Band] | None = None, **changes: Unpack[ProblemKeys]) -> Self:
        """A copy with other bands, or other values for some keywords. None takes a keyword away."""
        kept = {key: value for key, value in self._keys.items() if key not in changes}
        return type(self)(self.bands if bands is None else bands, **(kept | changes))  # type: ignore[arg-type, unused-ignore]

    def __reduce__(self) -> tuple[Any, ...]:
        return problem_from, (self._keys | {"bands": [band._keys for band in self.bands]},)

    def __repr__(self) -> str:
        return f"Problem({', '.join([f'bands={list(self.bands)}', *self._shown()])})"


def problem_from(record: Mapping[str, Any]) -> Problem:
    """From the keys of a file, with arrays in place of lists of pairs."""
    keys = {key: value for key, value in record.items() if key not in ("format", "bands")}
    return Problem([Band(**band) for band in record["bands"]], **keys)
