"""The model of docs/model.md in numpy, which scores allocations without any help from coband.

Axes: n is a station, k and j are users, m is an antenna. Noise and every station's budget are scaled to 1.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
Problem = dict[str, Any]  # the content of a problem file, with its channels inline

TOLERANCE = 1e-6


def squared(values: Complexes) -> Reals:
    return np.asarray(values.real**2 + values.imag**2)


def gaussian(rng: np.random.Generator, *shape: int) -> Complexes:
    """Independent draws from CN(0, 1)."""
    return np.asarray((rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2))


def to_pairs(values: Complexes) -> Any:
    return np.stack([values.real, values.imag], axis=-1).tolist()


def from_pairs(pairs: Any) -> Complexes:
    return np.asarray(np.asarray(pairs, dtype=float) @ np.array([1, 1j]))


def loads(beams: Complexes) -> Reals:
    """The share of its budget that each station spends on beams[..., n, k, m]."""
    return np.asarray(squared(beams).sum(axis=(-2, -1)))


def within_budgets(beams: Complexes) -> Complexes:
    """The beams with each station that overspends scaled down."""
    return np.asarray(beams / np.sqrt(np.maximum(loads(beams), 1))[..., None, None])


@dataclass(frozen=True)
class Allocation:
    """One band's serving links [n, k] and radiated beams [n, k, m]."""

    association: Flags
    beams: Complexes

    @staticmethod
    def of(beams: Complexes) -> "Allocation":
        return Allocation(np.asarray(np.any(beams != 0, axis=-1)), beams)


@dataclass(frozen=True)
class Band:
    channels: Complexes  # [n, k, m]
    reradiation: Reals  # [n, k]
    coherent: bool
    usable: Flags  # [n, k]: neither blocked nor forbidden
    cluster_size: int
    architecture: str
    bandwidth_hz: float
    power_w: Reals
    previous: Flags | None
    handover_cost: float
    keep: int

    @staticmethod
    def of(keys: dict[str, Any]) -> "Band":
        channels = from_pairs(keys["channels"])
        stations, users, _ = channels.shape

        def table(key: str, default: float) -> Reals:
            return np.full((stations, users), keys.get(key, default), dtype=float)

        power_w = np.full(stations, keys["power_w"], dtype=float)
        return Band(
            channels=channels * np.sqrt(power_w / keys["noise_w"])[:, None, None],
            reradiation=table("reradiation", 0),
            coherent=keys.get("reradiation_model", "coherent") == "coherent",
            usable=np.any(channels != 0, axis=-1) & (table("allowed", 1) > 0),
            cluster_size=min(keys["cluster_size"], stations),
            architecture=keys["architecture"],
            bandwidth_hz=keys["bandwidth_hz"],
            power_w=power_w,
            previous=table("previous_association", 0) > 0 if "previous_association" in keys else None,
            handover_cost=keys.get("handover_cost", 0),
            keep=keys.get("keep", 0),
        )

    @property
    def cooperates_fully(self) -> bool:
        """Whether every station may serve every user at once."""
        return self.cluster_size == len(self.channels) and bool(self.usable.all())

    def reception(self, beams: Complexes) -> tuple[Complexes, Reals]:
        """Each user's wanted amplitude, and the power of all else that it hears, for beams[..., n, k, m]."""
        links = self.channels.conj() @ beams.swapaxes(-1, -2)
        heard = links.sum(axis=-3)
        others = (squared(heard) * (1 - np.eye(heard.shape[-1]))).sum(axis=-1)
        if self.reradiation.any():
            echoes = self.reradiation[..., None] * links
            molecular = squared(echoes.sum(axis=-3)) if self.coherent else squared(echoes).sum(axis=-3)
            others += molecular.sum(axis=-1)
        return np.diagonal(heard, axis1=-2, axis2=-1), 1 + others

    def efficiency(self, beams: Complexes) -> Reals:
        """Each user's bit/s/Hz, before any handover."""
        wanted, disturbance = self.reception(beams)
        return np.asarray(np.log1p(squared(wanted) / disturbance) / np.log(2))

    def handovers(self, association: Flags) -> Indices:
        previous = association if self.previous is None else self.previous
        return np.asarray((association & ~previous).sum(axis=0))

    def as_digital(self) -> tuple["Band", Complexes]:
        """An equivalent band with no analog stage, and the bases[n, m, :] that map its beams to antennas."""
        stations, users, antennas = self.channels.shape
        if self.architecture == "digital":
            return self, np.tile(np.eye(antennas, dtype=complex), (stations, 1, 1))
        analog = np.where(self.channels != 0, np.exp(1j * np.angle(self.channels)), 0).swapaxes(1, 2)
        if self.architecture == "partially_connected":
            analog = analog * (np.arange(antennas)[:, None] * users // antennas == np.arange(users))
        left, singular, _ = np.linalg.svd(analog, full_matrices=False)
        bases = left * (singular > 1e-7 * singular[:, :1])[:, None, :]
        return replace(self, channels=self.channels @ bases.conj(), architecture="digital"), bases

    def check(self, allocation: Allocation) -> None:
        """Raises a ValueError if the allocation breaks a constraint of this band."""
        serves = allocation.association
        if not np.all(loads(allocation.beams) <= 1 + TOLERANCE):
            raise ValueError("a station overspends")
        if np.any(allocation.beams[~serves]):
            raise ValueError("a link carries power without serving")
        if np.any(serves & ~self.usable):
            raise ValueError("a blocked or forbidden link serves")
        if serves.sum(axis=0).max() > self.cluster_size:
            raise ValueError("a cluster is too large")
        if self.previous is not None:
            due = np.minimum((self.previous & self.usable).sum(axis=0), min(self.keep, self.cluster_size))
            if np.any((serves & self.previous).sum(axis=0) < due):
                raise ValueError("a user keeps too few stations")


@dataclass(frozen=True)
class Score:
    rate_bps: Reals
    objective_bps: float
    minimums_met: bool


@dataclass(frozen=True)
class Network:
    bands: list[Band]
    weights: Reals
    min_rate_bps: Reals
    handover_price_bps: float

    @staticmethod
    def of(problem: Problem) -> "Network":
        bands = [Band.of(keys) for keys in problem["bands"]]
        users = bands[0].channels.shape[1]
        return Network(
            bands,
            np.full(users, problem.get("weights", 1), dtype=float),
            np.full(users, problem.get("min_rate_bps", 0), dtype=float),
            problem.get("handover_price_bps", 0),
        )

    def score(self, allocations: list[Allocation]) -> Score:
        """Checks an allocation for each band, and gives what they achieve together."""
        rate_bps, all_handovers = np.zeros(len(self.weights)), 0
        for band, allocation in zip(self.bands, allocations, strict=True):
            band.check(allocation)
            handovers = band.handovers(allocation.association)
            airtime = np.maximum(0, 1 - band.handover_cost * handovers)
            rate_bps += airtime * band.bandwidth_hz * band.efficiency(allocation.beams)
            all_handovers += int(handovers.sum())
        return Score(
            rate_bps,
            float(self.weights @ rate_bps - self.handover_price_bps * all_handovers),
            bool(np.all(rate_bps >= self.min_rate_bps * (1 - TOLERANCE))),
        )
