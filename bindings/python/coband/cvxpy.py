"""coband's conic solver as a custom solver of CVXPY, for linear, second-order and exponential cones.

from coband.cvxpy import Coband

problem.solve(solver=Coband(), tolerance=1e-9)
"""

from collections.abc import Callable, Mapping
from typing import Any

try:
    from cvxpy import settings
    from cvxpy.constraints import SOC, ExpCone, NonNeg, Zero
    from cvxpy.reductions.solution import Solution
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("coband.cvxpy needs CVXPY: pip install cvxpy", name=error.name) from error

from . import conic

__all__ = ["Coband"]

_STATUSES = {
    "optimal": settings.OPTIMAL,
    "infeasible": settings.INFEASIBLE,
    "unbounded": settings.UNBOUNDED,
    "inaccurate": settings.OPTIMAL_INACCURATE,
    "stalled": settings.SOLVER_ERROR,
    "iteration_limit": settings.USER_LIMIT,
    "time_limit": settings.USER_LIMIT,
    "stopped": settings.USER_LIMIT,
}

# On a curved cone the duals err by about the tolerance's root, and CVXPY expects four places of them.
_SHARP_TOLERANCE = 1e-10


def _solve(program: tuple[Any, Any, Any, Any], options: Mapping[str, Any]) -> conic.Solution:
    """Tries for the sharp tolerance first, unless the caller has said how hard to work."""
    if options.keys().isdisjoint({"tolerance", "max_iterations", "time_limit_s"}):
        found = conic.solve(*program, tolerance=_SHARP_TOLERANCE, **options)
        if found.status not in ("inaccurate", "stalled", "iteration_limit"):
            return found
    return conic.solve(*program, **options)


def _cones(dims: Any) -> list[tuple[conic.ConeKind, int]]:
    """In CVXPY's order of rows."""
    cones: list[tuple[conic.ConeKind, int]] = [("zero", dims.zero), ("nonnegative", dims.nonneg)]
    cones += [("second_order", size) for size in dims.soc]
    cones += [("exponential", 3) for _ in range(dims.exp)]
    return cones


def _printing(callback: Callable[[conic.Progress], Any] | None) -> Callable[[conic.Progress], Any]:
    def show(now: conic.Progress) -> Any:
        if now.iteration == 0:
            print("iteration       objective  dual objective   primal     dual      gap  step")
        residuals = " ".join(f"{residual:8.1e}" for residual in now.residuals)
        print(
            f"{now.iteration:9} {now.objective:15.7e} {now.dual_objective:15.7e} {residuals} {now.step:5.2f}"
        )
        return callback(now) if callback else None

    return show


class Coband(ConicSolver):  # type: ignore[misc]
    """Pass an instance as `solver`. Other keywords of `Problem.solve` go to `coband.conic.solve`.

    CVXPY's `warm_start` is on by default, and a warm start can be slower than a cold one. So a solve starts
    from the problem's last optimum only if `trust` is given too. `problem.solver_stats.extra_stats` is the
    `coband.conic.Solution`. After "infeasible", the constraints' dual values are the proof.
    """

    SUPPORTED_CONSTRAINTS = (Zero, NonNeg, SOC, ExpCone)
    EXP_CONE_ORDER = (2, 1, 0)  # CVXPY's cone is y exp(x / y) <= z, and coband's rows are z, y, x

    def name(self) -> str:
        return "COBAND"

    def import_solver(self) -> None:
        """Has nothing to do, since this module has imported it."""

    def cite(self, data: Any) -> str:
        return "@misc{coband,\n  title = {coband: an interior-point solver for cone programs}\n}"

    def solve_via_data(
        self,
        data: Mapping[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: Mapping[str, Any] | None,
        solver_cache: dict[str, Any] | None = None,
    ) -> conic.Solution:
        options = dict(solver_opts or {})
        options.pop("use_quad_obj", None)  # CVXPY's own
        cache = {} if solver_cache is None else solver_cache
        trust = options.pop("trust", None)
        if trust is not None and warm_start and self.name() in cache:
            options |= {"guess": cache[self.name()], "trust": trust}
        if verbose:
            options["on_iteration"] = _printing(options.get("on_iteration"))
        cones = _cones(data[self.DIMS])
        found = _solve((data[settings.C], data[settings.A], data[settings.B], cones), options)
        if found.status == "optimal":
            cache[self.name()] = found
        return found

    def invert(self, solution: conic.Solution, inverse_data: Any) -> Any:
        status = _STATUSES[solution.status]
        primal = {inverse_data[self.VAR_ID]: solution.x} if status in settings.SOLUTION_PRESENT else {}
        duals = self._duals(solution, inverse_data) if primal or status == settings.INFEASIBLE else {}
        stats = {
            settings.SOLVE_TIME: solution.solve_seconds,
            settings.SETUP_TIME: solution.setup_seconds,
            settings.NUM_ITERS: solution.iterations,
            settings.EXTRA_STATS: solution,
        }
        return Solution(status, solution.objective + inverse_data[settings.OFFSET], primal, duals, stats)

    def _duals(self, solution: conic.Solution, inverse_data: Any) -> dict[int, Any]:
        """Each constraint's part of z."""
        duals, first = {}, 0
        for constraint in [*inverse_data[self.EQ_CONSTR], *inverse_data[self.NEQ_CONSTR]]:
            part = solution.z[first : first + constraint.size].copy()
            first += constraint.size
            if isinstance(constraint, ExpCone):
                part = part.reshape(-1, 3)[:, ::-1].ravel()
            duals[constraint.id] = part.item() if part.size == 1 else part
        return duals
