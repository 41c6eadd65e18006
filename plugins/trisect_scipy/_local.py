"""The methods of `scipy.optimize.minimize` that respect bounds."""

import contextlib
import sys
from collections.abc import Callable, Iterator, Mapping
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
_SLSQP_BREAKDOWNS = (2, 5, 6, 7)  # too many equalities, or a singular subproblem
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

        def value(x: Array) -> float:
            # COBYLA and trust-constr take bounds as soft constraints.
            inside = np.clip(x, problem.lower, problem.upper)
            with _cobyqa_unlocked() if self.method == "COBYQA" else contextlib.nullcontext():
                return problem.value(inside)

        minimize: Any = optimize.minimize
        result = minimize(
            value,
            problem.start,
            method=self.method,
            bounds=optimize.Bounds(problem.lower, problem.upper),
            constraints=_constraints(problem, self.method),
            tol=self.tol,
            options=self._first_steps(problem) | dict(self.options),
            **_derivatives(lambda x: problem.derivatives(x)[0], self.method),
        )
        if self.method == "SLSQP" and result.status in _SLSQP_BREAKDOWNS:
            raise ArithmeticError(result.message)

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


@contextlib.contextmanager
def _cobyqa_unlocked() -> Iterator[None]:
    """SciPy runs one COBYQA at a time, so a run that waits for a value would block all others."""
    # SciPy has no public way round its lock. Without this one, runs merely take turns.
    lock: Any = getattr(sys.modules.get("scipy.optimize._cobyqa_py"), "COBYQA_LOCK", None)
    with contextlib.ExitStack() as afterwards:
        with contextlib.suppress(AttributeError, RuntimeError):  # it is gone, or is not held
            lock.release()
            afterwards.callback(lock.acquire)
        yield


def _constraints(problem: LocalProblem, method: str) -> list[Any]:
    from scipy.optimize import NonlinearConstraint

    def one(index: int, lower: float) -> Any:
        return NonlinearConstraint(
            lambda x: problem.constraints(x)[index],
            lower,
            0.0,
            **_derivatives(lambda x: problem.derivatives(x)[1 + index], method),
        )

    if not (problem.evaluator.constrained and method in _TAKE_CONSTRAINTS):
        return []
    ineq, eq = problem.constraints(problem.start)
    return [one(0, -np.inf)] * bool(len(ineq)) + [one(1, 0.0)] * bool(len(eq))


def _derivatives(first: Callable[[Array], Array], method: str) -> dict[str, Any]:
    """The keywords `jac` and `hess`, for a method that takes them."""
    if method != "trust-constr":
        return {"jac": first} if method in _USE_GRADIENTS else {}
    from scipy.optimize import BFGS

    class QuietBfgs(BFGS):
        """SciPy skips the update on linear ground too, but with a warning each time."""

        def update(self, delta_x: Any, delta_grad: Any) -> None:
            if delta_grad.any():
                super().update(delta_x, delta_grad)

    return {"jac": first, "hess": QuietBfgs()}
