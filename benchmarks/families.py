"""The seeded families of problems. A new one needs only an entry in FAMILIES."""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import command
import draws
import feasible
import numpy as np
from downlink import Problem
from draws import Case
from numpy.random import Generator

CORRIDOR = Path(__file__).resolve().parents[1] / "examples" / "scenarios" / "default.toml"


@dataclass(frozen=True)
class Family:
    name: str
    draw: Callable[[int], Case]  # from a seed
    drops: int = 10
    too_slow: tuple[str, ...] = ()  # methods that are not run on it

    def cases(self, drops: int | None = None) -> Iterator[Case]:
        return map(self.draw, range(1, (drops or self.drops) + 1))


def stream(name: str, seed: int) -> Generator:
    return np.random.default_rng([zlib.crc32(name.encode()), seed])


def seeded(name: str, draw: Callable[[Generator], Problem], too_slow: tuple[str, ...] = ()) -> Family:
    return Family(name, lambda seed: Case(str(seed), draw(stream(name, seed))), too_slow=too_slow)


FEASIBLE = Family(
    "feasible",
    lambda seed: Case(str(seed), *feasible.draw(stream("feasible", seed))),
    drops=1000,
)

FAMILIES = [
    Family("corridor", lambda seed: Case(str(seed), command.generate(CORRIDOR, seed))),
    seeded("cell_free", draws.cell_free, too_slow=("fp-mm",)),
    seeded("square_16", partial(draws.one_station, users=16, antennas=16, snr_db=30)),
    seeded("square_48", partial(draws.one_station, users=48, antennas=48, snr_db=30), too_slow=("fp-mm",)),
    seeded("many_32_on_8", partial(draws.one_station, users=32, antennas=8, snr_db=20)),
    seeded("many_128_on_16", partial(draws.one_station, users=128, antennas=16, snr_db=20), ("fp-mm",)),
    seeded("crowded_small", partial(draws.crowded, stations=(2, 3), antennas=(1, 1))),
    seeded("crowded_medium", partial(draws.crowded, stations=(2, 4), antennas=(2, 4))),
    seeded("crowded_city", draws.dense_city, too_slow=("fp-mm",)),
    *(seeded(f"interference_{links}", partial(draws.interference, links=links)) for links in (4, 10, 20)),
    *(
        seeded(
            f"floor_{percent}_{name}",
            partial(draws.floors, stations=stations, users=users, antennas=antennas, share=percent / 100),
        )
        for percent in (50, 95)
        for name, stations, users, antennas in [
            ("one_station", 1, 6, 4),
            ("two_stations", 2, 12, 4),
            ("three_stations", 3, 10, 2),
        ]
    ),
    FEASIBLE,
]
