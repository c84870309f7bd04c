"""Trajectories from problem files, and the options that reach over several windows."""

import json
import os
import re
import subprocess

import h5py
import numpy as np
import pytest
from mat_files import save_mat
from networks import band_of, in_little_memory, problem_of, random_channels, save
from test_study import rows

DRIVE = np.stack([random_channels(seed=seed) for seed in range(5)])
AXES = ["window", "station", "user", "antenna"]
RZF = ("--method", "rzf")


def network(*channels, **keys):
    return problem_of(*(band_of(each, **{"handover_cost": 0.4, **keys}) for each in channels))


def in_file(folder, drive=DRIVE, name="drive"):
    np.save(folder / f"{name}.npy", drive)
    return {"file": f"{name}.npy", "axes": AXES}


def each_in_a_file(folder, drive=DRIVE, name="w", **keys):
    return [save(folder / f"{name}{t}.json", network(window, **keys)) for t, window in enumerate(drive)]


def answers(result):
    return [window["bands"] for window in result["windows"]]


def associations(result):
    return np.array([bands[0]["association"] for bands in answers(result)])


def assert_verified(verifier, problems, result):
    before = None
    for problem, window in zip(problems, result["windows"], strict=True):
        for band, served in zip(problem["bands"], before or [], strict=False):
            band["previous_association"] = served["association"]
        assert verifier(problem, window)[1] == []
        before = window["bands"]


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--amortise 4",
        "--lookahead 3",
        "--fair-windows 3",
        "--method strongest --hysteresis 3 --time-to-trigger 1",
    ],
)
def test_files_are_the_windows_of_one_trajectory(solve, verifier, tmp_path, flags):
    result = solve(*each_in_a_file(tmp_path), *flags.split())
    assert_verified(verifier, map(network, DRIVE), result)
    assert result["handovers"] == (np.diff(associations(result), axis=0) == 1).sum()
    assert result["sum_rate_bps"] == pytest.approx(
        np.mean([w["sum_rate_bps"] for w in result["windows"][1:]])
    )
    assert answers(solve(network(in_file(tmp_path)), *flags.split())) == answers(result)


def test_the_drive_through_munich(solve, verifier, test_data):
    path = test_data / "city/munich_drive_8GHz.npz"
    keys = {"bandwidth_hz": 1e8, "noise_w": 2e-12}
    source = {"file": str(path), "variable": "H", "convention": "transpose"}
    source["axes"] = ["window", "user", "station", "antenna"]
    result = solve(network(source, **keys), "--lookahead", 4)
    drive = np.load(path)["H"].swapaxes(1, 2).conj().astype(complex)
    assert_verified(verifier, (network(window, **keys) for window in drive), result)
    assert len(result["windows"]) == 30 and result["handovers"] > 0


@pytest.mark.parametrize("axis", [0, 2, 3])
@pytest.mark.parametrize(
    "form", ["npy", "fortran", "npz", "deflated", "5", "7", "7.3", "hdf5", "parts", "list", "cell"]
)
def test_every_format_has_windows_on_any_axis(solve, tmp_path, form, axis):
    array, axes = np.ascontiguousarray(np.moveaxis(DRIVE, 0, axis)), AXES[1:]
    axes.insert(axis, "window")
    path = tmp_path / "h.npz"
    source = {"file": path.name, "axes": axes}
    stations = list(np.moveaxis(array, axes.index("station"), 0))
    station_axes = [name for name in axes if name != "station"]
    if form in ("npy", "fortran"):
        with path.open("wb") as file:
            np.save(file, array.astype(">c8", order="C" if form == "npy" else "F"))
    elif form in ("npz", "deflated"):
        (np.savez if form == "npz" else np.savez_compressed)(path, H=array)
    elif form == "hdf5":
        with h5py.File(path, "w") as file:
            file.create_dataset("H", data=array, compression="gzip")
    elif form == "parts":
        np.savez_compressed(path, re=array.real, im=np.asfortranarray(array.imag))
        source |= {"variable": "re", "imaginary": "im"}
    elif form == "list":
        np.savez_compressed(path, *stations)
        source = [source | {"variable": f"arr_{n}", "axes": station_axes} for n in range(3)]
    else:
        save_mat(tmp_path / "h.mat", "7" if form == "cell" else form, H=stations if form == "cell" else array)
        source = {"file": "h.mat", "axes": station_axes if form == "cell" else axes}
    assert answers(solve(network(source), *RZF)) == answers(solve(*each_in_a_file(tmp_path), *RZF))


def test_a_band_without_windows_stays_the_same(solve, verifier, tmp_path):
    still = random_channels(stations=2)
    result = solve(network(still, in_file(tmp_path)))
    assert_verified(verifier, (network(still, window) for window in DRIVE), result)


def test_files_with_windows_follow_one_another(solve, tmp_path):
    parts = {"a": DRIVE[:2], "b": DRIVE[2:3], "c": DRIVE[3:]}
    files = [
        save(tmp_path / f"{name}.json", network(in_file(tmp_path, part, name)))
        for name, part in parts.items()
    ]
    assert answers(solve(*files)) == answers(solve(network(in_file(tmp_path))))


def test_a_drive_larger_than_the_memory(coband, tmp_path):
    shape = (500, 1, 4, 8192)  # 250 MiB as complex doubles
    source = in_file(tmp_path, np.random.default_rng(0).integers(1, 100, shape, np.int8))
    path = save(tmp_path / "p.json", network(source, architecture="digital"))
    coband("solve", path, *RZF, "--no-beams", "--out", "r.json", preexec_fn=in_little_memory)
    assert len(json.loads((tmp_path / "r.json").read_text())["windows"]) == shape[0]


@pytest.mark.parametrize(
    ("other", "difference"),
    [
        (network(DRIVE[0], DRIVE[1]), "has 2 bands, but w0.json has 1 band"),
        (network(random_channels(stations=2)), "has 2 stations, but w0.json has 3"),
        (network(random_channels(users=3)), "has 3 users, but w0.json has 4"),
        (network(random_channels(antennas=6)), "has 6 antennas at station 0"),
        (network(DRIVE[:2, :, :, None], subcarriers=2), "has 2 subcarriers"),
        (network(DRIVE[0], name="other"), "bands[0].name"),
    ],
)
def test_windows_that_do_not_fit(coband, tmp_path, other, difference):
    each_in_a_file(tmp_path)
    save(tmp_path / "odd.json", other)
    (tmp_path / "r.json").write_text("earlier")
    message = coband("solve", "w0.json", "w1.json", "odd.json", "--out", "r.json", status=2).stderr
    assert "odd.json: " in message and difference in message
    assert (tmp_path / "r.json").read_text() == "earlier"


def test_arrays_that_do_not_fit(refusal, tmp_path):
    message = refusal(network(in_file(tmp_path), in_file(tmp_path, DRIVE[:3], "short")))
    assert "bands[1].channels: has 3 windows" in message
    listed = [in_file(tmp_path, DRIVE[:count, :1], f"s{count}") for count in (5, 4)]
    assert "s4.npy: shape: has 4 windows" in refusal(network(listed))
    assert "of their own" in refusal(network({"file": "drive.npy", "axes": ["window*user"]}))
    spoilt = DRIVE.copy()
    spoilt[3, 0, 0, 0] = np.nan
    assert "window 3: " in refusal(network(in_file(tmp_path, spoilt)))


def test_only_the_first_previous_association_counts(coband, verifier, tmp_path):
    done = coband("solve", *each_in_a_file(tmp_path, previous_association=0), "--out", "r.json")
    assert done.stderr.count("is replaced") == 1 and "w1.json" in done.stderr
    result = json.loads((tmp_path / "r.json").read_text())
    assert result["windows"][0]["handovers"] == associations(result)[0].sum() > 0
    assert_verified(
        verifier, (network(window, previous_association=np.zeros((3, 4))) for window in DRIVE), result
    )


def test_a_missing_temporary_folder_is_named(coband, tmp_path):
    environment = os.environ | {"TMPDIR": str(tmp_path / "absent")}
    assert (
        "TMPDIR"
        in coband("solve", *each_in_a_file(tmp_path), "-o", "r.json", status=1, env=environment).stderr
    )


def test_a_long_run_shows_progress_unless_quiet(command, tmp_path):
    path = tmp_path / "endless.toml"
    path.write_text("motion = {window_count = 100000, wrap_around = true}")
    runs = [
        subprocess.Popen([command, "solve", path, *q], stderr=subprocess.PIPE, text=True)
        for q in (["-q"], [])
    ]
    line = runs[1].stderr.readline()
    for run in runs:
        run.kill()
    assert re.fullmatch(r"\d+ of 100001 windows by duality, .* left\n", line)
    assert [run.communicate()[1] for run in runs] == ["", ""]


def one_user(*snr):
    """A window for each pair of the two stations' signal-to-noise ratios."""
    return np.sqrt(0.01 * np.array(snr, complex))[:, :, None, None]


# Station 1 carries 6 bit/s/Hz against 4, but only 3 in the window of a handover.
RISING = one_user((15, 1), *[(15, 63)] * 4)
SINGLE = {"cluster_size": 1, "handover_cost": 0.5}


@pytest.mark.parametrize(
    ("flags", "stations"),
    [
        ("--amortise 1 --lookahead 1", [0, 0, 0, 0, 0]),
        ("--amortise 4", [0, 1, 1, 1, 1]),
        ("--lookahead 3", [0, 1, 1, 1, 1]),
        ("--method strongest --hysteresis 3 --time-to-trigger 1", [0, 0, 1, 1, 1]),
        ("--method strongest --hysteresis 7", [0, 0, 0, 0, 0]),
    ],
)
def test_a_handover_that_pays_later(solve, tmp_path, flags, stations):
    result = solve(network(in_file(tmp_path, RISING), **SINGLE), *flags.split())
    assert associations(result)[:, 1, 0].tolist() == stations


def test_amortising_one_window(solve):
    problem = network(RISING[1], previous_association=[[1], [0]], **SINGLE)
    assert solve(problem)["sum_rate_bps"] == pytest.approx(4e6)
    assert solve(problem, "--amortise", 4)["sum_rate_bps"] == pytest.approx(3e6)


def test_the_planner_believes_the_predictions(solve, refusal, tmp_path):
    problem = network(in_file(tmp_path, RISING), **SINGLE)
    true = each_in_a_file(tmp_path, RISING, "true", **SINGLE)
    false = each_in_a_file(tmp_path, RISING[[0] * 5], "false", **SINGLE)
    assert solve(problem, "--lookahead", 3, "--predicted", *true)["handovers"] == 1
    assert solve(problem, "--lookahead", 3, "--predicted", *false)["handovers"] == 0
    assert "w0.json" in refusal(problem, "--lookahead", 3, "--predicted", *each_in_a_file(tmp_path))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("w0.json --lookahead 2", "--lookahead: needs several windows"),
        ("w0.json --fair-windows 2", "--fair-windows: needs several windows"),
        ("w0.json --amortise 2", "--amortise: needs a previous_association"),
        ("w0.json --hysteresis 3", "--hysteresis: needs a previous_association"),
        ("w0.json w1.json --time-to-trigger 1", "needs a hysteresis"),
        ("w0.json w1.json --amortise 2 --front", "cannot go with --front"),
        ("w0.json w1.json --lookahead 2 --method rzf", "lookahead"),
        ("w0.json w1.json --predicted w2.json w3.json", "needs --lookahead"),
        ("w0.json w1.json --lookahead 2 --predicted w2.json", "has 1 window"),
        ("w0.json w1.json --out w1.json", "is the input"),
    ],
)
def test_no_flag_is_ignored(coband, tmp_path, words, cause):
    each_in_a_file(tmp_path)
    assert cause in coband("solve", *words.split(), status=2).stderr


def test_free_handovers_leave_nothing_to_amortise(coband, tmp_path):
    assert (
        "has no effect" in coband("solve", *each_in_a_file(tmp_path, handover_cost=0), "--amortise", 2).stderr
    )


def test_compare_passes_over_default_methods_that_cannot_plan(coband, solve, tmp_path):
    files = each_in_a_file(tmp_path)
    done = coband("compare", *files, "--lookahead", 3)
    assert done.stderr.count("is not compared") == 3
    name, rate, *_ = done.stdout.splitlines()[-1].split()
    assert name == "duality"
    assert float(rate) == pytest.approx(solve(*files, "--lookahead", 3)["sum_rate_bps"] / 1e6, abs=1e-3)
    coband("compare", *files, "--lookahead", 3, "--methods", "duality,rzf", status=2)


def test_the_bound_of_a_trajectory_forgets_the_past(coband, solve, tmp_path):
    files = each_in_a_file(tmp_path, RISING, **SINGLE)
    result = solve(*files, "--bound")
    assert result["windows"][1]["upper_bound_bps"] < solve(*files, "--lookahead", 3)["objective_bps"]
    assert result["upper_bound_bps"] == pytest.approx(
        np.mean([solve(f, "--bound")["upper_bound_bps"] for f in files[1:]])
    )
    assert result["upper_bound_bps"] >= 6e6
    assert (
        f"{result['upper_bound_bps'] / 1e6:.3f}" in coband("solve", *files, "--bound").stdout.splitlines()[-1]
    )


@pytest.mark.parametrize("name", ["r.json", "r.npz", "r.mat"])
def test_auditing_a_trajectory(coband, tmp_path, name):
    files = each_in_a_file(tmp_path)
    coband("solve", *files, "--out", name)
    assert "No faults" in coband("audit", *files, name).stdout
    assert "input's 4 windows" in coband("audit", *files[:4], name, status=2).stderr
    save(files[2], network(DRIVE[2], power_w=0.5))
    faults = coband("audit", *files, name, status=4).stdout
    assert "window 2: " in faults and "window 3: " not in faults


SCENARIO = "users = 4\nestimation_error = 0.1\nmotion = {window_count = 5, blockage_persistence = 0.9}\n"
SWEEP = 'drops = 1\nsweep = {key = "users", values = [4]}\n'


@pytest.mark.parametrize(
    "keys",
    [{"amortise": 4}, {"lookahead": 3}, {"fair_windows": 3}, {"hysteresis_db": 3, "time_to_trigger": 1}],
)
def test_a_variant_gets_what_the_flags_give(coband, solve, tmp_path, keys):
    lines = "".join(f"{key} = {value}\n" for key, value in keys.items())
    (tmp_path / "study.toml").write_text(f"{SWEEP}[scenario]\n{SCENARIO}[[variant]]\n{lines}")
    (tmp_path / "scenario.toml").write_text(SCENARIO)
    coband("study", "study.toml", "--out", "out")
    flags = [f"--{key.removesuffix('_db').replace('_', '-')}={value}" for key, value in keys.items()]
    result = solve(tmp_path / "scenario.toml", *flags)
    (row,) = rows(tmp_path / "out/drops.csv")
    assert float(row["sum_rate_bps"]) == pytest.approx(result["sum_rate_bps"])
    settings = (tmp_path / "out/settings.toml").read_text()
    every_key = ("amortise", "lookahead", "fair_windows", "hysteresis_db", "time_to_trigger")
    assert {key for key in every_key if f"\n{key} = " in settings} == keys.keys()
    assert "No faults" not in coband("audit", "scenario.toml", "result.json", "--seed", 2, status=4).stdout
    assert "No faults" in coband("audit", "scenario.toml", "result.json").stdout


@pytest.mark.parametrize(
    ("lines", "cause"), [("amortise = 2", "users move"), ('lookahead = 2\nmethod = "rzf"', "line 4: ")]
)
def test_a_variant_that_cannot_use_its_keys(coband, tmp_path, lines, cause):
    (tmp_path / "study.toml").write_text(f"{SWEEP}[[variant]]\n{lines}\n")
    assert cause in coband("study", "study.toml", "--out", "out", status=2).stderr
