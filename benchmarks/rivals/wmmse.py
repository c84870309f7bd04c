"""Weighted MMSE with a budget for each station, on a batch of starting points at once."""

import numpy as np
from downlink import Band, Complexes, Flags, Reals, gaussian, loads, squared


def budget_price(eigenvalues: Reals, energies: Reals) -> Reals:
    """The least μ ≥ 0 with Σ energy / (eigenvalue + μ)² ≤ 1, by Newton's method on its inverse root."""
    price = np.maximum(np.sqrt(energies) - eigenvalues, 0).max(axis=-1, keepdims=True)
    for _ in range(5):
        terms = energies / (eigenvalues + price) ** 2
        load = terms.sum(axis=-1, keepdims=True)
        slope = (terms / (eigenvalues + price)).sum(axis=-1, keepdims=True)
        price = price + load * np.maximum(np.sqrt(load) - 1, 0) / np.maximum(slope, 1e-300)
    return np.asarray(price)


def improve(band: Band, weights: Reals, serves: Flags, beams: Complexes, steps: int) -> Complexes:
    """Ascends from beams[start, n, k, m] on the links serves[start, n, k], one station at a time."""
    beams = beams.copy()
    echoes = band.reradiation[..., None] * band.channels
    echoes_add = band.coherent and band.reradiation.any()
    for _ in range(steps):
        wanted, disturbance = band.reception(beams)
        harm = (weights * squared(wanted) / (disturbance * (disturbance + squared(wanted))))[..., None]
        pull = (weights * wanted / disturbance)[..., None]
        heard = (band.channels.conj() @ beams.swapaxes(-1, -2)).sum(axis=1)
        echoed = (echoes.conj() @ beams.swapaxes(-1, -2)).sum(axis=1) if echoes_add else None
        for n in np.flatnonzero(serves.any(axis=(0, 2))):
            channel, echo, old = band.channels[n], echoes[n], beams[:, n].swapaxes(-1, -2)
            heard -= channel.conj() @ old
            target = (pull * channel).swapaxes(-1, -2) - channel.T @ (harm * heard)
            if echoed is not None:
                echoed -= echo.conj() @ old
                target -= echo.T @ (harm * echoed)
            curvature = channel.T @ (harm * (1 + band.reradiation[n, :, None] ** 2) * channel.conj())
            eigenvalues, vectors = np.linalg.eigh(curvature)
            eigenvalues = np.maximum(eigenvalues, 1e-13 * eigenvalues[:, -1:] + 1e-60)
            target = vectors.conj().swapaxes(-1, -2) @ (target * serves[:, n, None, :])
            price = budget_price(eigenvalues, squared(target).sum(axis=-1))
            new = vectors @ (target / (eigenvalues + price)[..., None])
            new /= np.sqrt(np.maximum(loads(new), 1))[:, None, None]
            beams[:, n] = new.swapaxes(-1, -2)
            heard += channel.conj() @ new
            if echoed is not None:
                echoed += echo.conj() @ new
    return beams


def best_of(band: Band, weights: Reals, beams: Complexes, count: int = 1) -> Complexes:
    """The starts with the highest weighted sum rates."""
    return np.asarray(beams[np.argsort(-(band.efficiency(beams) @ weights))[:count]])


def polish(band: Band, weights: Reals, beams: Complexes, steps: int) -> Complexes:
    """The best point that a batch reaches on the links that it already uses."""
    improved = improve(band, weights, np.asarray(np.any(beams != 0, axis=-1)), beams, steps)
    return np.asarray(best_of(band, weights, np.concatenate([beams, improved]))[0])


def with_restarts(band: Band, weights: Reals, rng: np.random.Generator) -> Complexes:
    """Starts from matched filters with random powers, on clusters that lean towards strong stations."""
    stations, users, _ = band.channels.shape
    starts = int(np.clip(2000 // (users * max(users // 4, stations)), 2, 32))
    gains = squared(band.channels).sum(axis=-1)
    spread = np.linspace(0, 2, starts)[:, None, None]
    merit = gains * band.usable * np.exp(spread * rng.standard_normal((starts, stations, users)))
    serves = ((-merit).argsort(axis=1).argsort(axis=1) < band.cluster_size) & band.usable
    amplitudes = np.abs(gaussian(rng, starts, 1, users)) ** (2 * spread)
    beams = band.channels * (serves * amplitudes / np.sqrt(np.maximum(gains, 1e-300)))[..., None]
    beams /= np.sqrt(np.maximum(loads(beams), 1e-300))[..., None, None]
    steps = min(40, 400 // stations)
    leaders = best_of(band, weights, improve(band, weights, serves, beams, steps), 2)
    return polish(band, weights, leaders, steps)
