"""The upper bound and the proof that minimum rates are out of reach, through the command."""

import csv
import json

import numpy as np
import pytest
from networks import band_of, problem_of


def parallel(gains, **keys):
    """One station, with an antenna for each user that reaches that user alone."""
    unit = {"bandwidth_hz": 1, "noise_w": 1, "power_w": 1, "cluster_size": 1, "architecture": "digital"}
    return problem_of(band_of(np.diag(np.sqrt(gains))[None].astype(complex), **unit), **keys)


@pytest.mark.parametrize("method", ["duality", "rzf", "wmmse", "fp-mm"])
def test_any_method_gets_the_same_bound(solve, method):
    result = solve(parallel([30, 30]), "--bound", "--method", method)
    assert 8 <= result["upper_bound_bps"] < 8.01
    assert result["proved_infeasible"] is False
    assert "upper_bound_bps" not in solve(parallel([30, 30]), "--method", method)


def test_the_table_shows_the_gap(coband):
    lines = coband("compare", "--bound", "--methods", "duality,rzf").stdout.splitlines()
    assert "bound (Gbit/s)" in lines[-3] and "gap (%)" in lines[-3]
    for line in lines[-2:]:
        rate, _, bound, gap, _ = map(float, line.split()[1:])
        assert gap == pytest.approx(100 * (1 - rate / bound), abs=0.02)


@pytest.mark.parametrize("method", ["duality", "mmse"])
def test_the_message_names_the_users_in_the_proof(coband, tmp_path, method):
    (tmp_path / "p.json").write_text(json.dumps(parallel([30] * 3, min_rate_bps=[4.1, 0, 4.1])))
    done = coband("solve", "p.json", "--method", method, "--out", "r.json", status=3)
    assert done.stderr.strip().endswith("users in the proof: 0 2")
    result = json.loads((tmp_path / "r.json").read_text())
    assert result["proved_infeasible"] is True and result["users_in_proof"] == [0, 2]


def test_a_method_that_misses_reachable_minimums_gets_no_proof(coband, solve, tmp_path):
    result = solve(parallel([30, 30], min_rate_bps=[4.5, 0]), "--method", "rzf", "--bound", status=3)
    assert result["proved_infeasible"] is False
    assert result["upper_bound_bps"] >= result["objective_bps"]
    assert "no proof was found" in coband("solve", "problem.json", "--method", "rzf", status=3).stderr


def test_each_window_of_moving_users_has_its_bound(solve, root):
    for window in solve(root / "examples/scenarios/moving.toml", "--bound", "--no-beams")["windows"]:
        assert 0.95 < window["objective_bps"] / window["upper_bound_bps"] <= 1


def test_a_study_draws_the_bound_above_the_methods(coband, tmp_path):
    (tmp_path / "s.toml").write_text(
        'drops = 3\n[sweep]\nkey = "users"\nvalues = [2, 5]\n[[variant]]\n[[variant]]\nscore = "bound"\n'
    )
    coband("study", "s.toml", "--out", "out")
    rows = list(csv.DictReader((tmp_path / "out/drops.csv").open()))
    for column, least in [("sum_rate_bps", 0.9), ("worst_rate_bps", 0.3)]:
        found, bound = (
            np.array([float(row[column]) for row in rows if row["method"] == name])
            for name in ("duality", "bound")
        )
        assert len(found) == 6 and np.all(found <= bound) and np.all(found > least * bound)


@pytest.mark.parametrize(
    "table", ["problems/reference.tsv", "networks/reference.tsv", "crowded/expected.tsv"]
)
def test_no_reference_is_above_the_bound(solve, test_data, table):
    least_shares = {"default": 0.98, "incoherent": 0.98, "square": 0.8, "many_users": 0.8}
    with (test_data / table).open() as file:
        _, *rows = csv.reader(file, delimiter="\t")
    for name, reference_bps, *_ in rows:
        name = name.removesuffix(".json")
        result = solve((test_data / table).with_name(f"{name}.json"), "--bound", "--no-beams")
        assert max(float(reference_bps), result["objective_bps"]) <= result["upper_bound_bps"], name
        assert (
            result["objective_bps"] >= least_shares.get(name.split("-")[0], 0) * result["upper_bound_bps"]
        ), name


def test_no_proven_optimum_is_above_the_bound(solve, test_data):
    for network in json.loads((test_data / "interference" / "networks.json").read_text()):
        for links in (4, 10, 20):
            channels = np.sqrt(np.array(network["gain"])[:links, :links]).T[..., None]
            own = np.eye(links, dtype=int).tolist()
            band = band_of(channels, architecture="digital", allowed=own, cluster_size=1, bandwidth_hz=1)
            result = solve(problem_of(band), "--bound", "--method", "rzf", "--no-beams")
            assert result["upper_bound_bps"] >= network["optimum"][str(links)]
