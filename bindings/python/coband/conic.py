"""An interior-point solver for linear, second-order and exponential cone programs.

    minimise    cᵀx + offset                     maximise    -bᵀz + offset
    subject to  A x + s = b,  s in the cones     subject to  Aᵀz + c = 0,  z in the dual cones

`coband.cvxpy` offers it to CVXPY.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import core
from ._typed import choice, real, real_array, typed, whole
from ._waiting import interruptibly

__all__ = ["ConeKind", "Progress", "Residuals", "Settings", "Solution", "Status", "solve"]

ConeKind = Literal["zero", "nonnegative", "second_order", "rotated", "exponential"]
Status = Literal[
    "optimal", "infeasible", "unbounded", "inaccurate", "stalled", "iteration_limit", "time_limit", "stopped"
]


class Settings(TypedDict, total=False):
    """The settings of `solve`."""

    tolerance: float
    certificate_tolerance: float
    max_iterations: int
    time_limit_s: float
    equilibrate: bool


class Residuals(NamedTuple):
    """How far a point is from optimal. With ‖·‖ the largest absolute entry:

    Attributes:
        primal: ‖A x + s - b‖ / max(1, ‖b‖, ‖A x‖).
        dual: ‖Aᵀz + c‖ / max(1, ‖c‖).
        gap: |cᵀx + bᵀz| / max(1, |cᵀx|).
    """

    primal: float
    dual: float
    gap: float


@dataclass(frozen=True)
class Progress:
    """What `on_iteration` sees. `step` is the share of the last Newton step that was taken."""

    iteration: int
    objective: float
    dual_objective: float
    residuals: Residuals
    step: float


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The optimum, a certificate, or else the best point met. It never holds NaN.

    Attributes:
        status: "optimal"; "infeasible", and z proves it with Aᵀz = 0 and bᵀz = -1; "unbounded", and x is a
            ray with A x + s = 0 and cᵀx = -1; "inaccurate", within 1e-4; "stalled", further away;
            "iteration_limit", "time_limit" or "stopped".
        x: [variable].
        s, z: [row]. The slacks, and the multipliers or duals.
        objective, dual_objective: With the offset. inf if infeasible, and -inf if unbounded.
        iterations: Of all attempts together.
    """

    status: Status
    x: NDArray[np.float64]
    s: NDArray[np.float64]
    z: NDArray[np.float64]
    objective: float
    dual_objective: float
    residuals: Residuals
    iterations: int
    setup_seconds: float
    solve_seconds: float

    def __repr__(self) -> str:
        primal, dual, gap = self.residuals
        return (
            f"Solution(status={self.status!r}, objective={self.objective:.9g}, x=<{self.x.size}>, "
            f"s=<{self.s.size}>, z=<{self.z.size}>, residuals=(primal={primal:.1e}, dual={dual:.1e}, "
            f"gap={gap:.1e}), iterations={self.iterations}, solve_seconds={self.solve_seconds:.3g})"
        )


def _vector(value: Any, field: str) -> NDArray[np.float64]:
    array = real_array(value.toarray() if hasattr(value, "toarray") else value, field)
    if sum(length != 1 for length in array.shape) > 1:
        raise ValueError(f"{field}: must be a vector, but has the shape {array.shape}")
    return array.ravel()


def _entry_keys(entries: Any, shape: tuple[int, int]) -> dict[str, Any]:
    is_sparse = hasattr(entries, "tocoo")
    matrix: Any = entries.tocoo() if is_sparse else real_array(entries, "entries")
    if matrix.shape != shape:
        raise ValueError(
            f"entries: must have the shape {shape}, with a row for each bound and a column for each cost, "
            f"but has {matrix.shape}"
        )
    rows, columns = (matrix.row, matrix.col) if is_sparse else np.nonzero(matrix)
    return {
        "rows": np.array(rows, dtype=np.intp),
        "columns": np.array(columns, dtype=np.intp),
        "values": real_array(matrix.data if is_sparse else matrix[rows, columns], "entries"),
    }


def _cone_keys(cones: Any) -> dict[str, Any]:
    if isinstance(cones, str | Mapping) or not isinstance(cones, Iterable):
        raise TypeError(f"cones: must be a list of pairs (kind, size), but is {type(cones).__name__}")
    names = list(core.cone_kinds)
    kinds, sizes = [], []
    for index, cone in enumerate(cones):
        if not isinstance(cone, tuple | list) or len(cone) != 2:
            raise TypeError(f"cones[{index}]: must be a pair (kind, size), but is {cone!r}")
        kinds.append(core.cone_kinds[choice(cone[0], f"cones[{index}].kind", names)])
        sizes.append(whole(cone[1], f"cones[{index}].size"))
    return {"kinds": np.array(kinds, dtype=np.intp), "sizes": np.array(sizes, dtype=np.intp)}


def _start_keys(guess: Any, trust: float | None) -> dict[str, Any] | None:
    if guess is None:
        if trust is not None:
            raise TypeError("trust: needs a guess")
        return None
    if not isinstance(guess, Solution):
        raise TypeError(f"guess: must be a Solution, but is {type(guess).__name__}")
    point = {part: _vector(getattr(guess, part), f"guess.{part}") for part in "xsz"}
    return point | {"trust": 0.99 if trust is None else real(trust, "trust")}


def solve(
    cost: ArrayLike,
    entries: Any,
    bound: ArrayLike,
    cones: Iterable[tuple[ConeKind, int]],
    *,
    offset: float = 0.0,
    guess: Solution | None = None,
    trust: float | None = None,
    on_iteration: Callable[[Progress], bool | None] | None = None,
    **settings: Unpack[Settings],
) -> Solution:
    """Minimises cᵀx + offset with A x + s = b and s in the cones. Other threads run, and Ctrl-C stops it.

    Args:
        cost: c, [variable].
        entries: A, [row, variable]: a scipy sparse matrix or array of any format, or a dense array.
        bound: b, [row]. On a nonnegative row, inf or 1e20 and above means no bound.
        cones: Pairs (kind, size), in the order of the rows:
            "zero": s = 0.
            "nonnegative": s ≥ 0.
            "second_order": s₀ ≥ ‖(s₁, …)‖.
            "rotated": 2 s₀ s₁ ≥ ‖(s₂, …)‖², with s₀, s₁ ≥ 0.
            "exponential", of size 3: s₀ ≥ s₁ exp(s₂ / s₁), with s₁ ≥ 0. SCS has the reverse order.
        guess, trust: An earlier solution to start near, and how near: from 0 to below 1, and 0.99 by default.
        on_iteration: Gets a `Progress` at the start and after each iteration. Return False to stop.
        **settings:
            tolerance: For the relative residuals and gap; 1e-8.
            certificate_tolerance: The worst proof of infeasibility or unboundedness accepted; 1e-6.
            max_iterations, time_limit_s: 200, and none.
            equilibrate: Whether to rescale rows and columns first; True.

    Raises:
        ValueError: If a value is wrong or sizes disagree. A program without an optimum is told by `status`.
    """
    chosen = typed(settings, Settings.__annotations__, "offset", "guess", "trust", "on_iteration")
    if on_iteration is not None and not callable(on_iteration):
        raise TypeError(f"on_iteration: must be a function, but is {type(on_iteration).__name__}")
    costs, bounds = _vector(cost, "cost"), _vector(bound, "bound")
    program = {"cost": costs, "bound": bounds, "offset": real(offset, "offset")}
    program |= _entry_keys(entries, (bounds.size, costs.size)) | _cone_keys(cones)
    start = _start_keys(guess, trust)

    def on_step(count: int, primal: float, dual: float, residuals: tuple[float, ...], step: float) -> bool:
        now = Progress(count, primal, dual, Residuals(*residuals), step)
        answer = on_iteration(now) if on_iteration else None
        return answer is None or bool(answer)

    found = interruptibly(
        lambda stop: core.solve_conic(program, chosen, start, stop, on_step if on_iteration else None)
    )
    found["residuals"] = Residuals(*found["residuals"])
    return Solution(**found)
