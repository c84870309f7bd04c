"""The keys of real radios in problem files, results and reports."""

import json
import re

import h5py
import numpy as np
import pytest
import scipy.io
from mat_files import save_mat
from networks import band_of, from_pairs, in_little_memory, outcome, pairs, problem_of, random_channels, save
from radios import WIDE_AXES, band_sinr, every_key, padded, true_rates, wide_band, wide_channels

H = wide_channels()
FLAT = random_channels()
OWN = [5, 3, 4]
RZF = ("--method", "rzf")


@pytest.fixture
def same(solve):
    """Whether two bands give the same result, to the last digit."""
    return lambda *bands: (
        outcome(solve(problem_of(bands[0]), *RZF)) == outcome(solve(problem_of(bands[1]), *RZF))
    )


@pytest.fixture
def run(coband, tmp_path):
    return lambda problem, *flags: coband("solve", save(tmp_path / "p.json", problem), *flags)


def test_a_result_holds_what_its_beams_deliver(solve):
    problem = every_key()
    result = solve(problem)
    wide, flat = result["bands"]
    shapes = {key: np.shape(wide[key]) for key in ("analog", "digital", "combiner", "sinr")}
    assert shapes == {
        "analog": (3, 5, 3, 2),
        "digital": (6, 3, 4, 2, 3, 2),
        "combiner": (6, 4, 2, 2, 2),
        "sinr": (6, 4, 2),
    }
    assert flat.keys() == {"name", "association", "sinr", "digital"} and np.shape(flat["sinr"]) == (4,)
    analog = from_pairs(wide["analog"])
    assert not analog[1, 3:].any() and not analog[1, :, 2].any()
    np.testing.assert_allclose(analog[analog != 0] ** 8, 1)
    assert (np.sum(flat["association"], axis=1) <= [1, 2]).all()
    np.testing.assert_allclose(wide["sinr"], band_sinr(problem["bands"][0], wide), rtol=1e-6, atol=1e-12)
    rates, weights = true_rates(problem, result), np.array(problem["weights"])
    np.testing.assert_allclose(result["rate_bps"], rates)
    assert rates.min() > 0 and result["users_left_out"] == []
    assert result["objective_bps"] == pytest.approx(
        weights.sum() * np.prod(rates ** (weights / weights.sum()))
    )


def test_the_reference_check_accepts_every_key(solve, verifier):
    assert verifier(every_key(), solve(every_key()))[1] == []


def test_every_format_holds_the_same_result(solve, run, coband, tmp_path):
    kept = solve(every_key(), *RZF)["bands"][0]
    for name in ("r.npz", "r.mat"):
        run(every_key(), *RZF, "--out", name)
        assert "No faults" in coband("audit", "p.json", name).stdout
    arrays, mat = np.load(tmp_path / "r.npz"), scipy.io.loadmat(tmp_path / "r.mat")
    assert "users_left_out" in arrays and "users_left_out" in mat
    for key in ("analog", "digital", "combiner", "sinr"):
        expected = kept[key] if key == "sinr" else from_pairs(kept[key])
        np.testing.assert_array_equal(arrays[f"bands_0_{key}"], expected)
        np.testing.assert_array_equal(mat["bands"][0, 0][key], expected)
    assert solve(every_key(), *RZF, "--no-beams")["bands"][0].keys() == {"name", "association", "sinr"}


def test_a_band_is_wide_even_with_one_subcarrier(solve):
    flat = solve(problem_of(band_of(FLAT, architecture="digital")), *RZF)
    wide = solve(problem_of(band_of(FLAT[None, :, :, None], architecture="digital", subcarriers=1)), *RZF)
    assert np.shape(wide["bands"][0]["digital"]) == (1, 3, 4, 1, 5, 2)
    assert "combiner" not in flat["bands"][0] and "users_left_out" not in flat


def test_the_first_version_of_a_wide_problem_and_its_result_still_read(solve, coband, root):
    problem, result = (root / "tests" / "samples" / f"wide-{kind}-1.json" for kind in ("problem", "result"))
    assert "No faults" in coband("audit", problem, result).stdout
    kept, fresh = json.loads(result.read_text()), solve(problem)
    assert kept.keys() <= fresh.keys()
    for key, value in kept["bands"][0].items():
        assert np.shape(fresh["bands"][0][key]) == np.shape(value)


@pytest.mark.parametrize("name", ["c.npy", "fortran.npy", "h.npz", "h.h5", "6.mat", "7.mat", "7.3.mat"])
def test_wide_channels_in_an_array_file(same, tmp_path, name):
    order = (2, 3, 1, 4, 0)
    array, path = H.conj().transpose(order), tmp_path / name
    if name.endswith(".mat"):
        save_mat(path, path.stem, H=array)
    elif name.endswith(".h5"):
        with h5py.File(path, "w") as file:
            file["H"] = array
    else:
        (np.savez if name.endswith(".npz") else np.save)(path, array.copy("F" if "fortran" in name else "C"))
    source = {"file": name, "axes": [WIDE_AXES[axis] for axis in order], "convention": "transpose"}
    assert same(band_of(source), wide_band(H))


def test_axes_that_are_left_out_held_or_shared(same, tmp_path):
    np.savez(tmp_path / "h.npz", H=H, single=H[:, :, :, 0], rows=H.reshape(6, 3, 8, 5))

    def source(variable, *axes):
        return {"file": "h.npz", "variable": variable} | ({"axes": axes} if axes else {})

    single = wide_band(H[:, :, :, :1])
    assert same(wide_band(H) | {"channels": source("H")}, wide_band(H))
    assert same(band_of(source("H", *WIDE_AXES[:3], 0, "antenna")), single)
    assert same(band_of(source("single"), subcarriers=6), single)
    assert same(band_of(H[:, :, :, 0], subcarriers=6), single)
    assert same(band_of(source("H", 2, *WIDE_AXES[1:])), wide_band(H[2:3]))
    rows = source("rows", "subcarriers", "stations", "user * receive antenna", "antennas")
    assert same(band_of(rows, receive_antennas=2), wide_band(H))


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("architecture", ["partially_connected", "digital"])
def test_stations_of_different_sizes_in_every_form(same, tmp_path, wide, architecture):
    keys = {"architecture": architecture} | ({} if architecture == "digital" else {"rf_chains": 3})
    band = wide_band(padded(H, OWN), **keys) if wide else band_of(padded(FLAT, OWN), **keys)
    matrices = [(H[:, n] if wide else FLAT[n])[..., :own] for n, own in enumerate(OWN)]
    for n, matrix in enumerate(matrices):
        np.save(tmp_path / f"{n}.npy", matrix)
    for version in ("7", "7.3"):
        save_mat(tmp_path / f"{version}.mat", version, H=matrices)
    ragged = [[pairs(m[s]) for m in matrices] for s in range(6)] if wide else list(map(pairs, matrices))
    for form in (ragged, [{"file": f"{n}.npy"} for n in range(3)], {"file": "7.mat"}, {"file": "7.3.mat"}):
        assert same(band | {"channels": form}, band | {"antennas": OWN})


def test_a_result_is_padded_like_the_channels(solve):
    tight = solve(problem_of(band_of(FLAT[..., :3])), *RZF)
    loose = solve(problem_of(band_of(padded(FLAT, [3] * 3), antennas=3)), *RZF)
    assert loose["rate_bps"] == tight["rate_bps"]
    expected = np.pad(from_pairs(tight["bands"][0]["analog"]), [(0, 0), (0, 2), (0, 0)])
    np.testing.assert_array_equal(from_pairs(loose["bands"][0]["analog"]), expected)


def test_padding_without_its_key_is_pointed_out(run):
    def warning(channels, **keys):
        return run(problem_of(band_of(channels, **keys)), *RZF).stderr

    assert '"antennas": [5, 3, 4]' in warning(padded(FLAT, OWN))
    assert '"antennas": 3' in warning(padded(FLAT, [3] * 3))
    assert warning(padded(FLAT, OWN), antennas=OWN) == warning(padded(FLAT, [5, 0, 5])) == ""
    assert warning(padded(FLAT, OWN), architecture="digital") == ""


@pytest.mark.parametrize("short", [0.1, [0.1, 0.2, 0.3, 0], [[0.1, 0.2, 0.3, 0]], [[0.1], [0], [0.3]]])
def test_error_variance_broadcasts_as_in_numpy(same, short):
    table = np.broadcast_to(short, (3, 4)).tolist()
    assert same(band_of(FLAT, error_variance=short), band_of(FLAT, error_variance=table))
    assert not same(band_of(FLAT, error_variance=short), band_of(FLAT))


def test_a_flat_error_variance_on_a_square_band_warns(run):
    band = band_of(FLAT[:, :3])
    assert "for each user" in run(problem_of(band | {"error_variance": [0, 1, 2]}), *RZF).stderr
    assert run(problem_of(band | {"error_variance": [[0, 1, 2]]}), *RZF).stderr == ""


def one_short_link():
    channels = pairs(H)
    channels[4][1][2][1].pop()
    return channels


FILE = {"file": "h.npy", "axes": WIDE_AXES}
MISTAKES = [
    (wide_band(H, subcarriers=5), "bands[0].channels", '6 on the axis "subcarrier"', '"subcarriers" is 5'),
    (band_of(H, subcarriers=6), '2 on the axis "receive_antenna"', '"receive_antennas" is 1'),
    (band_of(FILE, receive_antennas=3), "h.npy", '"receive_antenna"', '"receive_antennas" is 3'),
    (band_of(FILE | {"axes": [0, *WIDE_AXES[1:]]}, subcarriers=6), 'axes: names no "subcarrier"', "is 6"),
    (band_of(FILE | {"axes": [0, 0, "user*receive_antenna", 0, "antenna"]}), 'add "receive_antennas"'),
    (
        band_of(
            [
                FILE | {"axes": ["subcarrier", 0, "user", 0, "antenna"]},
                FILE | {"axes": [0, 0, "user", 0, "antenna"]},
            ]
        ),
        "same number of subcarriers",
    ),
    (band_of(H), "bands[0].channels", '"subcarriers" and "receive_antennas"'),
    (band_of(FLAT, subcarriers=6), "bands[0].channels", '"subcarriers": 6'),
    (wide_band(H) | {"channels": one_short_link()}, "bands[0].channels[4][1][2][1]", "has 4 entries"),
    (band_of([pairs(FLAT[0]), [[]] * 4]), "bands[0].channels[1][0]", "has 0 entries"),
    (band_of([pairs(FLAT[0]), pairs(FLAT[1, :3])]), "bands[0].channels[1]", "has 3 entries"),
    (band_of(FLAT, antennas=OWN), "bands[0].antennas[1]", '"channels" are not zero at antenna 4'),
    (band_of(FLAT, antennas=6), "bands[0].antennas[0]", 'the 5 that "channels" has'),
    (band_of(FLAT, antennas=[5, 0, 5]), "bands[0].antennas[1]", "from 1"),
    (band_of(FLAT, antennas=[5, 5]), "bands[0].antennas", "a list of 3"),
    (band_of(FLAT, rf_chains=[2, 2.5, 2]), "bands[0].rf_chains[1]", "whole"),
    (band_of(FLAT, rf_chains=1e12), "bands[0].rf_chains", "limit"),
    (band_of(FLAT, rf_chains=2, architecture="digital"), "bands[0].rf_chains", "digital"),
    (band_of(FLAT, max_users=-1), "bands[0].max_users"),
    (band_of(FLAT, phase_bits="3"), "bands[0].phase_bits", "without quotes"),
    (band_of(FLAT, error_variance=[1, 2, 3]), "bands[0].error_variance", "3 by 4"),
    (band_of(FLAT, max_spectral_efficiency=0), "bands[0].max_spectral_efficiency"),
    (wide_band(H, subcarriers=0), "bands[0].subcarriers", "from 1"),
    (wide_band(H, receive_antennas=1e9), "bands[0].receive_antennas", "limit"),
    (wide_band(H, streams=3), "bands[0].streams", "receive_antennas"),
]


@pytest.mark.parametrize("mistake", MISTAKES, ids=[" ".join(mistake[1:]) for mistake in MISTAKES])
def test_a_mistake_names_its_keys(refusal, tmp_path, mistake):
    np.save(tmp_path / "h.npy", H)
    message = refusal(problem_of(mistake[0]))
    assert all(words in message for words in mistake[1:]), message


def test_a_nan_in_a_wide_array_is_located(refusal, tmp_path):
    channels = H.copy()
    channels[5, 1, 3, 1, 2] = np.nan
    np.save(tmp_path / "h.npy", channels)
    assert "subcarrier 5, station 1, user 3" in refusal(problem_of(band_of(FILE)))


def test_an_unknown_objective_is_refused(refusal):
    assert 'did you mean "max_min"' in refusal(problem_of(band_of(FLAT), objective="max_mini"))


def test_beams_over_the_limit_are_refused_before_the_work(coband, tmp_path):
    np.save(tmp_path / "h.npy", np.ones((64, 1, 2048, 1, 1), "u1"))
    path = save(tmp_path / "p.json", problem_of(band_of({"file": "h.npy"}, subcarriers=64)))
    assert "--no-beams" in coband("solve", path, "--out", "r.npz", status=2, timeout=20).stderr


def test_the_analog_stage_follows_the_flag_or_else_the_band(solve):
    for keys, default in (({}, "matched"), ({"rf_chains": 2}, "optimised")):
        problem = problem_of(band_of(random_channels(antennas=8), architecture="partially_connected", **keys))
        results = {stage: outcome(solve(problem, "--analog", stage)) for stage in ("matched", "optimised")}
        assert results["optimised"]["sum_rate_bps"] > results["matched"]["sum_rate_bps"]
        assert outcome(solve(problem)) == results[default]


def test_a_study_stores_its_analog_stage_only_if_it_names_one(coband, tmp_path):
    study = """drops = 1
        scenario = {users = 3, all_bands.antennas = 6, all_bands.architecture = "partially_connected"}
        sweep = {key = "users", values = [3]}
        [[variant]]
        """
    for name, line in {"plain": "", "named": 'analog = "optimised"'}.items():
        (tmp_path / f"{name}.toml").write_text(study + line)
        coband("study", f"{name}.toml", "--out", name)
        assert ("analog" in (tmp_path / name / "settings.toml").read_text()) == bool(line)
    assert "already done" in coband("study", "named.toml", "--out", "named").stderr
    assert "analog" in coband("study", "plain.toml", "--out", "named", status=2).stderr


SCENARIO = """
users = 3
objective = "max_min"
umb.stations = 0
[thz]
stations = 2
antennas = [6, 4]
blocker_density_per_m = 0
subcarriers = 5
receive_antennas = 2
streams = 2
rf_chains = [3, 2]
max_users = 2
phase_bits = 4
max_spectral_efficiency = 6
"""


@pytest.mark.parametrize("name", ["g.npz", "g.mat"])
def test_generate_writes_every_key(coband, solve, tmp_path, name):
    scenario = tmp_path / "s.toml"
    scenario.write_text(SCENARIO)
    for out in ("g.json", name):
        coband("generate", scenario, "--out", out)
    problem = json.loads((tmp_path / "g.json").read_text())
    band = problem["bands"][0]
    keys = {"antennas": [6, 4], "subcarriers": 5, "receive_antennas": 2, "streams": 2, "rf_chains": [3, 2]}
    keys |= {"max_users": [2, 2], "phase_bits": 4, "max_spectral_efficiency": 6}
    assert keys.items() <= band.items() and problem["objective"] == "max_min"
    assert np.shape(band["channels"]) == (5, 2, 3, 2, 6, 2)
    expected = outcome(solve(scenario))
    assert outcome(solve(problem)) == expected
    band["channels"] = {"file": name, "variable": "bands_0_channels" if "npz" in name else "bands.channels"}
    assert outcome(solve(problem)) == expected


def test_generate_writes_an_estimate_on_request(coband, solve, tmp_path):
    scenario = tmp_path / "s.toml"
    scenario.write_text(SCENARIO + "error_variance = 0.01\nabsorption_per_m = 0")
    assert "--estimate" in coband("generate", scenario, "--out", "truth.json").stderr
    coband("generate", scenario, "--out", "estimate.json", "--estimate")
    truth, estimate = (json.loads((tmp_path / f"{n}.json").read_text()) for n in ("truth", "estimate"))
    assert "error_variance" not in truth["bands"][0] and np.min(estimate["bands"][0]["error_variance"]) > 0
    scored, claimed = solve(scenario), solve(estimate)
    assert scored["bands"][0]["digital"] == claimed["bands"][0]["digital"]
    np.testing.assert_allclose(scored["rate_bps"], true_rates(truth, claimed))


def test_padding_over_the_limit_is_refused_before_the_work(coband, tmp_path):
    (tmp_path / "s.toml").write_text(
        f"users = 64\numb.stations = 0\n[thz]\nstations = 64\nantennas = {[65536] + [64] * 63}"
    )
    done = coband("generate", "s.toml", "--out", "g.npz", status=2, preexec_fn=in_little_memory)
    assert "padded" in done.stderr


def test_the_report_describes_the_keys(run, solve):
    report = run(every_key()).stdout
    phrases = ["objective proportional_fair", "3 to 5 antennas", "6 subcarriers", "2 streams", "3-bit"]
    phrases += ["2 to 3 RF chains", "1 to 2 users", "with error", "2.5 bit/s/Hz"]
    assert all(phrase in report for phrase in phrases)
    assert re.search(rf"^duality +{solve(every_key())['objective_bps'] / 1e6:.3f} ", report, re.MULTILINE)
    assert "objective" not in run(problem_of(band_of(FLAT))).stdout


def test_the_report_on_many_users_is_short(run, tmp_path):
    problem = problem_of(band_of(random_channels(users=200), architecture="digital"))
    report = run(problem, *RZF, "--out", "r.npz").stdout
    rates = np.load(tmp_path / "r.npz")["rate_bps"]
    shown = re.search(r"^rate \((.?)bit/s\)(.*)", report, re.MULTILINE)
    expected = np.percentile(rates, [0, 5, 25, 50, 75, 95, 100], method="inverted_cdf")
    scale = {"": 1, "k": 1e3, "M": 1e6}[shown[1]]
    np.testing.assert_allclose(np.array(shown[2].split(), float), expected / scale, atol=1e-3)
    assert f"{(rates > 0).sum()} of 200 users" in report and len(report.splitlines()) < 20


ALONE = [[1, 1, 1, 0], [1, 1, 1, 0], [0, 0, 0, 1]]  # Only station 2 may serve user 3.
CAUSES = {
    "With rf_chains, all the stations together have room for only 3 users": {"rf_chains": 1},
    "With max_users, all the stations together have room for only 3 users": {"max_users": 1, "rf_chains": 2},
    "room for 4 users, or 3 given whom each can reach": {"allowed": ALONE, "max_users": [1, 1, 2]},
    "1 user (3): no station in reach has power": {"allowed": ALONE, "power_w": [1, 1, 0]},
    "1 user (3): handovers would take": {"previous_association": [[1, 1, 1, 0]] * 3, "handover_cost": 1},
}


@pytest.mark.parametrize("cause", CAUSES)
@pytest.mark.parametrize("objective", ["proportional_fair", "max_min"])
def test_the_report_says_why_a_fair_objective_is_zero(run, tmp_path, cause, objective):
    report = run(problem_of(band_of(FLAT, **CAUSES[cause]), objective=objective), "--out", "r.npz").stdout
    result = np.load(tmp_path / "r.npz")
    assert result["objective_bps"] == 0
    assert result["users_left_out"].tolist() == np.flatnonzero(result["rate_bps"] == 0).tolist()
    assert "1 of the 4 users" in report and "therefore zero" in report and cause in report


def test_the_report_names_users_who_have_no_link(run):
    report = run(problem_of(band_of(FLAT * [[1], [0], [1], [1]]), objective="max_min")).stdout
    assert "not counted in the objective: 1 user (1)" in report and "zero" not in report


def test_compare_passes_over_a_method_that_lacks_a_key(coband, tmp_path):
    path = save(tmp_path / "p.json", every_key())
    done = coband("compare", path)
    assert "fp-mm is not compared" in done.stderr and "fp-mm" not in done.stdout and "rzf" in done.stdout
    assert "duality" in coband("compare", path, "--methods", "rzf,fp-mm", status=2).stderr


@pytest.mark.parametrize(("name", "rate"), [("padded-fully", 11.92), ("padded-partially", 8.09)])
def test_reference_files_with_padding(solve, run, verifier, test_data, name, rate):
    problem = json.loads((test_data / "faults" / f"{name}.json").read_text())
    assert '"antennas": 8' in run(problem).stderr
    problem["bands"][0]["antennas"] = 8
    total, faults = verifier(problem, solve(problem))
    assert total > rate - 0.01 and not faults


def test_the_reference_file_with_unequal_arrays(solve, verifier, test_data):
    path = test_data / "faults" / "unequal-arrays.json"
    problem = json.loads(path.read_text())
    band = problem["bands"][0]
    band["channels"] = [np.pad(h, [(0, 0), (0, 8 - len(h[0])), (0, 0)]) for h in band["channels"]]
    band["antennas"] = [8, 4, 4]
    total, faults = verifier(problem, solve(path))
    assert total > 0 and not faults
