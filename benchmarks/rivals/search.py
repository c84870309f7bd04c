"""Chooses clusters and whom to serve: by brute force where that is small, and otherwise by evolution."""

from itertools import combinations, product
from math import comb

import numpy as np
from downlink import Band, Complexes, Flags, Indices, Reals, loads, squared, within_budgets
from numpy.random import Generator

from rivals.pricing import ASLEEP, Candidates, beams_of, directions, settle, step

MOST_ENUMERATED = 4096


def start(band: Band, clusters: Indices, awake: Flags) -> Candidates:
    shares = np.maximum(awake / np.maximum(awake.sum(axis=1, keepdims=True), 1), ASLEEP)
    stations = len(band.channels)
    station_prices = np.full((len(awake), stations), 1 / stations)
    return Candidates(clusters, shares * stations, shares, station_prices, np.zeros(len(awake)))


def every_choice(band: Band) -> Candidates:
    """Each user on each cluster, or silent."""
    stations, users, _ = band.channels.shape
    options = np.array(list(combinations(range(stations), band.cluster_size)))
    choices = np.array(list(product(range(-1, len(options)), repeat=users))[1:])
    return start(band, options[choices], choices >= 0)


def random_choices(band: Band, rng: Generator, count: int) -> Candidates:
    """From everyone on the strongest stations, to few users on almost any."""
    stations, users, antennas = band.channels.shape
    spread = np.linspace(0, 2, count)[:, None, None]
    gains = (squared(band.channels).sum(axis=-1) * band.usable).T
    merit = gains * np.exp(spread * rng.standard_normal((count, users, stations)))
    clusters = np.sort((-merit).argsort(axis=-1)[..., : band.cluster_size], axis=-1)
    served = np.maximum(rng.uniform(0.5, 1.3, (count, 1)) * min(users, stations * antennas), 1)
    served[0] = users
    return start(band, clusters, rng.random((count, users)).argsort(axis=1) < served)


def neighbours(band: Band, rng: Generator, clusters: Indices) -> Indices:
    """Each cluster with one station exchanged for an outsider, which is more likely a strong one."""
    gains = (squared(band.channels).sum(axis=-1) * band.usable).T
    merit = np.sqrt(gains) / rng.exponential(size=(len(clusters), *gains.shape))
    np.put_along_axis(merit, clusters, -1, axis=-1)
    place = rng.integers(band.cluster_size, size=(*clusters.shape[:2], 1))
    changed = np.where(np.arange(band.cluster_size) == place, merit.argmax(axis=-1)[..., None], clusters)
    return np.asarray(np.where(merit.max(axis=-1, keepdims=True) > 0, changed, clusters))


def roam(band: Band, weights: Reals, rng: Generator, batch: Candidates, steps: int) -> None:
    """Steps in which each user tries another cluster, and moves if it is better at the present prices."""
    for _ in range(steps):
        # An idle station looks free, and without a least price would draw users who then overload it.
        batch.station_prices = np.maximum(batch.station_prices, 0.05 / len(band.channels))
        trial = neighbours(band, rng, batch.clusters)
        here, there = directions(band, batch, batch.clusters), directions(band, batch, trial)
        moves = (there.merits > here.merits) & (rng.random(here.merits.shape) < 0.7)
        batch.clusters[moves] = trial[moves]
        for field, other in zip(vars(here).values(), vars(there).values(), strict=True):
            field[moves] = other[moves]
        step(band, weights, batch, here)


def mutate(band: Band, rng: Generator, batch: Candidates) -> None:
    """Silences, wakes or moves a few users of each candidate."""
    trial = neighbours(band, rng, batch.clusters) if band.cluster_size < len(band.channels) else None
    for index, (powers, prices) in enumerate(zip(batch.powers, batch.user_prices, strict=True)):
        awake = powers > 1e-4 * powers.max()
        typical = np.median(powers[awake]), np.median(prices[awake])
        silenced = rng.permutation(np.flatnonzero(awake))[: min(rng.choice([0, 1, 1, 2]), awake.sum() - 1)]
        woken = rng.permutation(np.flatnonzero(~awake))[: rng.choice([0, 1, 1, 2])]
        powers[silenced], prices[silenced] = ASLEEP, ASLEEP
        powers[woken], prices[woken] = typical
        if trial is not None:
            moved = rng.permutation(np.flatnonzero(awake))[: rng.choice([0, 1, 1, 2])]
            batch.clusters[index, moved] = trial[index, moved]
    batch.station_prices += 0.01 / len(band.channels)


def fittest(batch: Candidates, count: int) -> Candidates:
    """The best candidates, counting those of nearly one value once."""
    _, order = np.unique(-np.round(np.log(batch.values + 1e-300), 4), return_index=True)
    return batch.take(order[:count])


def population(band: Band) -> int:
    """As many candidates as take a few milliseconds a step. The formula keeps results free of the clock."""
    _, users, antennas = band.channels.shape
    order = band.cluster_size * antennas
    entries = users * (order + users / 4) if band.cooperates_fully else users * order * (order + users) / 2
    return int(np.clip(40_000 / entries, 6, 96))


def search(band: Band, weights: Reals, rng: Generator, hint: Complexes) -> Complexes:
    """A batch of the best beams found, within the budgets. One start serves whom the hint serves."""
    stations, users, antennas = band.channels.shape
    count = population(band)
    small = (comb(stations, band.cluster_size) + 1) ** users <= MOST_ENUMERATED
    # The hard case is the choice of clusters among stations that cannot each null every user.
    generations = 5 if small or band.cooperates_fully or max(stations, antennas) >= users else 12
    if small:
        batch = every_choice(band)
        settle(band, weights, batch, 20)
    else:
        batch = random_choices(band, rng, 2 * count)
    powers = squared(hint).sum(axis=-1).T
    clusters = np.sort((-powers).argsort(axis=-1)[:, : band.cluster_size], axis=-1)
    batch = batch.join(start(band, clusters[None], powers.sum(axis=1)[None] > 1e-4 * powers.max()))
    elite = None
    for generation in range(generations):
        settle(band, weights, batch, 3)
        if band.cluster_size < stations and generation % 2 == 0:
            roam(band, weights, rng, batch, 8 if generation else 20)
        settle(band, weights, batch, 12)
        if elite is not None:
            settle(band, weights, elite, 5)
        elite = fittest(batch if elite is None else batch.join(elite), max(2, count // 6))
        batch = elite.take(np.arange(count) % len(elite.values))
        mutate(band, rng, batch)
    assert elite is not None
    # Among many stations a user needs many more tries to find its cluster.
    for _ in range(stations // 6 * (band.cluster_size < stations)):
        batch = fittest(elite, 2)
        roam(band, weights, rng, batch, 50)
        settle(band, weights, batch, 25)
        elite = elite.join(batch)
    elite = fittest(elite, 4)
    settle(band, weights, elite, 100)
    beams = beams_of(band, elite)
    scaled = beams / np.sqrt(loads(beams).max(axis=1))[:, None, None, None]
    return np.concatenate([scaled, within_budgets(beams)])
