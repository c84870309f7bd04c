"""Solving, bounding and tracking from Python."""

import _thread
import os
import pickle
import signal
import subprocess
import sys
import threading

import coband
import numpy as np
import pytest
from samples import delivered_bps, gaussian, problem_of


@pytest.mark.parametrize("method", coband.methods)
def test_every_methods_beams_deliver_its_rates_below_the_bound(method):
    channels = gaussian(2, 3, 4)
    problem = problem_of(channels, architecture="fully_connected", cluster_size=1)
    found = coband.solve(problem, method, bound=True)
    assert found.method == method and found.status == "solved"
    np.testing.assert_allclose(found.rate_bps, delivered_bps(channels, found.bands[0]), rtol=1e-9, atol=1e-3)
    assert (
        found.sum_rate_bps
        <= found.upper_bound_bps
        == pytest.approx(coband.upper_bound(problem).upper_bound_bps)
    )
    assert found.bands[0].association.dtype == bool and coband.audit(problem, found) == []


def test_every_key_gives_the_commands_answer(solve, tmp_path):
    band = coband.Band(
        channels=gaussian(2, 3, 4, 2, 6) * (np.arange(6) < np.array([6, 5, 6])[:, None, None, None]),
        name="all",
        bandwidth_hz=1e6,
        noise_w=0.01,
        power_w=[1, 2, 0.5],
        cluster_size=2,
        architecture="fully_connected",
        reradiation=0.05,
        reradiation_model="incoherent",
        allowed=~np.eye(3, 4, dtype=bool),
        previous_association=np.eye(3, 4, 1),
        handover_cost=0.2,
        keep=1,
        subcarriers=2,
        receive_antennas=2,
        streams=2,
        antennas=[6, 5, 6],
        rf_chains=4,
        max_users=[3, 2, 3],
        phase_bits=3,
        error_variance=1e-4,
        max_spectral_efficiency=6,
    )
    problem = coband.Problem(
        [band], min_rate_bps=1e5, weights=[1, 2, 1, 1], objective="proportional_fair", handover_price_bps=1e4
    )
    coband.save(problem, tmp_path / "problem.json")
    found, expected = coband.solve(problem), solve(tmp_path / "problem.json")
    assert found.objective_bps == pytest.approx(expected["objective_bps"], rel=0.05)
    assert found.bands[0].digital.shape == (2, 3, 4, 2, 4) and found.bands[0].combiner.shape == (2, 4, 2, 2)
    theirs = coband.load_result(tmp_path / "result.json")
    assert coband.audit(problem, theirs) == []
    assert coband.evaluate(problem, theirs).objective_bps == pytest.approx(
        expected["objective_bps"], rel=1e-12
    )


def test_a_proof_names_its_users():
    problem = problem_of(np.eye(3)[None], {"min_rate_bps": [6e6, 0, 6e6]})
    for answer in (coband.upper_bound(problem), coband.solve(problem), coband.solve(problem, "rzf")):
        assert answer.proved_infeasible and answer.users_in_proof.tolist() == [0, 2]
    assert "proved out of reach" in repr(coband.solve(problem))


def test_an_audit_finds_the_faults_of_your_own_beams():
    beams = np.zeros((3, 4, 5), complex)
    beams[1, 2, 0] = 2
    faults = coband.audit(
        problem_of(), {"bands": [{"association": np.zeros((3, 4), bool), "digital": beams}]}
    )
    assert {(fault.constraint, fault.station, fault.user) for fault in faults} == {
        ("power_budget", 1, None),
        ("idle_link", 1, 2),
    }
    with pytest.raises(ValueError, match="needs the beams"):
        coband.audit(problem_of(), coband.solve(problem_of(), beams=False))


def test_the_three_ways_through_a_trajectory_agree():
    channels = gaussian(5, 3, 4, 5)
    windows = [problem_of(each, handover_cost=0.5) for each in channels]
    whole = problem_of(channels, handover_cost=0.5, axes=["window", "station", "user", "antenna"])
    steps = []
    found = coband.solve(whole, lookahead=3, progress=lambda *step: steps.append(step))
    assert steps == [(done, 5) for done in range(1, 6)] and coband.audit(whole, found) == []
    assert coband.solve(iter(windows), lookahead=3, predicted=whole).sum_rate_bps == found.sum_rate_bps
    tracker = coband.Tracker()
    tracker.foresee(windows[1])
    for t, window in enumerate(windows):
        if t + 2 < 5:
            tracker.foresee(windows[t + 2])
        assert tracker.next(window).sum_rate_bps == found.windows[t].sum_rate_bps
    served = np.array([window.bands[0].association for window in found.windows])
    assert found.handovers == (served[1:] & ~served[:-1]).sum()


def test_a_tracker_follows_users_by_their_numbers():
    channels, tracker = gaussian(3, 4, 5), coband.Tracker(amortise=2)
    first = tracker.next(problem_of(channels, handover_cost=0.9), users=[10, 11, 12, 13])
    second = tracker.next(problem_of(channels[:, ::-1], handover_cost=0.9), users=np.array([13, 12, 11, 10]))
    assert second.handovers == 0 and np.array_equal(
        second.bands[0].association[:, ::-1], first.bands[0].association
    )


def test_a_scenario_is_the_commands(solve, root):
    path = root / "examples/scenarios/moving.toml"
    scenario = pickle.loads(pickle.dumps(coband.Scenario.load(path)))
    found = coband.solve(scenario, "rzf", seed=3)
    assert found.sum_rate_bps == pytest.approx(
        solve(path, "--seed", 3, "--method", "rzf", "--no-beams")["sum_rate_bps"]
    )
    assert len(found.windows) == scenario.windows and coband.audit(scenario, found, seed=3) == []
    assert coband.solve(scenario.draw(3), "rzf").sum_rate_bps == found.windows[0].sum_rate_bps
    placed = coband.Scenario(user_positions_m=[[10, 50], [70, 90]], thz={"stations": 2})
    assert placed.layout().users.tolist() == [[10, 50], [70, 90]] and placed.layout().stations[0].shape == (
        2,
        2,
    )


def test_a_front_trades_handovers_for_rate():
    front = coband.handover_front(problem_of(previous_association=np.eye(3, 4), handover_cost=0.1))
    assert front[0].handovers == 0 < front[-1].handovers and front[0].sum_rate_bps < front[-1].sum_rate_bps


def test_a_batch_keeps_its_order_and_names_a_refusal(capsys):
    problems = [problem_of(gaussian(2, 3, 4, seed=seed)) for seed in range(9)]
    found = coband.solve_many(problems, threads=3, progress=True)
    assert [each.sum_rate_bps for each in found] == [coband.solve(each).sum_rate_bps for each in problems]
    assert "9 of 9 problems" in capsys.readouterr().err and coband.solve_many([]) == []
    with pytest.raises(ValueError, match=r"problems\[9\].*objective"):
        coband.solve_many([*problems, problem_of(top={"objective": "max_min"})], "wmmse")


def test_a_callback_can_stop_a_solve_or_fail_it():
    found = coband.solve(problem_of(), on_iteration=lambda step: step.iteration < 3)
    assert found.iterations == 3 and not found.converged
    with pytest.raises(ZeroDivisionError):
        coband.solve(problem_of(), on_iteration=lambda step: 1 / 0)


@pytest.mark.parametrize("interrupt", [_thread.interrupt_main, lambda: os.kill(os.getpid(), signal.SIGINT)])
@pytest.mark.parametrize(
    "solver", [coband.solve, lambda problem, **options: coband.solve_many([problem] * 4, **options)]
)
@pytest.mark.parametrize("users", [50, 200])
def test_ctrl_c_stops_a_solve_that_would_take_hours(interrupt, solver, users, ctrl_c):
    """The timer's thread can run only if the solve has let go of the interpreter lock."""
    problem = problem_of(gaussian(20, users, 4), cluster_size=4)
    threading.Timer(0.2, interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        solver(problem, restarts=2000)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("coband")]


def test_problems_and_results_pickle():
    problem = problem_of(
        gaussian(2, 4, 3, 5), axes=["window", "user", "station", "antenna"], top={"weights": [1, 2, 3, 4]}
    )
    copy = pickle.loads(pickle.dumps(problem))
    found = pickle.loads(pickle.dumps(coband.solve(problem)))
    assert (
        repr(copy)
        == repr(problem)
        == repr(coband.Problem(pickle.loads(pickle.dumps(problem.bands)), weights=problem.weights))
    )
    assert np.array_equal(coband.solve(copy).windows[1].bands[0].digital, found.windows[1].bands[0].digital)


def test_the_portable_kernels_agree():
    script = "import coband; print(coband.kernels, coband.solve(coband.Scenario(users=4)).sum_rate_bps)"
    printed = subprocess.check_output(
        [sys.executable, "-c", script], env=os.environ | {"COBAND_KERNELS": "portable"}, text=True
    )
    assert printed.split()[0] == "portable"
    assert float(printed.split()[1]) == pytest.approx(
        coband.solve(coband.Scenario(users=4)).sum_rate_bps, rel=1e-3
    )


def test_the_version_is_the_commands(command):
    assert coband.__version__ in subprocess.check_output([command, "--version"], text=True)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("own_channels", "solved, sum rate"),
        ("own_positions", "solved, sum rate"),
        ("tour", "solved, sum rate"),
        ("cone_program", "optimal -1.414213"),
        ("cvxpy_solver", " 0.333"),  # water rises to 3
    ],
)
def test_the_examples_run(root, tmp_path, name, expected):
    printed = subprocess.check_output(
        [sys.executable, root / f"examples/python/{name}.py"], text=True, cwd=tmp_path
    )
    assert expected in printed
