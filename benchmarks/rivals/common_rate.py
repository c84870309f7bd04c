"""The highest rate that all users can have at once, where all stations cooperate and nothing re-radiates."""

from dataclasses import dataclass

import numpy as np
from downlink import Band, Complexes, Reals, squared


@dataclass(frozen=True)
class Balance:
    efficiency: float  # in bit/s/Hz, which a point within the budgets gives every user
    user_prices: Reals
    station_prices: Reals
    powers: Reals


def directions(band: Band, user_prices: Reals, station_prices: Reals) -> Complexes:
    """Unit beams [..., n, k, m] along (Σ_j λ_j h_j h_jᴴ + diag μ)⁻¹ h_k, the form of every efficient beam."""
    stations, users, antennas = band.channels.shape
    stacked = band.channels.swapaxes(1, 2).reshape(-1, users)
    matrix = (stacked * user_prices[..., None, :]) @ stacked.conj().T
    matrix += station_prices.repeat(antennas, axis=-1)[..., None] * np.eye(len(stacked))
    beams = np.linalg.solve(matrix, np.broadcast_to(stacked, (*matrix.shape[:-1], users)))
    beams /= np.linalg.norm(beams, axis=-2, keepdims=True)
    return np.asarray(beams.reshape(*beams.shape[:-2], stations, antennas, users).swapaxes(-1, -2))


def equalise(coupling: Reals, noise: Reals, costs: Reals) -> tuple[Reals, float]:
    """The powers of unit cost that give all users one SINR, and that SINR. coupling[k, j] is from j to k."""
    gains = np.diag(coupling)
    values, vectors = np.linalg.eig((coupling - np.diag(gains) + np.outer(noise, costs)) / gains[:, None])
    perron = values.real.argmax()
    powers = np.abs(vectors[:, perron])
    return powers / (costs @ powers), float(1 / values[perron].real)


def balance(band: Band) -> Balance:
    """Balances the uplink and the downlink under one priced budget, and moves the prices until each holds.

    The balanced uplink's SINR is an upper bound at any prices, so the answer is certified.
    """
    if not band.cooperates_fully or band.reradiation.any():
        raise ValueError("the common rate needs full cooperation and no re-radiation")
    stations, users, _ = band.channels.shape
    ones = np.ones(users)
    user_prices, station_prices = ones / users, np.full(stations, 1 / stations)
    for _ in range(5000):
        beams = directions(band, user_prices, station_prices)
        coupling = squared(np.einsum("nkm,njm->kj", band.channels.conj(), beams))
        shares = squared(beams).sum(axis=-1)
        powers, sinr = equalise(coupling, ones, station_prices @ shares)
        load = shares @ powers
        uplink, _ = equalise(coupling.T, station_prices @ shares, ones)
        if load.max() < 1 + 1e-5 and np.allclose(uplink, user_prices, rtol=1e-5, atol=0):
            powers /= load.max()
            reached = band.efficiency(beams * np.sqrt(powers)[:, None]).min()
            assert reached >= np.log2(1 + sinr) * (1 - 1e-4)
            return Balance(float(reached), user_prices, station_prices, powers)
        user_prices, station_prices = uplink, np.maximum(station_prices * load, 1e-9)
        station_prices /= station_prices.sum()
    raise ArithmeticError("the common rate did not converge")
