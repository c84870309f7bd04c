"""Zero-forcing with water-filling, on users chosen greedily and then by exchange. Needs full cooperation."""

import numpy as np
from downlink import Band, Complexes, Reals, loads


def water_fill(weights: Reals, costs: Reals) -> Reals:
    """The SINRs that maximise Σ weight · log(1 + SINR) with Σ cost · SINR = 1, along the last axis."""
    wet = np.full(costs.shape, True)
    while True:
        level = (1 + (costs * wet).sum(axis=-1, keepdims=True)) / (weights * wet).sum(axis=-1, keepdims=True)
        sinr = (level * weights / costs - 1) * wet
        if not np.any(sinr < 0):
            return np.asarray(sinr)
        wet &= sinr > 0


def best_group(gram: Complexes, weights: Reals, groups: list[list[int]]) -> tuple[float, list[int]]:
    """Among groups of one size, the best and its weighted sum rate."""
    if not groups or not groups[0]:
        return 0, []
    members = np.array(groups)
    inverses = np.linalg.inv(gram[members[:, :, None], members[:, None, :]])
    sinr = water_fill(weights[members], np.abs(np.diagonal(inverses, axis1=1, axis2=2)))
    values = (weights[members] * np.log2(1 + sinr)).sum(axis=1)
    return float(values.max()), groups[values.argmax()]


def grow(gram: Complexes, weights: Reals, first: int, room: int) -> tuple[float, list[int]]:
    """Adds the best user while that pays, and drops or exchanges one when it does not."""
    value, group = best_group(gram, weights, [[first]])
    while True:
        outside = [user for user in range(len(gram)) if user not in group]
        found = best_group(gram, weights, [[*group, user] for user in outside if len(group) < room])
        if found[0] <= value:
            fewer = [[user for user in group if user != leaver] for leaver in group]
            exchanged = [[*rest, user] for rest in fewer for user in outside]
            found = max(best_group(gram, weights, fewer), best_group(gram, weights, exchanged))
        if found[0] <= value * (1 + 1e-9):
            return value, group
        value, group = found


def greedy(band: Band, weights: Reals) -> Complexes:
    """The best from several first users. The budgets are pooled, then met by scaling all stations alike."""
    stations, users, antennas = band.channels.shape
    stacked = band.channels.swapaxes(1, 2).reshape(-1, users) * np.sqrt(stations)
    gram = stacked.conj().T @ stacked
    gram += 1e-12 * np.trace(gram) / users * np.eye(users)
    firsts = np.argsort(-weights * np.log1p(gram.diagonal().real))[: max(2, 96 // len(stacked))]
    _, group = max(grow(gram, weights, int(first), len(stacked)) for first in firsts)
    inverse = np.linalg.inv(gram[np.ix_(group, group)])
    sinr = water_fill(weights[group], np.abs(inverse.diagonal()))
    chosen = np.zeros_like(stacked)
    chosen[:, group] = stacked[:, group] @ inverse * np.sqrt(sinr)
    beams = chosen.reshape(stations, antennas, users).swapaxes(1, 2)
    return np.asarray(beams / np.sqrt(loads(beams).max()))
