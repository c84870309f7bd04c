"""The weighted sum rate above minimum rates, by sequential quadratic programming with restarts.

With full cooperation every efficient point is given by a price for each user and station and a power for each
user. The variables are the logarithms of those, and the minimum rates and the budgets are constraints.
"""

from collections.abc import Iterator

import numpy as np
from downlink import TOLERANCE, Band, Complexes, Reals, loads, squared
from numpy.random import Generator
from scipy.optimize import minimize

from rivals.common_rate import balance, directions

Group = frozenset[int]

RESTARTS_PER_USER = 8
MARGIN = 1e-6  # by which a minimum is overshot, since the solver may end just outside a constraint
DIFFERENCE = 1e-7


def beams_at(band: Band, point: Reals) -> Complexes:
    stations, users, _ = band.channels.shape
    user_prices, station_prices, powers = np.split(np.exp(point), [users, users + stations], axis=-1)
    return np.asarray(directions(band, user_prices, station_prices) * np.sqrt(powers)[..., None, :, None])


def ascend(band: Band, weights: Reals, floors: Reals, point: Reals, steps: int) -> Reals:
    bound = floors > 0
    nudges = np.vstack([np.zeros(len(point)), DIFFERENCE * np.eye(len(point))])
    last: dict[bytes, tuple[Reals, Reals]] = {}

    def measure(at: Reals) -> tuple[Reals, Reals]:
        """The cost followed by the constraints' slacks, and their Jacobian."""
        if at.tobytes() not in last:
            beams = beams_at(band, at + nudges)
            wanted, disturbance = band.reception(beams)
            sinr = squared(wanted) / disturbance
            slack = np.log(sinr[:, bound] / (2 ** floors[bound] - 1) + 1e-300) - MARGIN
            rows = np.column_stack([-np.log1p(sinr) @ weights, slack, -np.log(loads(beams))])
            last.clear()
            last[at.tobytes()] = rows[0], np.ascontiguousarray((rows[1:] - rows[0]).T / DIFFERENCE)
        return last[at.tobytes()]

    found = minimize(
        lambda at: (measure(at)[0][0], measure(at)[1][0]),
        point,
        jac=True,
        method="SLSQP",
        bounds=[(-22, 4)] * len(point),
        constraints={
            "type": "ineq",
            "fun": lambda at: measure(at)[0][1:],
            "jac": lambda at: measure(at)[1][1:],
        },
        options={"maxiter": steps, "ftol": 1e-6},
    )
    return np.asarray(found.x)


def exchanges(favoured: Group, users: int, rng: Generator) -> list[Group]:
    """The groups with one user more, or one exchanged, in a random order."""
    rests = [favoured, *(favoured - {user} for user in sorted(favoured))]
    groups = [rest | {user} for rest in rests for user in range(users) if user not in favoured]
    return [groups[index] for index in rng.permutation(len(groups))]


def with_restarts(band: Band, weights: Reals, floors: Reals, rng: Generator) -> Iterator[Complexes]:
    """The point of the best common rate, then local optima that may miss the floors, given in bit/s/Hz.

    Local optima differ in which users they favour with more than the floor. After some random groups, the
    search tries the neighbours of the best one.
    """
    even, users = balance(band), len(weights)
    centre = np.log(np.concatenate([even.user_prices, even.station_prices, even.powers]))
    yield beams_at(band, centre)
    # A slack station's price is so low that the gradient in its logarithm would never raise it.
    centre[users:-users] = np.log(even.station_prices + 0.1)
    spare = max(1, len(band.channels) * band.channels.shape[2] // 2)
    starts = [Group(rng.permutation(users)[: rng.integers(spare) + 1].tolist()) for _ in range(users)]
    starts.append(Group(range(users)))
    nearby: list[Group] = []
    tried: set[Group] = set()
    best_value = 0.0
    while (starts or nearby) and len(tried) < RESTARTS_PER_USER * users:
        favoured = (starts or nearby).pop()
        if favoured in tried:
            continue
        tried.add(favoured)
        tilt = np.where(np.isin(np.arange(users), list(favoured)), 1, 0.05)
        tilted = ascend(band, weights * tilt, floors, centre, 12)
        beams = beams_at(band, ascend(band, weights, floors, tilted, 120))
        beams /= np.sqrt(loads(beams).max())
        yield beams
        rates = band.efficiency(beams)
        if np.all(rates >= floors * (1 - TOLERANCE)) and rates @ weights > best_value * (1 + 1e-5):
            best_value = float(rates @ weights)
            nearby = exchanges(Group(np.flatnonzero(rates > floors + 0.01).tolist()), users, rng)
