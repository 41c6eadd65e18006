"""NLopt's local algorithms that respect bounds."""

import contextlib
from collections.abc import Callable
from functools import partial
from typing import Any

import attrs
import numpy as np

from trisect import LocalOptimizer
from trisect.parts import (
    Array,
    CallbackGuard,
    LocalProblem,
    import_nlopt,
    is_non_negative,
    is_one_of,
)

ALGORITHMS = {
    "LN_BOBYQA": "Powell's quadratic models in a trust region",
    "LN_COBYLA": "Powell's linear models, with constraints",
    "LN_NELDERMEAD": "the Nelder-Mead simplex",
    "LN_SBPLX": "Rowan's Subplex: Nelder-Mead on subspaces",
    "LN_PRAXIS": "Brent's principal axes",
    "LN_NEWUOA_BOUND": "Powell's NEWUOA with bounds; BOBYQA for a single variable",
    "LN_AUGLAG": "an augmented Lagrangian around BOBYQA, with constraints",
    "LD_AUGLAG": "an augmented Lagrangian around L-BFGS, with constraints",
    "LD_SLSQP": "sequential quadratic programming, with constraints",
    "LD_MMA": "the method of moving asymptotes, with inequalities",
    "LD_CCSAQ": "conservative quadratic approximations, with inequalities",
    "LD_LBFGS": "limited-memory BFGS",
    "LD_VAR1": "a shifted limited-memory variable metric of rank 1",
    "LD_VAR2": "a shifted limited-memory variable metric of rank 2",
    "LD_TNEWTON": "truncated Newton",
    "LD_TNEWTON_RESTART": "truncated Newton with restarts",
    "LD_TNEWTON_PRECOND": "preconditioned truncated Newton",
    "LD_TNEWTON_PRECOND_RESTART": "preconditioned truncated Newton with restarts",
}
_TAKE_EQUALITIES = ("LN_COBYLA", "LD_SLSQP", "LN_AUGLAG", "LD_AUGLAG")
_TAKE_INEQUALITIES = (*_TAKE_EQUALITIES, "LD_MMA", "LD_CCSAQ")
_INNER = {"LN_AUGLAG": "LN_BOBYQA", "LD_AUGLAG": "LD_LBFGS"}

# Once its model overflows or drowns in rounding, NEWUOA spins in C, where not even Ctrl-C reaches.
_NEWUOA_LEAST_XTOL = 1e-5
_NEWUOA_LARGEST_VALUE = 1e50

_tolerance = attrs.validators.optional(is_non_negative)


@attrs.frozen
class NloptLocal(LocalOptimizer):
    """A local algorithm of NLopt. A tolerance that is None is taken from the run."""

    algorithm: str = attrs.field(validator=is_one_of(*ALGORITHMS))
    ftol_rel: float | None = attrs.field(default=None, kw_only=True, validator=_tolerance)
    xtol_rel: float | None = attrs.field(default=None, kw_only=True, validator=_tolerance)
    xtol_abs: float | None = attrs.field(default=None, kw_only=True, validator=_tolerance)
    """In working coordinates."""

    def __attrs_post_init__(self) -> None:
        import_nlopt()  # if it is missing, say so before the first evaluation

    @property
    def inequalities(self) -> bool:
        return self.algorithm in _TAKE_INEQUALITIES

    @property
    def equalities(self) -> bool:
        return self.algorithm in _TAKE_EQUALITIES

    def minimize(self, problem: LocalProblem) -> None:
        nlopt = import_nlopt()
        solver = self._solver(nlopt, problem)
        guard = CallbackGuard(solver.force_stop)

        def guarded(function: Callable[..., Any]) -> Callable[..., Any]:
            return guard.wrap(partial(function, problem))

        objective = _objective
        if self.algorithm == "LN_NEWUOA_BOUND":
            solver.set_xtol_rel(max(solver.get_xtol_rel(), _NEWUOA_LEAST_XTOL))
            objective = _moderate_objective
        solver.set_min_objective(guarded(objective))
        if problem.evaluator.constrained and self.inequalities:
            ineq, eq = problem.constraints(problem.start)
            tolerance = problem.evaluator.limits.constraint_tol
            if len(ineq):
                solver.add_inequality_mconstraint(guarded(_ineq), np.full(len(ineq), tolerance))
            if len(eq) and self.equalities:
                solver.add_equality_mconstraint(guarded(_eq), np.full(len(eq), tolerance))
        with guard, contextlib.suppress(nlopt.RoundoffLimited, nlopt.ForcedStop):
            solver.optimize(problem.start)

    def _solver(self, nlopt: Any, problem: LocalProblem) -> Any:
        limits, dimension = problem.evaluator.limits, len(problem.start)
        too_few = self.algorithm == "LN_NEWUOA_BOUND" and dimension == 1
        solver = nlopt.opt(getattr(nlopt, "LN_BOBYQA" if too_few else self.algorithm), dimension)
        solver.set_lower_bounds(problem.lower)
        solver.set_upper_bounds(problem.upper)
        solver.set_maxeval(min(problem.max_evals, 2**31 - 1))
        solver.set_ftol_rel(limits.ftol_rel if self.ftol_rel is None else self.ftol_rel)
        solver.set_ftol_abs(limits.ftol_abs)
        solver.set_xtol_rel(limits.xtol_rel if self.xtol_rel is None else self.xtol_rel)
        solver.set_xtol_abs(problem.xtol_abs if self.xtol_abs is None else float(self.xtol_abs))
        if problem.step is not None:
            # BOBYQA refuses a step of more than half the box.
            solver.set_initial_step(
                np.minimum(problem.step, 0.45 * (problem.upper - problem.lower))
            )
        if self.algorithm in _INNER:
            inner = nlopt.opt(getattr(nlopt, _INNER[self.algorithm]), dimension)
            inner.set_xtol_rel(1e-6)
            solver.set_local_optimizer(inner)
        if self.algorithm == "LN_PRAXIS":  # it draws from NLopt's generator, which has no getter
            nlopt.srand(int(problem.evaluator.rng.integers(2**32)))
        return solver


def _objective(problem: LocalProblem, x: Array, gradient: Array) -> float:
    value = problem.value(x)
    if gradient.size:
        gradient[:] = problem.derivatives(x)[0]
    return value


def _moderate_objective(problem: LocalProblem, x: Array, gradient: Array) -> float:
    value = problem.value(x)
    if abs(value) > _NEWUOA_LARGEST_VALUE:
        raise OverflowError(f"the value {value} is too large for NEWUOA")
    return value


def _ineq(problem: LocalProblem, values: Array, x: Array, jacobian: Array) -> None:
    values[:] = problem.constraints(x)[0]
    if jacobian.size:
        jacobian[:] = problem.derivatives(x)[1]


def _eq(problem: LocalProblem, values: Array, x: Array, jacobian: Array) -> None:
    values[:] = problem.constraints(x)[1]
    if jacobian.size:
        jacobian[:] = problem.derivatives(x)[2]
