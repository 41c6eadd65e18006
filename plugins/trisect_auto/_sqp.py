"""SciPy's SLSQP on a problem that has been scaled to suit it."""

from typing import Any

import numpy as np

from trisect.parts import Array, LocalProblem, finite

_RESTARTS = 3


def descend_with_constraints(problem: LocalProblem, step: float) -> None:
    """Run SLSQP, and again with fresh scales for as long as that leads somewhere new."""
    x = problem.start
    for _ in range(1 + _RESTARTS):
        end = _run(problem, x, step)
        if not np.abs((end - x) / (problem.upper - problem.lower)).max() > 1e-3:
            return
        x = end


def _run(problem: LocalProblem, start: Array, step: float) -> Array:
    """SLSQP on the offsets from `start`, as shares of the box. Returns where it ends."""
    from scipy import optimize

    span = problem.upper - problem.lower
    origin = problem.value(start)
    gradient, ineq_jacobian, eq_jacobian = problem.derivatives(start)
    # SLSQP starts from a unit Hessian, so this scale makes its first step as long as `step`.
    unit = finite(float(_norms(gradient[None] * span)[0]) / step)

    def constraint(kind: str, index: int, jacobian: Array, kept: list[int]) -> dict[str, Any]:
        norms = -_norms(jacobian[kept] * span)  # SciPy's inequalities have the other sign
        return {
            "type": kind,
            "fun": lambda u: problem.constraints(start + u * span)[index][kept] / norms,
            "jac": lambda u: (
                problem.derivatives(start + u * span)[1 + index][kept] * span / norms[:, None]
            ),
        }

    minimize: Any = optimize.minimize
    found = minimize(
        lambda u: (problem.value(start + u * span) - origin) / unit,
        np.zeros(len(start)),
        jac=lambda u: problem.derivatives(start + u * span)[0] * span / unit,
        method="SLSQP",
        bounds=optimize.Bounds((problem.lower - start) / span, (problem.upper - start) / span),
        constraints=[
            constraint("ineq", 0, ineq_jacobian, list(range(len(ineq_jacobian)))),
            constraint("eq", 1, eq_jacobian, _independent(eq_jacobian * span)),
        ],
        options={"ftol": 1e-13, "maxiter": problem.max_evals},
    )
    end: Array = start + found.x * span
    return end


def _independent(rows: Array) -> list[int]:
    """As many rows as are independent. SLSQP gives up on equalities that repeat one another."""
    from scipy import linalg

    if not len(rows):
        return []
    triangle, order = linalg.qr(rows.T / _norms(rows), mode="r", pivoting=True)
    return sorted(order[: np.count_nonzero(np.abs(triangle.diagonal()) > 1e-6)].tolist())


def _norms(rows: Array) -> Array:
    norms: Array = np.abs(rows).max(axis=1)
    return np.where(norms > 0, norms, 1.0)
