"""coband.conic: answers against closed forms and scipy, kinds of input, errors and stopping."""

import _thread
import os
import pickle
import subprocess
import sys
import threading
import time
from typing import get_args

import numpy as np
import pytest
from coband import conic

sparse = pytest.importorskip("scipy.sparse")
optimize = pytest.importorskip("scipy.optimize")

LINEAR = {
    "cost": [-4, -5],
    "entries": np.array([[2, 1], [1, 2], [-1, 0], [0, -1]]),
    "bound": [3, 3, 0, 0],
    "cones": [("nonnegative", 4)],
}


def solve(**changes):
    return conic.solve(**(LINEAR | changes))


def random_linear(rows, variables, density):
    """Feasible and bounded, since it is built around interior points of the program and its dual."""
    random = np.random.default_rng(1)
    entries = sparse.random(rows, variables, density, random_state=1, data_rvs=random.standard_normal)
    bound = entries @ random.standard_normal(variables) + random.uniform(0.1, 1, rows)
    return -entries.T @ random.uniform(0.1, 1, rows), entries, bound, [("nonnegative", rows)]


def test_linear_program():
    found = solve(offset=10)
    assert found.status == "optimal"
    assert (found.objective, found.dual_objective) == pytest.approx((1, 1), abs=1e-6)
    np.testing.assert_allclose(found.x, [1, 1], atol=1e-6)
    np.testing.assert_allclose(found.s, [0, 0, 1, 1], atol=1e-6)
    np.testing.assert_allclose(found.z, [1, 2, 0, 0], atol=1e-6)
    assert max(found.residuals) <= 1e-8
    assert found.iterations > 0


def test_sparse_program_agrees_with_scipy():
    cost, entries, bound, cones = random_linear(200, 60, 0.1)
    reference = optimize.linprog(cost, entries, bound, bounds=(None, None))
    assert conic.solve(cost, entries, bound, cones).objective == pytest.approx(reference.fun, rel=1e-6)


CONE_CASES = {
    "zero": ([7], 7),
    "nonnegative": ([-2], -2),
    "second_order": ([0, 3, 4], -5),
    "rotated": ([0, 2, 4], -4),
    "exponential": ([0, 2, 1], -2 * np.exp(0.5)),
}


@pytest.mark.parametrize("kind", get_args(conic.ConeKind))
def test_largest_amount_that_a_cone_can_lose_from_its_first_row(kind):
    bound, largest = CONE_CASES[kind]
    found = conic.solve([-1], np.eye(len(bound), 1), bound, [(kind, len(bound))])
    assert found.x == pytest.approx([largest], abs=1e-6)


@pytest.mark.parametrize("family", ["matrix", "array"])
@pytest.mark.parametrize("layout", ["csc", "csr", "coo", "bsr", "dia", "dok", "lil"])
@pytest.mark.parametrize("dtype", [np.int8, np.float32])
def test_every_sparse_format(layout, family, dtype):
    entries = getattr(sparse, f"{layout}_{family}")(LINEAR["entries"].astype(dtype))
    assert solve(entries=entries).objective == pytest.approx(-9)


def test_other_shapes_of_input():
    halves = sparse.coo_array(LINEAR["entries"] / 2)
    repeated = sparse.coo_array((np.tile(halves.data, 2), (np.tile(halves.row, 2), np.tile(halves.col, 2))))
    for entries in (repeated, LINEAR["entries"].tolist(), np.asfortranarray(LINEAR["entries"])):
        assert solve(entries=entries).objective == pytest.approx(-9)
    assert solve(cost=[[-4], [-5]], bound=sparse.csr_array([[3, 3, 0, 0]])).objective == pytest.approx(-9)
    assert solve(bound=[3, np.inf, 0, 0]).objective == pytest.approx(-15)
    assert conic.solve([0], np.zeros((0, 1)), [], []).status == "optimal"


def test_certificates():
    bound = np.array([-1, 3, 0, 0])
    proof = solve(bound=bound)
    assert (proof.status, proof.objective) == ("infeasible", np.inf)
    np.testing.assert_allclose([*(LINEAR["entries"].T @ proof.z), bound @ proof.z], [0, 0, -1], atol=1e-7)
    ray = conic.solve([-2], [[-1]], [0], [("nonnegative", 1)])
    assert (ray.status, ray.objective) == ("unbounded", -np.inf)
    assert ray.x == pytest.approx([0.5])


def test_settings_and_guess_take_effect():
    cold = solve()
    assert solve(max_iterations=1).status == "iteration_limit"
    assert solve(time_limit_s=0).status == "time_limit"
    assert solve(tolerance=1e-2).iterations < cold.iterations
    assert solve(guess=cold, trust=0.9999).iterations < cold.iterations


@pytest.mark.parametrize(
    ("changes", "kind", "message"),
    [
        ({"tolerence": 1e-6}, TypeError, 'did you mean "tolerance"'),
        ({"ofset": 1}, TypeError, 'did you mean "offset"'),
        ({"tolerance": 2}, ValueError, "tolerance: must be between 0 and 1"),
        ({"certificate_tolerance": 0}, ValueError, "certificate_tolerance: must be between"),
        ({"tolerance": "tight"}, TypeError, "tolerance: must be a number"),
        ({"max_iterations": 2.5}, ValueError, "max_iterations: must be a whole number"),
        ({"equilibrate": "no"}, TypeError, "equilibrate: must be True or False"),
        ({"cost": [1, np.nan]}, ValueError, r"cost\[1\]: must be finite"),
        ({"cost": [1j, 1]}, TypeError, "cost: must be real"),
        ({"bound": np.eye(2)}, ValueError, "bound: must be a vector"),
        ({"entries": np.ones((2, 4))}, ValueError, r"entries: must have the shape \(4, 2\)"),
        ({"entries": np.full((4, 2), np.nan)}, ValueError, r"entries\[0\].value: must be finite"),
        ({"cones": [("nonnegative", 3)]}, ValueError, "cones: their sizes add up to 3"),
        ({"cones": [("exponential", 4)]}, ValueError, "3 for an exponential cone"),
        ({"cones": [("psd", 4)]}, ValueError, r"cones\[0\].kind: must be one of zero"),
        ({"cones": {"l": 4}}, TypeError, "cones: must be a list of pairs"),
        ({"cones": ("nonnegative", 4)}, TypeError, r"cones\[0\]: must be a pair"),
        ({"trust": 0.5}, TypeError, "trust: needs a guess"),
        ({"guess": [1, 1]}, TypeError, "guess: must be a Solution"),
        ({"on_iteration": True}, TypeError, "on_iteration: must be a function"),
    ],
)
def test_errors_name_their_cause(changes, kind, message):
    with pytest.raises(kind, match=message):
        solve(**changes)


def test_callback_sees_each_iteration_and_can_stop_or_raise():
    seen = []
    found = solve(on_iteration=seen.append)
    assert [now.iteration for now in seen] == list(range(found.iterations + 1))
    assert seen[-1].residuals == found.residuals
    stopped = solve(on_iteration=lambda now: now.iteration < 2)
    assert (stopped.status, stopped.iterations) == ("stopped", 2)
    with pytest.raises(ZeroDivisionError):
        solve(on_iteration=lambda now: 1 / 0)


def test_another_thread_can_interrupt_a_solve(ctrl_c):
    program = random_linear(3000, 1000, 0.01)
    seen = []
    started = threading.Event()

    def note(now):
        seen.append(now)
        started.set()
        time.sleep(0.05)  # so that no machine finishes first

    interrupter = threading.Thread(target=lambda: started.wait(60) and _thread.interrupt_main())
    interrupter.start()
    with pytest.raises(KeyboardInterrupt):
        conic.solve(*program, on_iteration=note)
    interrupter.join()
    assert max(seen[-1].residuals) > 1e-6


def test_solution_pickles_and_prints():
    found = solve()
    copy = pickle.loads(pickle.dumps(found))
    np.testing.assert_array_equal(copy.z, found.z)
    assert repr(copy) == repr(found)
    assert repr(found).startswith("Solution(status='optimal', objective=-")


def test_dense_programs_need_neither_scipy_nor_cvxpy():
    script = (
        "import sys; sys.modules.update(scipy=None, cvxpy=None); import coband;"
        "print(coband.conic.solve([1], [[-1]], [-2], [('nonnegative', 1)]).objective)"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    assert float(subprocess.check_output([sys.executable, "-c", script], env=environment)) == pytest.approx(2)
