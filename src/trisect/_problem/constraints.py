"""SciPy's three spellings of a constraint, read into one form: lower <= c(x) <= upper."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from trisect._base.checks import one_of
from trisect._base.errors import InputError, refuse_unknown
from trisect._base.types import Array
from trisect._problem.outcome import Outcome, read_residuals


@attrs.frozen(eq=False)
class Constraint:
    name: str
    function: Callable[..., Any]
    lower: Array
    upper: Array
    args: tuple[Any, ...] = ()

    @property
    def has_equalities(self) -> bool:
        return bool(np.any(self.lower == self.upper))

    @property
    def has_inequalities(self) -> bool:
        bounded = np.isfinite(self.lower) | np.isfinite(self.upper)
        return bool(np.any(bounded & (self.lower < self.upper)))

    def residuals(self, returned: Any) -> tuple[list[float], list[float]]:
        """Turn the function's return value into (ineq, eq), in Outcome's signs."""
        values = read_residuals(f"The values of {self.name}", returned).ravel().tolist()
        lower, upper = self.lower.tolist(), self.upper.tolist()
        if len(lower) == 1:
            lower, upper = lower * len(values), upper * len(values)
        if len(lower) != len(values):
            raise InputError(f"{self.name} has {len(lower)} bounds but gave {len(values)} values")
        ineq, eq = [], []
        for low, value, high in zip(lower, values, upper, strict=True):
            if low == high:
                eq.append(value - low)
                continue
            if low > -math.inf:
                ineq.append(low - value)
            if high < math.inf:
                ineq.append(value - high)
        return ineq, eq


def with_residuals(
    reading: float | Outcome, constraints: Iterable[Constraint], returned: Iterable[Any]
) -> Outcome:
    """Append the residuals of what the constraint functions `returned` to a reading."""
    outcome = reading if isinstance(reading, Outcome) else Outcome(reading)
    ineq, eq = list(outcome.ineq), list(outcome.eq)
    for constraint, values in zip(constraints, returned, strict=True):
        more_ineq, more_eq = constraint.residuals(values)
        ineq += more_ineq
        eq += more_eq
    return Outcome(outcome.fun, tuple(ineq), tuple(eq))


def read_constraints(given: Any, dimension: int) -> tuple[Constraint, ...]:
    if given is None:
        return ()
    if isinstance(given, Mapping | str) or not isinstance(given, Iterable):
        given = [given]
    return tuple(_read(f"constraints[{i}]", one, dimension) for i, one in enumerate(given))


def _read(name: str, given: Any, dimension: int) -> Constraint:
    if isinstance(given, Mapping):
        return _from_dict(name, given)
    if not (hasattr(given, "lb") and hasattr(given, "ub")):
        raise InputError(
            f"{name} must be a NonlinearConstraint, a LinearConstraint or a dict, got {given!r}"
        )
    if np.any(getattr(given, "keep_feasible", False)):
        raise InputError(f"{name} sets keep_feasible, but the search samples infeasible points")
    try:
        ends = np.array(np.broadcast_arrays(np.ravel(given.lb), np.ravel(given.ub)), float)
    except (TypeError, ValueError):
        ends = np.full((2, 1), np.nan)
    lower, upper = ends
    if not np.all((lower <= upper) & (lower < np.inf) & (upper > -np.inf)):
        raise InputError(f"{name} needs bounds with lb <= ub, got {given.lb!r} and {given.ub!r}")
    if hasattr(given, "fun"):
        return Constraint(name, _callable(name, given.fun), lower, upper)
    matrix = given.A if hasattr(given, "A") else np.eye(dimension)  # or else SciPy's Bounds
    if matrix.shape[1] != dimension:
        raise InputError(f"{name} has {matrix.shape[1]} columns for {dimension} variables")
    return Constraint(name, matrix.dot, lower, upper)


def _from_dict(name: str, given: Mapping[str, Any]) -> Constraint:
    refuse_unknown(name, given, ("type", "fun", "jac", "args"))
    kind = one_of("eq", "ineq")(f"The type of {name}", str(given.get("type")).lower())
    upper = np.array([0.0 if kind == "eq" else math.inf])
    function = _callable(name, given.get("fun"))
    return Constraint(name, function, np.zeros(1), upper, as_args(given.get("args", ())))


def as_args(args: Any) -> tuple[Any, ...]:
    """Extra arguments: a tuple or list of them, or else the only one."""
    return tuple(args) if isinstance(args, tuple | list) else (args,)


def _callable(name: str, function: Any) -> Callable[..., Any]:
    if not callable(function):
        raise InputError(f"The function of {name} must be callable, got {function!r}")
    return function  # type: ignore[no-any-return]
