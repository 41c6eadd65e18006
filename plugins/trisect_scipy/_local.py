"""The methods of `scipy.optimize.minimize` that respect bounds."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from trisect import LocalOptimizer
from trisect.parts import Array, LocalProblem, is_non_negative, is_one_of

METHODS = {
    "L-BFGS-B": "limited-memory BFGS with bounds",
    "TNC": "truncated Newton",
    "SLSQP": "sequential quadratic programming, with constraints",
    "trust-constr": "a trust-region interior point method, with constraints",
    "Nelder-Mead": "the Nelder-Mead simplex",
    "Powell": "Powell's conjugate directions",
    "COBYLA": "Powell's linear models, with constraints",
    "COBYQA": "quadratic models in a trust region, with constraints",
}
_USE_GRADIENTS = ("L-BFGS-B", "TNC", "SLSQP", "trust-constr")
_TAKE_CONSTRAINTS = ("SLSQP", "trust-constr", "COBYLA", "COBYQA")
_FIRST_RADIUS = {"COBYLA": "rhobeg", "COBYQA": "initial_tr_radius"}


@attrs.frozen
class ScipyLocal(LocalOptimizer):
    """A method of `scipy.optimize.minimize`, with its `tol` and `options`."""

    method: str = attrs.field(validator=is_one_of(*METHODS))
    tol: float | None = attrs.field(
        default=None, kw_only=True, validator=attrs.validators.optional(is_non_negative)
    )
    options: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True, hash=False)

    @property
    def inequalities(self) -> bool:
        return self.method in _TAKE_CONSTRAINTS

    @property
    def equalities(self) -> bool:
        return self.method in _TAKE_CONSTRAINTS

    def minimize(self, problem: LocalProblem) -> None:
        from scipy import optimize

        minimize: Any = optimize.minimize
        gradients = self.method in _USE_GRADIENTS
        minimize(
            problem.value,
            problem.start,
            method=self.method,
            jac=(lambda x: problem.derivatives(x)[0]) if gradients else None,
            bounds=optimize.Bounds(problem.lower, problem.upper),
            constraints=_constraints(problem, gradients) if self.inequalities else (),
            tol=self.tol,
            options=self._first_steps(problem) | dict(self.options),
        )

    def _first_steps(self, problem: LocalProblem) -> dict[str, Any]:
        # SciPy's own are relative to the start, or else 1, whatever the size of the box.
        widths = problem.upper - problem.lower
        step = widths / 4 if problem.step is None else np.minimum(problem.step, widths / 2)
        if self.method == "Nelder-Mead":
            inward: Array = np.where(problem.start + step <= problem.upper, step, -step)
            return {"initial_simplex": np.vstack([problem.start, problem.start + np.diag(inward)])}
        if self.method not in _FIRST_RADIUS:
            return {}
        radius = float(step.min())
        last = "tol" if self.method == "COBYLA" else "final_tr_radius"
        return {_FIRST_RADIUS[self.method]: radius, last: min(self.tol or 1e-6, radius / 10)}


def _constraints(problem: LocalProblem, gradients: bool) -> list[dict[str, Any]]:
    if not problem.evaluator.constrained:
        return []

    def one(kind: str, index: int, sign: float) -> dict[str, Any]:
        constraint = {"type": kind, "fun": lambda x: sign * problem.constraints(x)[index]}
        if gradients:
            constraint["jac"] = lambda x: sign * problem.derivatives(x)[1 + index]
        return constraint

    ineq, eq = problem.constraints(problem.start)
    return [one("ineq", 0, -1.0)] * bool(len(ineq)) + [one("eq", 1, 1.0)] * bool(len(eq))
