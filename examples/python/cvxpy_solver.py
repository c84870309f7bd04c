"""Fills three channels with water, through CVXPY."""

import cvxpy as cp
from coband.cvxpy import Coband

power, noise = cp.Variable(3, nonneg=True), [1, 2, 5]
problem = cp.Problem(cp.Maximize(cp.sum(cp.log(power + noise))), [cp.sum(power) <= 3])
problem.solve(solver=Coband(), tolerance=1e-9)
print(power.value, problem.constraints[0].dual_value, problem.solver_stats.num_iters)
