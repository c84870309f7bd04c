"""`coband audit`: results that other programs made, sound and faulty."""

import numpy as np
import pytest
import scipy.io
from networks import band_of, from_pairs, pairs, problem_of, random_channels, save
from radios import every_key, random_result, true_rates

PROBLEM = every_key()


@pytest.fixture
def audit(coband, tmp_path):
    def run(result, status=0, problem=PROBLEM):
        path = save(tmp_path / "r.json", result) if isinstance(result, dict) else result
        done = coband("audit", save(tmp_path / "p.json", problem), path, status=status)
        return done.stdout + done.stderr

    return run


def changed(band, key, change):
    """The sound result, with one array replaced by `change(array)`, and without its claims."""
    bands = random_result(PROBLEM)["bands"]
    if key == "association":
        bands[band][key] = change(np.array(bands[band][key])).tolist()
    else:
        bands[band][key] = pairs(change(from_pairs(bands[band][key])))
    return {"bands": bands}


def with_entry(index, value):
    def change(array):
        array[index] = value
        return array

    return change


def test_the_rates_are_those_that_numpy_finds(audit):
    result = random_result(PROBLEM)
    weights, rates = np.array(PROBLEM["weights"]), np.array(result["rate_bps"])
    result["objective_bps"] = weights.sum() * np.prod(rates ** (weights / weights.sum()))
    report = audit(result | {"note of another program": {"any": "thing"}})
    assert "No faults" in report and f"{rates.sum() / 1e6:.3f}" in report


@pytest.mark.parametrize("name", ["r.npz", "r.mat"])
def test_arrays_that_numpy_and_scipy_saved(audit, tmp_path, name):
    def write(result):
        bands = [
            {
                key: np.array(value) if key == "association" else from_pairs(value)
                for key, value in band.items()
            }
            for band in result.pop("bands")
        ]
        if name == "r.npz":
            arrays = {f"bands_{b}_{key}": a for b, band in enumerate(bands) for key, a in band.items()}
            np.savez(tmp_path / name, **result, **arrays)
        else:
            rows = [tuple(band.get(key, np.zeros((0, 0))) for key in bands[0]) for band in bands]
            scipy.io.savemat(
                tmp_path / name, result | {"bands": np.array(rows, [(k, object) for k in bands[0]])}
            )
        return tmp_path / name

    assert "No faults" in audit(write(random_result(PROBLEM)))
    assert "sum_rate_bps: claims 1," in audit(write(random_result(PROBLEM) | {"sum_rate_bps": 1}), 4)
    assert "past its 3 antennas" in audit(write(changed(0, "analog", with_entry((1, 4, 0), 1))), 4)
    assert "for the problem's 1 band" in audit(tmp_path / name, 2, problem_of(PROBLEM["bands"][0]))


FAULTS = {
    'band 0: station 1: "analog" is not zero past its 3 antennas': (0, "analog", with_entry((1, 3, 0), 1)),
    'band 0: station 1: "analog" is not zero past its 2 chains': (0, "analog", with_entry((1, 0, 2), 1)),
    'station 1: "digital" is not zero past its 2 chains': (0, "digital", with_entry((5, 1, 2, 1, 2), 1e-9)),
    'band 1: station 0: "digital" is not zero past its 2 antennas': (
        1,
        "digital",
        with_entry((0, 2, 2), 1e-9),
    ),
    "on a budget of 1 W": (1, "digital", lambda beams: 100 * beams),
    "station 2: user 1: carries power": (0, "digital", with_entry((5, 2, 1, 1, 0), 1e-3)),
    "band 0: station 0:": (0, "analog", with_entry((0, 0, 0), np.exp(0.3j))),
    "band 1: station 0:": (1, "association", with_entry((0, 1), 1)),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named(audit, fault):
    assert fault in audit(changed(*FAULTS[fault]), 4)


def test_streams_may_be_fewer_but_not_more(audit):
    one_stream = PROBLEM | {"bands": [PROBLEM["bands"][0] | {"streams": 1}, PROBLEM["bands"][1]]}
    assert "past its 1 stream" in audit(random_result(PROBLEM), 4, one_stream)
    result = changed(0, "digital", lambda beams: beams[:, :, :, :1])
    result["bands"][0]["combiner"] = pairs(from_pairs(result["bands"][0]["combiner"])[:, :, :1])
    assert "No faults" in audit(result | {"rate_bps": true_rates(PROBLEM, result).tolist()})


def test_a_false_claim_and_a_missed_minimum(audit):
    result = random_result(PROBLEM)
    assert "user 0: gets" in audit(result, 3, PROBLEM | {"min_rate_bps": [1e9, 0, 0, 0]})
    result["rate_bps"][2] *= 1.001
    assert "1 fault:\n  rate_bps[2]: claims" in audit(result, 4)


MISFITS = {
    "6 subcarriers by 3 stations": (0, "digital", lambda beams: beams[1:]),
    "by 3 chains, but is": (0, "digital", lambda beams: beams[..., :2]),
    "at least 5 antennas": (0, "analog", lambda weights: weights[:, :4]),
    "2 receive antennas": (0, "combiner", lambda weights: weights[..., :1]),
    "association[1][2]: must be 0 or 1": (1, "association", with_entry((1, 2), 2)),
}


@pytest.mark.parametrize("cause", MISFITS)
def test_a_result_that_does_not_fit_is_refused(audit, cause):
    message = audit(changed(*MISFITS[cause]), 2)
    assert "r.json: bands[" in message and cause in message


@pytest.mark.parametrize("name", ["r.json", "r.npz", "r.mat"])
@pytest.mark.parametrize("shape", [(3, 4, 5), (1, 1, 1)])
def test_the_commands_own_results(audit, coband, tmp_path, name, shape):
    problem = problem_of(band_of(random_channels(*shape), previous_association=0))
    path = save(tmp_path / "p.json", problem)
    coband("solve", path, "--out", name)
    assert "No faults" in audit(name, 0, problem)
    coband("solve", path, "--out", name, "--no-beams")
    assert "analog" in audit(name, 2, problem)
    coband("solve", path, "--out", name, "--front")
    assert "single result" in audit(name, 2, problem)


def test_a_point_of_a_front_has_its_own_price(audit):
    problem = PROBLEM | {"bands": [band | {"previous_association": 0} for band in PROBLEM["bands"]]}
    result = random_result(problem) | {"handovers": 11, "handover_price_bps": 1e4}
    result["objective_bps"] = min(np.divide(result["rate_bps"], PROBLEM["weights"])) - 11e4
    assert "No faults" in audit(result, 0, problem | {"objective": "max_min"})
