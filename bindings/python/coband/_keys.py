"""The keywords, for type checkers and for the spelling check. Their values are checked in C++."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict

from numpy.typing import ArrayLike

from ._native import core

Analog = Literal["automatic", "matched", "optimised"]


class BandKeys(TypedDict, total=False):
    """The keywords of `Band`."""

    channels: Any
    bandwidth_hz: float
    noise_w: float
    power_w: ArrayLike
    cluster_size: int
    architecture: Literal["fully_connected", "partially_connected", "digital"]
    axes: Sequence[str | int] | None
    convention: Literal["hermitian", "transpose"] | None
    imaginary: ArrayLike | None
    stations: int | None
    name: str | None
    reradiation: ArrayLike | None
    reradiation_model: Literal["coherent", "incoherent"] | None
    allowed: ArrayLike | None
    previous_association: ArrayLike | None
    handover_cost: float | None
    keep: int | None
    subcarriers: int | None
    receive_antennas: int | None
    streams: int | None
    antennas: ArrayLike | None
    rf_chains: ArrayLike | None
    max_users: ArrayLike | None
    phase_bits: int | None
    error_variance: ArrayLike | None
    max_spectral_efficiency: float | None


class ProblemKeys(TypedDict, total=False):
    """The keywords of `Problem`, besides `bands`."""

    min_rate_bps: ArrayLike | None
    weights: ArrayLike | None
    objective: Literal["sum_rate", "proportional_fair", "max_min"] | None
    handover_price_bps: float | None


class Options(TypedDict, total=False):
    """The options of a method. They are the command's flags, which docs/command.md explains."""

    handover: Literal["cost", "weighted", "ignore"]
    analog: Analog
    bound: bool
    beams: bool
    refine: bool
    restarts: int
    threads: int
    time_limit_s: float | None
    tolerance: float | None
    max_steps: int | None
    amortise: int
    lookahead: int
    fair_windows: int
    hysteresis_db: float | None
    time_to_trigger: int
    jensen: Literal["tight", "uniform"]
    start: Literal["joint_zero_forcing", "zero_forcing", "matched_filter"]
    power_model: Literal["exact", "approximate"]
    fixed_association: bool
    free_steps: int
    penalty: float
    penalty_growth: float


FLAG_NAMES = {"time_limit": "time_limit_s", "hysteresis": "hysteresis_db"}


def spelt(keys: Mapping[str, Any], known: Iterable[str]) -> dict[str, Any]:
    """The keys that are not None, under their proper names. An unknown one is a TypeError."""
    names = list(known)
    found: dict[str, Any] = {}
    for key, value in keys.items():
        try:
            name = key if key in names else names[core.find_name(FLAG_NAMES.get(key, key), names)]
        except ValueError as error:
            raise TypeError(str(error)) from None
        if name in found:
            raise TypeError(f"{name}: is given twice")
        if value is not None:
            found[name] = value
    return found
