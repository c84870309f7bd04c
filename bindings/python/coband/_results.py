"""What the solvers return."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Indices = NDArray[np.int64]
RESULT_FORMAT = "coband-result/1"


def no_users() -> Indices:
    return np.zeros(0, dtype=np.int64)


def rate_unit(largest_bps: float) -> tuple[float, str]:
    units = ((1e9, "Gbit/s"), (1e6, "Mbit/s"), (1e3, "kbit/s"))
    return next((unit for unit in units if largest_bps >= unit[0]), (1, "bit/s"))


def in_units(rate_bps: float) -> str:
    scale, unit = rate_unit(abs(rate_bps))
    return f"{rate_bps / scale:.4g} {unit}"


@dataclass(frozen=True, eq=False, repr=False)
class BandResult:
    """Who serves whom on one band, and with what beams.

    Station n radiates analog[n] @ digital[n, k] for user k. Arrays are padded with zeros to the most antennas
    and chains. A band is wide if it has `subcarriers` or `receive_antennas`.

    Attributes:
        association: [station, user]. A link that serves may still be silent.
        sinr: [user], or if wide [subcarrier, user, stream]. Linear.
        analog: [station, antenna, chain]. None on a digital band, whose chains are its antennas.
        digital: [station, user, chain], or if wide [subcarrier, station, user, stream, chain]. In √W.
        combiner: Only if wide: [subcarrier, user, stream, receive_antenna]. A stream is read as cᴴy.
    """

    association: NDArray[np.bool_]
    name: str = ""
    sinr: Reals | None = None
    analog: Complexes | None = None
    digital: Complexes | None = None
    combiner: Complexes | None = None

    def __repr__(self) -> str:
        shapes = [
            f"{key}=<{' × '.join(map(str, value.shape))}>"
            for key, value in vars(self).items()
            if isinstance(value, np.ndarray)
        ]
        return f"BandResult({', '.join([f'name={self.name!r}', *shapes])})"


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """An allocation, with the rates that its beams deliver. `print` it for a table.

    A trajectory has `windows` in place of `bands`. Its rates and objective are means, and `handovers` the
    total, over the windows after the first.

    Attributes:
        status: "solved", or "min_rate_unmet" if `users_short` lists anybody.
        rate_bps: [user], after the airtime that handovers take. `sum_rate_bps` is their sum.
        objective_bps: The problem's objective, less the price of the handovers.
        upper_bound_bps: With bound=True: no allocation has a higher objective.
        proved_infeasible: Whether the minimum rates of `users_in_proof` are proved out of reach.
        users_left_out: Those whom a fair objective counts, but who get no rate.
        converged: False if a limit ended the search.
        seconds, bound_seconds: What the solve took, and the bound.
        trace, gap: From "fp-mm" and "fp-bnb": arrays with an entry for each step; the last step's gap.
        handover_price_bps: For a point of a front, the price that leads to it.
    """

    status: Literal["solved", "min_rate_unmet"]
    sum_rate_bps: float
    objective_bps: float
    rate_bps: Reals
    handovers: int = 0
    bands: tuple[BandResult, ...] = ()
    windows: tuple["Result", ...] = ()
    method: str = ""
    converged: bool = True
    iterations: int = 0
    seconds: float = 0
    users_short: Indices = field(default_factory=no_users)
    users_left_out: Indices = field(default_factory=no_users)
    upper_bound_bps: float | None = None
    bound_seconds: float | None = None
    proved_infeasible: bool = False
    users_in_proof: Indices = field(default_factory=no_users)
    trace: dict[str, Reals] | None = None
    gap: float | None = None
    handover_price_bps: float | None = None

    @property
    def bound_gap(self) -> float | None:
        """With bound=True: the share of the bound by which the optimum may lie above this answer."""
        return 1 - self.objective_bps / self.upper_bound_bps if self.upper_bound_bps else None

    def as_dict(self) -> dict[str, Any]:
        """The keys of a result file, with arrays."""
        record = {"format": RESULT_FORMAT} | {
            key: value for key, value in vars(self).items() if value is not None
        }
        record["bands"] = [
            {key: value for key, value in vars(band).items() if value is not None}
            | {"association": band.association.astype(np.int64)}
            for band in self.bands
        ]
        record["windows"] = [window.as_dict() for window in self.windows]
        del record["bands" if self.windows else "windows"]
        return record

    def _summary(self) -> list[str]:
        phrases = [self.status, f"sum rate {in_units(self.sum_rate_bps)}"]
        if not np.isclose(self.objective_bps, self.sum_rate_bps, rtol=1e-9, atol=0):
            phrases.append(f"objective {in_units(self.objective_bps)}")
        if self.upper_bound_bps is not None:
            phrases.append(f"bound {in_units(self.upper_bound_bps)}")
        if self.bound_gap is not None:
            phrases.append(f"gap {np.ceil(1e4 * self.bound_gap) / 100:.2f} %")
        counts = {
            "windows": len(self.windows),
            "handovers": self.handovers,
            "short": len(self.users_short),
            "left out": len(self.users_left_out),
        }
        phrases += [f"{count} {noun}" for noun, count in counts.items() if count]
        if self.proved_infeasible:
            phrases.append("minimums proved out of reach")
        if not self.converged:
            phrases.append("stopped at a limit")
        return phrases + [f"by {self.method} in {1e3 * self.seconds:,.1f} ms"] * bool(self.method)

    def __repr__(self) -> str:
        return f"<Result: {', '.join(self._summary())}>"

    def __str__(self) -> str:
        most_rows = 24
        rows = [["user", "rate", *(f"{band.name} stations" for band in self.bands)]]
        for user, rate_bps in enumerate(self.rate_bps[:most_rows]):
            clusters = (np.flatnonzero(band.association[:, user]) for band in self.bands)
            rows.append(
                [str(user), in_units(rate_bps), *(" ".join(map(str, each)) or "-" for each in clusters)]
            )
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["   ".join(map(str.rjust, row, widths)) for row in rows]
        if len(self.rate_bps) > most_rows:
            lines.append(f"and {len(self.rate_bps) - most_rows} more")
        return "\n".join([", ".join(self._summary()), *lines])


def known_to(kind: type[Result] | type[BandResult], record: dict[str, Any]) -> dict[str, Any]:
    """Other programs may add keys to a result."""
    return {key: value for key, value in record.items() if key in kind.__dataclass_fields__}


def result_from(record: dict[str, Any]) -> Result:
    bands = (
        known_to(BandResult, band) | {"association": band["association"] != 0}
        for band in record.get("bands", ())
    )
    parts: dict[str, Any] = {
        "bands": tuple(BandResult(**band) for band in bands),
        "windows": tuple(map(result_from, record.get("windows", ()))),
    }
    return Result(**(known_to(Result, record) | parts))


@dataclass(frozen=True, eq=False)
class Bound:
    """What is proved of a problem.

    Attributes:
        upper_bound_bps: No allocation with linear beams has a higher objective.
        proved_infeasible: Whether the minimum rates of `users_in_proof` cannot all be met. False says only
            that no proof was found.
    """

    upper_bound_bps: float
    proved_infeasible: bool
    users_in_proof: Indices
    seconds: float


class Fault(NamedTuple):
    """One broken constraint, such as "power_budget". An index that does not apply is None."""

    constraint: str
    message: str
    window: int | None
    band: int | None
    station: int | None
    user: int | None


class Progress(NamedTuple):
    """A solver's state after one step."""

    iteration: int
    seconds: float
    sum_rate_bps: float
    objective_bps: float
