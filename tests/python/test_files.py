"""Files pass between Python and the command."""

import json
import subprocess

import coband
import h5py
import numpy as np
import pytest
import scipy.io
from samples import UNITS, gaussian, problem_of

H = gaussian(3, 4, 5)
PROBLEMS = {
    "flat": lambda: problem_of(architecture="fully_connected"),
    "one of each": lambda: problem_of(gaussian(1, 1, 1)),
    "wide": lambda: problem_of(gaussian(2, 3, 4, 1, 5), subcarriers=2, top={"objective": "max_min"}),
    "windows": lambda: problem_of(
        gaussian(3, 3, 4, 5), axes=["window", "station", "user", "antenna"], handover_cost=0.2
    ),
}


def assert_same(left, right):
    if isinstance(left, dict):
        assert left.keys() == right.keys()
        left, right = list(left.values()), [right[key] for key in left]
    if isinstance(left, list):
        for pair in zip(left, right, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(left, right, strict=True)


@pytest.mark.parametrize("suffix", [".json", ".npz", ".mat"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_results_pass_both_ways(command, tmp_path, name, suffix):
    problem, path, out = PROBLEMS[name](), tmp_path / "problem.json", tmp_path / f"result{suffix}"
    found = coband.solve(problem, bound=True)
    coband.save(problem, path)
    coband.save(found, out)
    assert_same(coband.load_result(out).as_dict(), found.as_dict())
    assert coband.solve(coband.load_problem(path)).sum_rate_bps == found.sum_rate_bps
    subprocess.run([command, "audit", path, out], check=True, capture_output=True)
    subprocess.run([command, "solve", path, "--quiet", "--out", out], check=True)
    theirs = coband.load_result(out)
    assert coband.evaluate(problem, theirs).sum_rate_bps == pytest.approx(theirs.sum_rate_bps, rel=1e-12)


@pytest.mark.parametrize("stem", ["", "wide-"])
def test_the_stored_samples_open(root, stem):
    problem = coband.load_problem(root / f"tests/samples/{stem}problem-1.json")
    result = coband.load_result(root / f"tests/samples/{stem}result-1.json")
    assert coband.evaluate(problem, result).sum_rate_bps == pytest.approx(result.sum_rate_bps)


def test_a_stored_front_opens_and_saves(root, tmp_path):
    front = coband.load(root / "tests/samples/front-1.json")
    coband.save(front, tmp_path / "front.npz")
    assert [point.handover_price_bps for point in coband.load(tmp_path / "front.npz")] == [
        point.handover_price_bps for point in front
    ]


@pytest.mark.parametrize(
    "channels",
    [
        {"file": "h.npy"},
        {"file": "h.npz", "variable": "re", "imaginary": "im"},
        {"file": "h.mat", "variable": "run.H"},
        {"file": "h.mat", "variable": "cell"},
        {"file": "h.h5", "variable": "/run/H", "convention": "transpose"},
        [{"file": "h.mat", "variable": f"cell{{{n}}}"} for n in (1, 2, 3)],
    ],
)
def test_a_problem_may_name_array_files(tmp_path, channels):
    np.save(tmp_path / "h.npy", H)
    np.savez(tmp_path / "h.npz", re=H.real, im=H.imag)
    cell = np.empty(3, object)
    cell[:] = list(H)
    scipy.io.savemat(tmp_path / "h.mat", {"run": {"H": H}, "cell": cell})
    with h5py.File(tmp_path / "h.h5", "w") as file:
        file["run/H"] = H.conj()
    text = json.dumps(
        {"Format": "coband-problem/1", "comment": "//", "bands": UNITS | {"Channels": channels}}
    )
    (tmp_path / "p.json").write_text("// as Windows saves it\r\n" + text, "utf-16")
    assert np.array_equal(coband.load_problem(tmp_path / "p.json").window(0).bands[0].channels, H)


@pytest.mark.parametrize(
    "text",
    ["", "[]", "{}", '{"format": "coband-problem/2"}', '{"format": "coband-problem/1"}', '{"a": 1, "a": 2}'],
)
def test_a_bad_file_is_named(tmp_path, text):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(ValueError, match=r"bad\.json"):
        coband.load(tmp_path / "bad.json")


def test_a_scenario_is_sent_to_its_own_reader(root):
    with pytest.raises(ValueError, match=r"Scenario\.load"):
        coband.load(root / "examples/scenarios/long_drive.toml")


def test_the_reference_networks_open_and_verify(test_data, verifier, tmp_path):
    for name in ("everything", "city_subarrays", "full_stations"):
        path = test_data / "networks" / f"{name}.json"
        coband.save(coband.solve(coband.load_problem(path)), tmp_path / "result.json")
        assert not verifier(json.loads(path.read_text()), json.loads((tmp_path / "result.json").read_text()))[
            1
        ]
