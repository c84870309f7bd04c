"""One band with the keys of real radios, in numpy, which scores beams without any help from coband.

Axes: s is a subcarrier, n a station, k a user, t and j streams, r a receive antenna, m an antenna.
A subcarrier's noise and every station's budget are scaled to 1.
"""

from dataclasses import dataclass

import numpy as np
from downlink import Complexes, Problem, Reals, from_pairs, squared


@dataclass(frozen=True)
class WideBand:
    channels: Complexes  # [s, n, k, r, m]
    error: Reals  # [n, t]
    streams: int  # of a user
    ceiling: float  # bit/s/Hz
    bandwidth_hz: float
    fair: bool

    @staticmethod
    def of(problem: Problem) -> "WideBand":
        (keys,) = problem["bands"]
        channels = from_pairs(keys["channels"])
        if channels.ndim == 3:
            channels = channels[None, :, :, None]
        snr = keys["power_w"] * len(channels) / keys["noise_w"]
        streams = keys.get("streams", 1)
        return WideBand(
            channels * np.sqrt(snr),
            np.full(channels.shape[1:3], keys.get("error_variance", 0.0)).repeat(streams, axis=1) * snr,
            streams,
            keys.get("max_spectral_efficiency", np.inf),
            keys["bandwidth_hz"],
            problem.get("objective") == "proportional_fair",
        )

    def seen(self, combiners: Complexes) -> Complexes:
        """The streams' channels [s, n, t, m] behind combiners[s, t, r] of unit length."""
        return np.asarray(np.einsum("sntrm,str->sntm", self.channels.repeat(self.streams, axis=2), combiners))

    def noise(self, beams: Complexes) -> Reals:
        """With the channels' error, at each stream [s, t], for beams[s, n, t, m]."""
        return np.asarray(1 + squared(beams).sum(axis=(2, 3)) @ self.error)

    def sinr(self, beams: Complexes, combiners: Complexes) -> Reals:
        heard = squared(np.einsum("sntm,snjm->stj", self.seen(combiners).conj(), beams))
        others = (heard * (1 - np.eye(heard.shape[-1]))).sum(axis=-1)
        return np.asarray(np.diagonal(heard, axis1=1, axis2=2) / (others + self.noise(beams)))

    def rates_bps(self, sinr: Reals) -> Reals:
        efficiency = np.minimum(np.log2(1 + sinr), self.ceiling).mean(axis=0)
        return np.asarray(self.bandwidth_hz * efficiency.reshape(-1, self.streams).sum(axis=1))

    def objective_bps(self, sinr: Reals) -> float:
        rates = self.rates_bps(sinr)
        return float(len(rates) * np.prod(rates ** (1 / len(rates))) if self.fair else rates.sum())
