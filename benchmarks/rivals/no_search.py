"""The usual way with real radios: the strongest stations, an iteration on the optimality conditions, and for
few chains the phases of the digital beams. Axes are those of wide_band.py.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from downlink import Complexes, Flags, Reals, squared
from wide_band import WideBand

STEPS = 300


def strongest_stations(band: WideBand, cluster_size: int, room: int) -> Flags:
    gain = squared(band.channels).sum(axis=(0, 3, 4))
    serves = np.zeros(gain.shape, dtype=bool)
    for turn in range(1, cluster_size + 1):
        for n, k in zip(*np.unravel_index(np.argsort(-gain, axis=None), gain.shape), strict=True):
            serves[n, k] |= serves[:, k].sum() < turn and serves[n].sum() < room
    return serves


def first_combiners(band: WideBand, serves: Flags) -> Complexes:
    own = band.channels * serves[:, :, None, None]
    _, vectors = np.linalg.eigh(np.einsum("snkrm,snkqm->skrq", own.conj(), own))
    strongest = vectors[..., ::-1][..., : band.streams].swapaxes(2, 3)
    return np.asarray(strongest.reshape(len(strongest), -1, strongest.shape[-1]))


def mmse_combiners(band: WideBand, beams: Complexes, last: Complexes) -> Complexes:
    heard = np.einsum("snkrm,snjm->skrj", band.channels.conj(), beams).repeat(band.streams, axis=1)
    covariance = heard @ heard.conj().swapaxes(2, 3) + band.noise(beams)[..., None, None] * np.eye(
        last.shape[-1]
    )
    found = np.linalg.solve(covariance, np.einsum("strt->str", heard)[..., None])[..., 0]
    length = np.linalg.norm(found, axis=-1, keepdims=True)
    return np.asarray(np.where(length > 1e-60, found / np.maximum(length, 1e-60), last))


def directions(seen: Complexes, serves: Flags, uplink: Reals, noise: Reals) -> Complexes:
    """Each stream's MMSE receiver on its own stations, of unit length."""
    found = np.zeros_like(seen)
    subcarriers, _, streams, antennas = seen.shape
    for t in np.flatnonzero(serves.any(axis=0)):
        own = seen[:, serves[:, t]].swapaxes(2, 3).reshape(subcarriers, -1, streams)
        white = noise[:, serves[:, t]].repeat(antennas, axis=1)
        covariance = (own * uplink[:, None]) @ own.conj().swapaxes(1, 2) + white[..., None] * np.eye(
            own.shape[1]
        )
        solved = np.linalg.solve(covariance, own[..., t, None])
        solved /= np.maximum(np.linalg.norm(solved, axis=1, keepdims=True), 1e-300)
        found[:, serves[:, t], t] = solved.reshape(subcarriers, -1, antennas)
    return found


def iterate(band: WideBand, serves: Flags) -> tuple[float, Complexes]:
    """The best objective met, and its beams."""
    combiners, links = first_combiners(band, serves), serves.repeat(band.streams, axis=1)
    uplink = np.ones((combiners.shape[0], combiners.shape[1]))
    weights, relief = np.ones(uplink.shape[1]), np.ones(uplink.shape)
    prices = np.full(len(serves), uplink.sum() / len(serves))
    best: tuple[float, Complexes] = (-1, band.channels)
    for _ in range(STEPS):
        seen = band.seen(combiners)
        along = directions(seen, links, uplink, prices + uplink @ band.error.T)
        shares = squared(along).sum(axis=-1)
        leaks = squared(np.einsum("sntm,snjm->stj", seen.conj(), along))
        gains = np.einsum("stt->st", leaks).copy()
        leaks = leaks * (1 - np.eye(len(weights))) + band.error.T @ shares
        cost = np.maximum(prices @ shares + np.einsum("st,stj->sj", uplink, leaks), 1e-300)
        powers = weights * relief * uplink * gains / (cost + uplink * gains) / cost
        powers *= prices.sum() / (powers * (prices @ shares)).sum()
        loads = np.einsum("snt,st->n", shares, powers)
        beams = (
            along * np.sqrt(powers / np.maximum((links * loads[:, None]).max(axis=0), 1))[:, None, :, None]
        )
        combiners = mmse_combiners(band, beams, combiners)
        best = max(best, (band.objective_bps(band.sinr(beams, combiners)), beams), key=lambda point: point[0])

        disturbance = 1 + np.einsum("stj,sj->st", leaks, powers)
        sinr = powers * gains / disturbance
        uplink = np.maximum(weights * relief * sinr / (1 + sinr) / disturbance, 1e-12)
        prices = np.maximum(prices * np.sqrt(loads.clip(0.1, 10)), 1e-9 * prices.max())
        prices *= uplink.sum() / prices.sum()
        relief = np.minimum(1, relief * (2**band.ceiling / (1 + sinr)) ** 0.5)
        if band.fair:
            rates = np.maximum(band.rates_bps(sinr), 1e-9).repeat(band.streams)
            weights *= (rates.mean() / rates / weights) ** 0.3
    return best


def analog_weights(band: WideBand, beams: Complexes, station: int, keys: dict[str, Any]) -> Complexes:
    """A station's chains follow its beams, and spare ones the other users' channels, or are dealt round."""
    chains, antennas = keys["rf_chains"], beams.shape[-1]
    power = squared(beams[:, station]).sum(axis=(0, 2))
    followed = [beams[:, station, t] for t in np.argsort(-power) if power[t] > 1e-9]
    if keys["architecture"] == "fully_connected" or not followed:
        others = band.channels[:, station].swapaxes(0, 1)[power[:: band.streams] <= 1e-9]
        followed += sorted(
            (each.reshape(-1, antennas) for each in others), key=lambda each: -squared(each).sum()
        )
    phases = np.angle([np.linalg.svd(followed[c % len(followed)])[2][0] for c in range(chains)]).T
    if "phase_bits" in keys:
        step = 2 * np.pi / 2 ** keys["phase_bits"]
        phases = step * np.round(phases / step)
    wired = np.arange(antennas)[:, None] * chains // antennas == np.arange(chains)
    return np.asarray(np.exp(1j * phases) * (wired | (keys["architecture"] == "fully_connected")))


def objective_bps(band: WideBand, keys: dict[str, Any]) -> float:
    room = min(keys.get("max_users", np.inf), keys.get("rf_chains", np.inf))
    serves = strongest_stations(band, keys["cluster_size"], room)
    value, beams = iterate(band, serves)
    if keys["architecture"] == "digital":
        return value
    analog = [analog_weights(band, beams, n, keys) for n in range(len(serves))]
    bases, singular, _ = np.linalg.svd(analog, full_matrices=False)
    bases = bases * (singular > 1e-6)[:, None]
    return iterate(replace(band, channels=band.channels @ bases.conj()[:, None]), serves)[0]
