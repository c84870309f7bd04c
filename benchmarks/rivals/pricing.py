"""Interference pricing on a batch of candidates, each with clusters of its own.

It iterates the optimality conditions of the weighted sum rate, which at a high SNR takes tens of steps where
WMMSE takes thousands. Axes: b is a candidate, k a beam, j a user who hears it, c a place in k's cluster.
"""

from dataclasses import dataclass

import numpy as np
from downlink import Band, Complexes, Indices, Reals, squared

ASLEEP = 1e-10  # the least power and price of a user, from which it can still wake


@dataclass
class Candidates:
    clusters: Indices  # [b, k, c]. A station that may not serve the user is an empty place
    powers: Reals  # [b, k]
    user_prices: Reals  # [b, k]
    station_prices: Reals  # [b, n]
    values: Reals  # [b], the weighted sum rate once the powers are scaled to fit every budget

    def take(self, chosen: Indices) -> "Candidates":
        return Candidates(*(field[chosen] for field in vars(self).values()))

    def join(self, other: "Candidates") -> "Candidates":
        return Candidates(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))


@dataclass
class Directions:
    vectors: Complexes  # [b, k, c, m], of unit length
    gains: Reals  # [b, k]
    leaks: Reals  # [b, k, j], with re-radiation
    merits: Reals  # [b, k], which at equal prices is greater for the better cluster


def directions(band: Band, batch: Candidates, clusters: Indices) -> Directions:
    count, users, places = clusters.shape
    antennas, own = band.channels.shape[2], np.arange(users)
    # Where all stations serve all users, one matrix does for every beam.
    shared = band.cooperates_fully
    if shared:
        clusters = clusters[:, :1]
    rows = band.channels.swapaxes(1, 2)[clusters]  # [b, k, c, m, j]
    if not shared:
        rows *= band.usable[clusters, own[:, None]][..., None, None]
    stacked = rows.reshape(count, -1, places * antennas, users)
    prices = batch.user_prices[:, None, None, :]
    matrix = (stacked * prices) @ stacked.conj().swapaxes(-1, -2)
    echoes = None
    if band.reradiation.any():
        if not band.coherent:
            raise ValueError("pricing knows only coherent re-radiation")
        echoes = (rows * band.reradiation[clusters][:, :, :, None, :]).reshape(stacked.shape)
        matrix += (echoes * prices) @ echoes.conj().swapaxes(-1, -2)
    diagonal = np.arange(places * antennas)
    rents = batch.station_prices[np.arange(count)[:, None, None], clusters]
    matrix[..., diagonal, diagonal] += rents.repeat(antennas, axis=-1)

    wanted = stacked if shared else stacked[:, own, :, own].swapaxes(0, 1)[..., None]
    solved = np.linalg.solve(matrix, wanted)
    merits = (wanted.conj() * solved).real.sum(axis=-2).reshape(count, users)
    solved /= np.maximum(np.linalg.norm(solved, axis=-2, keepdims=True), 1e-300)
    vectors = np.asarray(solved.swapaxes(-1, -2), dtype=np.complex128)
    leaks = squared(vectors.conj() @ stacked).reshape(count, users, users)
    gains = leaks[:, own, own]
    leaks[:, own, own] = 0
    if echoes is not None:
        leaks += squared(vectors.conj() @ echoes).reshape(leaks.shape)
    return Directions(vectors.reshape(count, users, places, antennas), gains, leaks, merits)


def step(band: Band, weights: Reals, batch: Candidates, along: Directions) -> None:
    """Moves the powers and both kinds of price once."""
    count, stations = batch.station_prices.shape
    shares = np.zeros((count, len(weights), stations))
    np.put_along_axis(shares, batch.clusters, squared(along.vectors).sum(axis=-1), axis=-1)
    rents = np.einsum("bkn,bn->bk", shares, batch.station_prices)

    def disturbance(powers: Reals) -> Reals:
        return np.asarray(1 + np.einsum("bkj,bk->bj", along.leaks, powers))

    for _ in range(2):
        signal, noise = along.gains * batch.powers, disturbance(batch.powers)
        worth = weights * signal / (signal + noise)
        prices = worth / noise
        batch.user_prices = np.maximum(prices / prices.sum(axis=1, keepdims=True), ASLEEP**2)
        powers = worth / (np.einsum("bkj,bj->bk", along.leaks, batch.user_prices) + rents + 1e-300)
        batch.powers = np.maximum(powers / (powers * rents).sum(axis=1, keepdims=True), ASLEEP)
    load = np.einsum("bkn,bk->bn", shares, batch.powers)
    prices = np.maximum(batch.station_prices * np.clip(load, 0.3, 10) ** 0.7, 1e-9)
    batch.station_prices = prices / prices.sum(axis=1, keepdims=True)
    fitted = batch.powers / load.max(axis=1, keepdims=True)
    batch.values = np.log2(1 + along.gains * fitted / disturbance(fitted)) @ weights


def settle(band: Band, weights: Reals, batch: Candidates, steps: int) -> None:
    for _ in range(steps):
        step(band, weights, batch, directions(band, batch, batch.clusters))


def beams_of(band: Band, batch: Candidates) -> Complexes:
    """The radiated beams [b, n, k, m], which may overspend a little."""
    vectors = directions(band, batch, batch.clusters).vectors * np.sqrt(batch.powers)[..., None, None]
    count, users, _ = batch.clusters.shape
    beams = np.zeros((count, *band.channels.shape), dtype=complex)
    beams[np.arange(count)[:, None, None], batch.clusters, np.arange(users)[:, None]] = vectors
    return beams
