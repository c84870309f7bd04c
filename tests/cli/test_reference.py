"""Every method on the reference problems: each result is verified independently, and its rate is compared."""

import csv
import json

import numpy as np
import pytest
from networks import band_of, problem_of

TWELVE_USERS = ("default", "partial", "incoherent", "thz_only")
SMALL = ("small", "small_partial")
MOVING = ("moving", "moving_min_rate")


@pytest.fixture
def shares(solve, verifier, test_data):
    """For each file of these kinds, the verified sum rate as a share of the reference."""
    with (test_data / "problems" / "reference.tsv").open() as table:
        references = {
            row["file"]: float(row["sum_rate_bps"]) for row in csv.DictReader(table, delimiter="\t")
        }

    def run(kinds, *flags, status=0):
        found = []
        for name, reference_bps in references.items():
            if name.split("-")[0] in kinds:
                path = test_data / "problems" / name
                rate_bps, faults = verifier(json.loads(path.read_text()), solve(path, *flags, status=status))
                assert not faults, name
                found.append(rate_bps / reference_bps)
        assert found
        return np.array(found)

    return run


@pytest.mark.parametrize(
    ("flags", "kinds", "mean", "least"),
    [
        ("--method duality", TWELVE_USERS + SMALL, 0.995, 0.98),
        ("--method duality", ("min_rate",), 0.985, 0.97),
        ("--method duality", MOVING, 0.99, 0.97),
        ("--method fp-mm", (*TWELVE_USERS, "min_rate"), 0.98, 0.94),
        ("--method fp-mm", MOVING, 0.95, 0.90),
        ("--method fp-mm --refine", MOVING, 0.99, 0.97),
        ("--method exhaustive", SMALL, 0.999, 0.999),
    ],
)
def test_sum_rate_against_the_reference(shares, flags, kinds, mean, least):
    found = shares(kinds, *flags.split())
    assert found.mean() >= mean and found.min() >= least, found


def test_duality_is_never_worse_than_strongest(shares):
    kinds = TWELVE_USERS + SMALL + ("moving",)
    assert np.all(shares(kinds) >= shares(kinds, "--method", "strongest") * (1 - 1e-9))


def test_branch_and_bound_is_never_worse_than_fp_mm(shares):
    assert np.all(shares(SMALL, "--method", "fp-bnb") >= shares(SMALL, "--method", "fp-mm") * (1 - 1e-9))


@pytest.mark.parametrize(
    "flags",
    [
        "--method rzf",
        "--method rzf --refine",
        "--method strongest",
        "--method wmmse",
        "--method mmse",
        "--handover weighted",
        "--handover ignore",
        "--method fp-mm --handover weighted",
        "--method fp-mm --handover ignore --power-model approximate",
        "--method fp-mm --jensen uniform",
    ],
)
def test_variants_that_may_miss_minimum_rates_still_verify(shares, flags):
    assert shares(MOVING + SMALL, *flags.split(), status=None).min() > 0


def test_exhaustive_refuses_a_large_network_and_counts_its_associations(refusal, test_data):
    assert "associations" in refusal(test_data / "problems" / "default-2.json", "--method", "exhaustive")


@pytest.fixture
def objective_shares(solve, verifier, test_data):
    """For each name in a table that has such a prefix, the verified objective as a share of the table's."""

    def run(table_path, prefixes=""):
        found = {}
        with (test_data / table_path).open() as table:
            for row in csv.DictReader(table, delimiter="\t"):
                if not row["name"].startswith(prefixes):
                    continue
                path = (test_data / table_path).with_name(row["name"] + ".json")
                result = solve(path)
                assert not verifier(json.loads(path.read_text()), result)[1], path.name
                found[row["name"]] = result["objective_bps"] / float(row["objective_bps"])
        return found

    return run


def test_crowded_networks_reach_the_best_known_objective(objective_shares):
    found = objective_shares("crowded/expected.tsv")
    assert np.mean(list(found.values())) >= 0.99 and min(found.values()) >= 0.97, found


@pytest.mark.parametrize("seed", range(1, 11))
def test_the_crowded_corridor_meets_its_minimum_rates(coband, solve, verifier, test_data, tmp_path, seed):
    path = test_data / "crowded" / "corridor.toml"
    coband("generate", path, "--seed", seed, "--out", "drop.json")
    assert not verifier(json.loads((tmp_path / "drop.json").read_text()), solve(path, "--seed", seed))[1]


def test_selection_floors_and_cell_free_networks_reach_the_reference(objective_shares):
    found = objective_shares(
        "networks/reference.tsv", ("square", "many_users", "floor_", "tight_", "cell_free")
    )
    # These references are only the sum of a common rate, so a surplus must not hide a loss elsewhere.
    for name in ("floor_city", "tight_city"):
        found[name] = min(found[name], 1)
    assert len(found) == 8
    assert np.mean(list(found.values())) >= 0.99 and min(found.values()) >= 0.97, found


REAL_RADIOS = ("full_", "uncertain", "chains", "subarrays", "coarse_", "capped", "ofdm", "mimo", "everything")


def test_real_radios_beat_the_reference(objective_shares):
    found = objective_shares("networks/reference.tsv", (*REAL_RADIOS, "proportional_", "city_"))
    assert len(found) == 13
    assert np.mean(list(found.values())) >= 1.02 and min(found.values()) >= 0.99, found


def test_max_min_reaches_the_reference(objective_shares):
    found = objective_shares("networks/reference.tsv", "max_min")
    assert len(found) == 2 and min(found.values()) >= 0.995, found


def test_optimised_subarrays_beat_the_papers(shares):
    # The other drops of this kind have their analog stage folded into the channels.
    found = np.append(
        shares(("partial",), "--analog", "optimised")[0], shares(("small_partial",), "--analog", "optimised")
    )
    assert found.mean() >= 1.13 and found.min() >= 1.10, found


@pytest.fixture
def interference_shares(solve, verifier, test_data):
    """For each number of users, the verified sum rates as shares of the proven optima."""

    def run(flags_for):
        found = {}
        for network in json.loads((test_data / "interference" / "networks.json").read_text()):
            for users, optimum in ((int(key), value) for key, value in network["optimum"].items()):
                channels = np.sqrt(np.array(network["gain"])[:users, :users]).T[..., None]
                allowed = np.eye(users, dtype=int).tolist()
                problem = problem_of(
                    band_of(channels, architecture="digital", allowed=allowed, cluster_size=1, bandwidth_hz=1)
                )
                rate, faults = verifier(problem, solve(problem, *flags_for(users)))
                assert not faults and rate <= optimum + 0.01
                found.setdefault(users, []).append(rate / optimum)
        return found

    return run


def test_interference_networks_come_near_the_proven_optimum(interference_shares):
    found = interference_shares(lambda _: ())
    for users in (4, 10, 20):
        assert np.mean(found[users]) >= 0.995 and min(found[users]) >= 0.95, (users, found[users])


def test_restarts_reach_the_proven_optimum_of_interference_networks(interference_shares):
    found = interference_shares(lambda users: ("--restarts", users))
    assert np.mean(list(found.values())) >= 0.999, {users: np.mean(some) for users, some in found.items()}


@pytest.mark.parametrize("method", ["fp-mm", "fp-bnb"])
def test_the_fractional_methods_meet_the_minimum_rates_of_crowded_networks(
    solve, verifier, test_data, method
):
    paths = sorted((test_data / "crowded").glob("minimum-*.json"))
    assert paths
    for path in paths:
        assert not verifier(json.loads(path.read_text()), solve(path, "--method", method))[1], path.name
