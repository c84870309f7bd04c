"""Studies of single users' rates, and of what is claimed against what is delivered."""

import json
import re
import subprocess

import numpy as np
import pytest
from test_study import MPIRUN, column, needs_mpi, rows

USERS = """
drops = 3
user_rates = true
figures = ["user_rate_bps"]
scenario = {layout = "cell_free", sub6.stations = 4, length_m = 100, width_m = 100}
sweep = {key = "users", values = [2, 3]}
[[variant]]
method = "rzf"
"""


@pytest.fixture(autouse=True)
def study_file(tmp_path):
    (tmp_path / "study.toml").write_text(USERS)


def test_users_rates_are_those_of_solve_and_the_figure_counts_them(coband, tmp_path):
    coband("study", "study.toml", "--out", "out")
    users = rows(tmp_path / "out/users.csv")
    assert len(users) == 3 * (2 + 3)
    scenario = 'layout = "cell_free"\nusers = 2\nsub6.stations = 4\nlength_m = 100\nwidth_m = 100'
    (tmp_path / "scenario.toml").write_text(scenario)
    coband("solve", "scenario.toml", "--seed", 3, "--method", "rzf", "--out", "result.json")
    expected = json.loads((tmp_path / "result.json").read_text())["rate_bps"]
    assert column(users, "user_rate_bps", point="0", drop="2") == pytest.approx(expected)

    script = (tmp_path / "out/user_rate.gp").read_text()
    assert "(Mbit/s)" in script
    for point, block in zip("01", re.findall(r"<< END\n(.*?)END", script, re.S), strict=True):
        x, y, _ = np.loadtxt(block.splitlines()).T
        rates = column(users, "user_rate_bps", point=point) / 1e6
        assert (x[0], y[0], x[-1]) == pytest.approx((rates.min(), 0, rates.max()))
        assert y[1:] == pytest.approx([100 * np.mean(rates <= level * (1 + 1e-8)) for level in x[1:]])


def test_moving_users_rates_add_up_to_the_sum_rate(coband, tmp_path):
    coband("study", "study.toml", "--set", "motion.window_count=2", "--out", "out")
    users = rows(tmp_path / "out/users.csv")
    for row in rows(tmp_path / "out/drops.csv"):
        own = column(users, "user_rate_bps", point=row["point"], drop=row["drop"])
        assert own.sum() == pytest.approx(float(row["sum_rate_bps"]))


def test_users_rates_survive_shards_and_damage(coband, tmp_path):
    coband("study", "study.toml", "--out", "whole")
    for number in "12":
        coband("study", "study.toml", "--shard", f"{number}/2", "--out", number)
    journal = tmp_path / "1/journal.bin"
    journal.write_bytes(journal.read_bytes()[:-9])
    assert "2 of 3 drops are already" in coband("study", "study.toml", "--shard", "1/2", "--out", "1").stderr
    coband("merge", "1", "2", "--out", "merged")
    for name in ("users.csv", "user_rate.gp"):
        assert (tmp_path / "merged" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()


@needs_mpi
def test_users_rates_travel_between_ranks(coband, command, tmp_path):
    coband("study", "study.toml", "--drops", 200, "--out", "alone")
    words = [*MPIRUN, "2", command, "study", "study.toml", "--drops", "200", "--out", "mpi"]
    subprocess.run(words, cwd=tmp_path, check=True, timeout=120)
    assert (tmp_path / "mpi/users.csv").read_bytes() == (tmp_path / "alone/users.csv").read_bytes()


def test_a_stored_journal_of_the_second_format_still_opens(coband, root, tmp_path):
    sample = root / "tests/cli/samples/journal-2"
    assert (sample / "journal.bin").read_bytes().startswith(b"coband-journal/2\n")
    coband("merge", sample, "--out", "merged")
    assert (tmp_path / "merged/users.csv").read_bytes() == (sample / "users.csv").read_bytes()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('true\nfigures = ["user_rate_bps"]', "false", "has `user_rates = true`, not `user_rates = false`"),
        ('"rzf"', '"rzf"\nscore = "claimed"', 'lacks `score = "claimed"`'),
        ("sub6.stations = 4", "sub6 = {stations = 4, max_users = 1}", "lacks `bands.sub6.max_users = [1]`"),
    ],
)
def test_a_folder_is_not_resumed_with_other_keys(coband, tmp_path, old, new, message):
    coband("study", "study.toml", "--out", "out")
    (tmp_path / "study.toml").write_text(USERS.replace(old, new))
    assert message in coband("study", "study.toml", "--out", "out", status=2).stderr


@pytest.mark.parametrize("name", ["rf_chains", "phase_bits", "channel_error", "beam_squint", "objectives"])
def test_resolved_settings_keep_the_keys_of_real_radios(coband, root, tmp_path, name):
    flags = ["--drops", 1, "--set", "users=3", "--shard", "2/3"]
    coband("study", root / f"examples/studies/{name}.toml", *flags, "--out", "first")
    coband("study", "first/settings.toml", *flags, "--out", "second")
    assert (tmp_path / "first/drops.csv").read_bytes() == (tmp_path / "second/drops.csv").read_bytes()


def test_a_claim_is_delivered_only_if_the_optimiser_is_told_of_the_error(coband, root, tmp_path):
    text = (root / "examples/studies/channel_error.toml").read_text()
    (tmp_path / "study.toml").write_text(re.sub(r"values = .*", "values = [0.3]", text))
    keys = ["users=6", "sub6.stations=8", "length_m=200", "width_m=200"]
    coband("study", "study.toml", *(f"--set={key}" for key in keys), "--drops", 30, "--out", "out")
    told, told_claim, untold, untold_claim = column(rows(tmp_path / "out/summary.csv"), "sum_rate_bps_mean")
    assert told_claim < told < untold_claim
    assert untold < told


def test_a_study_scores_moving_users_on_a_wide_band_as_solve_does(coband, solve, tmp_path):
    scenario = """
        users = 3
        objective = "proportional_fair"
        motion.window_count = 2
        thz.stations = 0
        umb = {channel = "multipath", stations = 2, antennas = [8, 4], antenna_rows = 2, height_m = 5}
        all_bands = {subcarriers = 3, receive_antennas = 2, streams = 2, rf_chains = 3, error_variance = 0.1}
    """
    sweep = 'sweep = {key = "length_m", values = [350]}\nvariant.method = "mmse"\n'
    (tmp_path / "study.toml").write_text(f"{sweep}drops = 1\n[scenario]{scenario}")
    coband("study", "study.toml", "--out", "out")
    (row,) = rows(tmp_path / "out/drops.csv")
    (tmp_path / "scenario.toml").write_text(scenario)
    windows = solve(tmp_path / "scenario.toml", "--seed", 1, "--method", "mmse")["windows"][1:]
    for key in ("sum_rate_bps", "objective_bps", "handovers"):
        assert float(row[key]) == pytest.approx(np.mean([window[key] for window in windows]))
