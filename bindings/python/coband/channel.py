"""Channel models for stations and users at positions of your own. `coband.Scenario` draws whole networks.

    drawn = channel.draw(channel.RicianChannel(), stations_m, users_m, carrier_hz=8e9, antennas=64, seed=3)
    band = coband.Band(channels=drawn.channels, bandwidth_hz=1e8, noise_w=4e-13, power_w=1, ...)

A user receives hᴴx, as `coband.Band` assumes by default. docs/scenarios.md has the models' equations.
"""

from dataclasses import asdict, dataclass, fields, replace
from operator import index
from typing import Any, ClassVar, Literal, Self, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._keys import spelt
from ._native import core
from ._scenario import checked_seed
from ._typed import CHECKS, choice, real, real_array, text, typed

__all__ = [
    "Channels",
    "Geometry",
    "MultipathChannel",
    "RayleighChannel",
    "RicianChannel",
    "ThzChannel",
    "Weather",
    "array_response",
    "db_to_ratio",
    "dbm_to_w",
    "draw",
    "molecular_absorption_per_m",
    "ratio_to_db",
    "speed_of_light_m_per_s",
    "w_to_dbm",
    "with_humidity",
]

speed_of_light_m_per_s: float = core.speed_of_light_m_per_s


@dataclass(frozen=True)
class _Checked:
    """Suggests a keyword for a misspelt one, and gives each number its field's type."""

    def __new__(cls, *values: Any, **keys: Any) -> Self:
        spelt(keys, [field.name for field in fields(cls)])
        return super().__new__(cls)

    def __post_init__(self) -> None:
        for field in fields(self):
            if field.type in CHECKS:
                object.__setattr__(
                    self, field.name, CHECKS[field.type](getattr(self, field.name), field.name)
                )


@dataclass(frozen=True)
class Weather(_Checked):
    """The air; by default ITU-R's standard atmosphere at sea level. The pressure includes the vapour's."""

    temperature_k: float = 288.15
    pressure_hpa: float = 1013.25
    vapour_g_per_m3: float = 7.5

    def __post_init__(self) -> None:
        super().__post_init__()
        core.check_weather(asdict(self))


def _weather_keys(weather: Any) -> dict[str, Any]:
    if weather is not None and not isinstance(weather, Weather):
        raise TypeError(f"weather: must be a Weather, but is {type(weather).__name__}")
    return asdict(weather or Weather())


def with_humidity(weather: Weather, humidity_percent: float) -> Weather:
    """The same air at a relative humidity, after Recommendation ITU-R P.453. For -40 to +50 °C."""
    vapour = core.vapour_at_humidity(_weather_keys(weather), real(humidity_percent, "humidity_percent"))
    return replace(weather, vapour_g_per_m3=vapour)


def molecular_absorption_per_m(carrier_hz: ArrayLike, weather: Weather | None = None) -> Any:
    """κ, after Recommendation ITU-R P.676-13: over d metres, power falls by exp(-κ d).

    `carrier_hz` is from 1 to 1000 GHz, and the result has its shape. The air is `Weather()` by default.
    """
    carriers = real_array(carrier_hz, "carrier_hz")
    absorption = core.molecular_absorption_per_m(carriers.ravel(), _weather_keys(weather))
    return absorption.reshape(carriers.shape)[()]


@dataclass(frozen=True)
class ThzChannel(_Checked):
    """Line of sight through absorbing air: h = λ √G / (4π d) · exp(-κ d / 2) · s, and ρ² = exp(κ d) - 1.

    Attributes:
        absorption_per_m: κ, for the whole band. Without it, κ follows the weather at each subcarrier.
        weather: `Weather()` by default.
    """

    _kind: ClassVar[str] = "thz"
    absorption_per_m: float | None = None
    weather: Weather | None = None

    def __post_init__(self) -> None:
        if self.absorption_per_m is not None and self.weather is not None:
            raise ValueError("absorption_per_m: cannot go with weather, which sets it")


@dataclass(frozen=True)
class RicianChannel(_Checked):
    """Line of sight plus scatter: h = λ √G / 4π · d^(-α/2) · (√R s + g) / √(1 + R), with g ~ CN(0, I).

    Attributes:
        path_loss_exponent: α.
        rician_factor: R, linear; inf is line of sight alone.
    """

    _kind: ClassVar[str] = "rician"
    path_loss_exponent: float = 2.5
    rician_factor: float = 10.0


@dataclass(frozen=True)
class MultipathChannel(_Checked):
    """`RicianChannel` with its scatter made of a few plane waves of equal mean power.

    Attributes:
        paths: Beside the line of sight.
        delay_spread_s: The mean and the deviation of their delays.
        angle_spread_deg: The deviation of their azimuths and elevations from the line of sight's.
    """

    _kind: ClassVar[str] = "multipath"
    path_loss_exponent: float = 2.5
    rician_factor: float = 10.0
    paths: int = 8
    delay_spread_s: float = 100e-9
    angle_spread_deg: float = 15.0


@dataclass(frozen=True)
class RayleighChannel(_Checked):
    """No line of sight, with a mean gain of `gain_at_1m_db` - 10 α log10(d / 1 m) plus shadowing, in dB.

    Attributes:
        path_loss_exponent: α.
        shadowing_db: Its deviation.
        paths, delay_spread_s: The taps, and the mean and the deviation of their delays.
    """

    _kind: ClassVar[str] = "rayleigh"
    gain_at_1m_db: float = -30.5
    path_loss_exponent: float = 3.67
    shadowing_db: float = 4.0
    paths: int = 8
    delay_spread_s: float = 100e-9


_Model = ThzChannel | RicianChannel | MultipathChannel | RayleighChannel


class Geometry(TypedDict, total=False):
    """The keywords that `array_response` and `draw` share. The former explains them."""

    carrier_hz: float
    antennas: int
    antenna_rows: int
    spacing_wavelengths: float
    height_m: float
    wavefront: Literal["near_field", "far_field"]
    subcarriers: int
    bandwidth_hz: float
    beam_squint: bool
    receive_antennas: int
    receive_spacing_wavelengths: float


@dataclass(frozen=True, eq=False, repr=False)
class Channels:
    """What `draw` gives, under the keywords of `coband.Band`.

    Attributes:
        channels: Complex amplitudes with path loss, [station, user, antenna]; with `subcarriers` or
            `receive_antennas`, [subcarrier, station, user, receive_antenna, antenna].
        reradiation: ρ, [station, user], an amplitude ratio. None if the air re-radiates nothing.
    """

    channels: NDArray[np.complex128]
    reradiation: NDArray[np.float64] | None

    def __repr__(self) -> str:
        def shape(array: NDArray[Any] | None) -> str:
            return "None" if array is None else f"<{' × '.join(map(str, array.shape))}>"

        return f"Channels(channels={shape(self.channels)}, reradiation={shape(self.reradiation)})"


def _positions(value: ArrayLike, field: str) -> NDArray[np.float64]:
    table = real_array(value, field)
    if table.ndim not in (1, 2) or table.shape[-1] != 2 or table.size == 0:
        raise ValueError(
            f"{field}: must be one or more rows (x, y), but has the shape {table.shape}. "
            "The stations' height is height_m"
        )
    return table


def _drawn(
    kind: str, model: dict[str, Any], stations: ArrayLike, users: ArrayLike, keys: dict[str, Any], seed: int
) -> Channels:
    for needed in ("carrier_hz", "antennas", *(["bandwidth_hz"] if "subcarriers" in keys else [])):
        if needed not in keys:
            raise TypeError(f"{needed}: is missing")
    far = choice(keys.get("wavefront", "near_field"), "wavefront", ["near_field", "far_field"]) == "far_field"
    places = _positions(stations, "station_positions_m"), _positions(users, "user_positions_m")
    try:
        (band,) = core.draw_channels(kind, model, *places, keys, far, seed)["bands"]
    except ValueError as error:
        raise ValueError(str(error).removeprefix(f"{keys['name']}.")) from None
    return Channels(band["channels"], band.get("reradiation"))


def array_response(
    station_positions_m: ArrayLike, user_positions_m: ArrayLike, **geometry: Unpack[Geometry]
) -> NDArray[np.complex128]:
    """The line of sight's exp(-2πi d / λ), where d is the distance from each antenna to each user.

    Args:
        station_positions_m: [station, (x, y)]. Of each array's first antenna; the others follow along +x.
        user_positions_m: [user, (x, y)]. Likewise.
        **geometry:
            carrier_hz, antennas: Both are needed. The count is that of each station.
            antenna_rows: More than 1 makes the array planar and upright, numbered row by row from the lowest.
            spacing_wavelengths, receive_spacing_wavelengths: Of the carrier; 0.5.
            height_m: Of the lowest row, above the users; 0.
            wavefront: "near_field", the default, is exact at any range. "far_field" is a plane wave.
            subcarriers, bandwidth_hz: Equal parts of the band, each with the channel at its middle.
            beam_squint: False makes the spacings follow each subcarrier's wavelength.
            receive_antennas: On each user.

    Returns:
        [station, user, antenna]; with `subcarriers` or `receive_antennas`,
        [subcarrier, station, user, receive_antenna, antenna].
    """
    keys = typed(geometry, Geometry.__annotations__) | {"name": "band"}
    return _drawn("response", {}, station_positions_m, user_positions_m, keys, 0).channels


def _model_keys(model: _Model) -> dict[str, Any]:
    if not isinstance(model, _Model):
        raise TypeError(
            "model: must be a ThzChannel(), RicianChannel(), MultipathChannel() or RayleighChannel(), "
            f"but is {model!r}"
        )
    if not isinstance(model, ThzChannel):
        return asdict(model)
    if model.absorption_per_m is None:
        return {"weather": _weather_keys(model.weather)}
    return {"absorption_per_m": real(model.absorption_per_m, "absorption_per_m")}


def draw(
    model: _Model,
    station_positions_m: ArrayLike,
    user_positions_m: ArrayLike,
    *,
    seed: int = 1,
    name: str = "band",
    antenna_gain_db: float = 0.0,
    blocker_density_per_m: float = 0.0,
    **geometry: Unpack[Geometry],
) -> Channels:
    """The channels from every station to every user. A link's draw does not depend on the other links.

    Args:
        model: A `ThzChannel`, `RicianChannel`, `MultipathChannel` or `RayleighChannel`.
        station_positions_m, user_positions_m: [station, (x, y)] and [user, (x, y)].
        seed, name: Together they pick the random streams, so give each band its own name. A scenario's band
            of that name has the same draws.
        antenna_gain_db: G, of both ends together.
        blocker_density_per_m: ξ: a link d metres long is open with probability exp(-ξ d), and otherwise zero.
        **geometry: As for `array_response`; `carrier_hz` and `antennas` are needed.
    """
    keys = typed(
        geometry, Geometry.__annotations__, "seed", "name", "antenna_gain_db", "blocker_density_per_m"
    )
    keys["name"] = text(name, "name")
    keys["antenna_gain_db"] = real(antenna_gain_db, "antenna_gain_db")
    keys["blocker_density_per_m"] = real(blocker_density_per_m, "blocker_density_per_m")
    if not isinstance(seed, int | np.integer):
        raise TypeError(f"seed: must be an integer, but is {type(seed).__name__}")
    settings = _model_keys(model)
    return _drawn(
        model._kind, settings, station_positions_m, user_positions_m, keys, checked_seed(index(seed))
    )


def db_to_ratio(level_db: ArrayLike) -> Any:
    """A ratio of powers, from decibels. Like the other three, it keeps its argument's shape."""
    return 10 ** (real_array(level_db, "level_db") / 10)


def _decibels(value: ArrayLike, field: str) -> Any:
    powers = real_array(value, field)
    if (powers < 0).any():
        raise ValueError(f"{field}: must be at least 0, but is {np.nanmin(powers):g}")
    with np.errstate(divide="ignore"):
        return 10 * np.log10(powers)


def ratio_to_db(power_ratio: ArrayLike) -> Any:
    """Decibels, from a ratio of powers; -inf for 0."""
    return _decibels(power_ratio, "power_ratio")


def dbm_to_w(level_dbm: ArrayLike) -> Any:
    """Watts, from decibels above a milliwatt."""
    return db_to_ratio(real_array(level_dbm, "level_dbm") - 30)


def w_to_dbm(power_w: ArrayLike) -> Any:
    """Decibels above a milliwatt, from watts; -inf for 0."""
    return _decibels(power_w, "power_w") + 30
