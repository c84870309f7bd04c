"""coband.cvxpy: CVXPY's own standard solver tests, and the options, statuses and figures."""

import numpy as np
import pytest

cp = pytest.importorskip("cvxpy")
helpers = pytest.importorskip("cvxpy.tests.solver_test_helpers")
Coband = pytest.importorskip("coband.cvxpy").Coband

# The rest need integers, semidefinite or power cones, bounds kept apart from the rows, or SDPA (lp_7).
STANDARD = {
    "LPs": ["lp_0", "lp_1", "lp_2", "lp_3", "lp_4", "lp_5", "lp_6"],
    "QPs": ["qp_0", "qp_parameter_update"],
    "SOCPs": ["socp_0", "socp_1", "socp_2", "socp_3ax0", "socp_3ax1", "socp_4", "socp_bounds_attr"],
    "ECPs": ["expcone_1"],
    "MixedCPs": ["exp_soc_1"],
    "InfeasibleProblems": ["lp_ineq_constraints", "lp_eq_constraints", "soc", "exp_cone", "soc_exp_mixed"],
}


@pytest.mark.parametrize(("group", "case"), [(group, case) for group in STANDARD for case in STANDARD[group]])
def test_standard(group, case):
    getattr(getattr(helpers, f"StandardTest{group}"), f"test_{case}")(solver=Coband())


@pytest.mark.parametrize("case", ["lp_bound_attr", "qp_bound_attr"])
def test_standard_problems_with_bounds_on_variables(case):
    check = getattr(helpers, case)()
    check.solve(Coband())
    check.verify_objective(4)
    check.verify_primal_values(4)


def water_filling():
    budget = cp.Parameter(value=3.0)
    power = cp.Variable(3, nonneg=True)
    rate = cp.sum(cp.log(np.array([1.0, 2.0, 5.0]) + power))
    return cp.Problem(cp.Maximize(rate + 1), [cp.sum(power) <= budget]), power, budget


def test_value_duals_and_stats():
    problem, power, _ = water_filling()
    assert problem.solve(solver=Coband()) == pytest.approx(np.log(3 * 3 * 5) + 1)
    assert problem.solution.opt_val == pytest.approx(problem.value)
    np.testing.assert_allclose(power.value, [2, 1, 0], atol=1e-3)
    assert problem.constraints[0].dual_value == pytest.approx(1 / 3, abs=1e-4)
    stats = problem.solver_stats
    assert stats.solver_name == "COBAND"
    assert stats.num_iters == stats.extra_stats.iterations > 0
    assert min(stats.solve_time, stats.setup_time) > 0


def test_duals_of_several_exponential_cones():
    x, y, z = cp.Variable(2), cp.Variable(2), cp.Variable(2)
    cone = cp.ExpCone(x, y, z)
    cp.Problem(cp.Minimize(cp.sum(z)), [cone, x == [0.5, 2], y == 1]).solve(solver=Coband())
    slope = np.exp([0.5, 2])
    np.testing.assert_allclose(cone.dual_value, [-slope, slope * [-0.5, 1], [1, 1]], atol=2e-3)


def test_complex_beamforming():
    channel = np.array([1 + 2j, -1j, 0.5])
    beam = cp.Variable(3, complex=True)
    problem = cp.Problem(cp.Minimize(cp.norm(beam)), [channel.conj() @ beam == 1])
    assert problem.solve(solver=Coband()) == pytest.approx(1 / np.linalg.norm(channel))


def test_unbounded_and_unsupported_problems():
    x = cp.Variable()
    problem = cp.Problem(cp.Maximize(x), [x >= 1])
    assert (problem.solve(solver=Coband()), problem.status, x.value) == (np.inf, "unbounded", None)
    for variable in (cp.Variable(integer=True), cp.Variable((3, 3), PSD=True)):
        with pytest.raises(cp.SolverError):
            cp.Problem(cp.Minimize(cp.sum(variable)), [variable >= 1]).solve(solver=Coband())


def test_options(capsys):
    problem, _, _ = water_filling()
    seen = []
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=Coband(), max_iterations=2, verbose=True, on_iteration=seen.append)
    assert (problem.status, len(seen)) == ("user_limit", 3)
    assert "dual objective" in capsys.readouterr().out
    with pytest.raises(TypeError, match='did you mean "tolerance"'):
        problem.solve(solver=Coband(), tolerence=1e-6)


def test_a_tolerance_that_is_out_of_reach_gives_way_only_if_it_is_not_the_callers(monkeypatch):
    monkeypatch.setattr("coband.cvxpy._SHARP_TOLERANCE", 1e-30)
    problem, _, _ = water_filling()
    assert problem.solve(solver=Coband()) == pytest.approx(np.log(3 * 3 * 5) + 1)
    assert problem.status == "optimal"
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=Coband(), tolerance=1e-30)


def test_trust_starts_from_the_last_optimum():
    problem, _, budget = water_filling()
    solver = Coband()
    problem.solve(solver=solver, trust=0.999)
    cold = problem.solver_stats.num_iters
    budget.value = 3.02
    assert problem.solve(solver=solver, trust=0.999) == pytest.approx(np.log(3.01**2 * 5) + 1)
    assert problem.solver_stats.num_iters < cold
