"""SciPy's three spellings of a constraint, and `require`, in one form: lower <= c <= upper."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from trisect._base.checks import is_real, one_of
from trisect._base.errors import InputError, refuse_unknown, suggestion
from trisect._base.types import Array
from trisect._problem.keywords import constraint_by_name, takes
from trisect._problem.outcome import Outcome, read_residuals
from trisect._problem.variables import Variables

Requirements = dict[str, tuple[float, float]]


@attrs.frozen
class Ranges:
    """The limits of one constraint's values. A single pair stands for all of them."""

    lower: tuple[float, ...]
    upper: tuple[float, ...]
    outputs: tuple[str, ...] = ()
    """The names of the values, if they are outputs of the objective."""

    @classmethod
    def of(cls, required: Requirements) -> "Ranges":
        lower, upper = zip(*required.values(), strict=True)
        return cls(lower, upper, tuple(required))

    def pairs(self, count: int = 1) -> list[tuple[float, float]]:
        pairs = list(zip(self.lower, self.upper, strict=True))
        return pairs * count if len(pairs) == 1 else pairs

    def counts(self, values: int = 1) -> tuple[int, int]:
        """How many (inequalities, equalities) they make."""
        pairs = self.pairs(values)
        ends = sum(math.isfinite(low) + math.isfinite(high) for low, high in pairs if low < high)
        return ends, sum(low == high for low, high in pairs)

    def residuals(self, values: Sequence[float]) -> tuple[list[float], list[float]]:
        """(ineq, eq), in Outcome's signs."""
        ineq, eq = [], []
        for (low, high), value in zip(self.pairs(len(values)), values, strict=True):
            if low == high:
                eq.append(value - low)
                continue
            if low > -math.inf:
                ineq.append(low - value)
            if high < math.inf:
                ineq.append(value - high)
        return ineq, eq

    def values(self, outcome: Outcome) -> list[float]:
        """The inverse of `residuals`, up to rounding, if these ranges came last in the outcome."""
        ineq, eq, values = list(outcome.ineq), list(outcome.eq), []
        for low, high in reversed(self.pairs()):
            value = low + eq.pop() if low == high else math.nan
            if low < high < math.inf:
                value = high + ineq.pop()
            if -math.inf < low < high:
                value = low - ineq.pop()
            values.append(value)
        return values[::-1]


@attrs.frozen(eq=False)
class Constraint:
    name: str
    ranges: Ranges
    function: Callable[..., Any] | None = None
    """None if the values are outputs."""
    args: tuple[Any, ...] = ()
    matrix: Any = None
    kept: tuple[bool, ...] = ()
    """For each value, or for all, whether the objective must not be called where it is broken."""

    def call(self, x: Array) -> Any:
        return self.function(x.copy(), *self.args) if self.function else None

    def read(self, returned: Any, outcome: Outcome) -> list[float]:
        """Its values, from what `call` returned and from what the objective gave."""
        if self.function is None:
            return [_output(name, outcome) for name in self.ranges.outputs]
        values: list[float] = (
            read_residuals(f"The values of {self.name}", returned).ravel().tolist()
        )
        if len(self.ranges.lower) not in (1, len(values)):
            bounds = len(self.ranges.lower)
            raise InputError(f"{self.name} has {bounds} bounds but gave {len(values)} values")
        return values


def is_met(value: float | Array, limits: tuple[float, float], tolerance: float) -> Any:
    """Whether an output, or each of an array of them, is within its limits. NaN is not."""
    return np.maximum(limits[0] - value, value - limits[1]) <= tolerance


def _output(name: str, outcome: Outcome) -> float:
    if name in outcome.outputs or not math.isfinite(outcome.fun):
        return float(outcome.outputs.get(name, math.nan))
    advice = "Return trisect.Outcome(value, outputs={...})."
    if outcome.outputs:
        advice = suggestion(name, outcome.outputs)
    raise InputError(f"require names the output {name!r}, which an evaluation lacks. {advice}")


def with_residuals(
    reading: float | Outcome, constraints: Iterable[Constraint], returned: Iterable[Any]
) -> Outcome:
    """Append the residuals of what the constraint functions `returned` to a reading."""
    outcome = reading if isinstance(reading, Outcome) else Outcome(reading)
    ineq, eq = list(outcome.ineq), list(outcome.eq)
    for constraint, values in zip(constraints, returned, strict=True):
        more_ineq, more_eq = constraint.ranges.residuals(constraint.read(values, outcome))
        ineq += more_ineq
        eq += more_eq
    return attrs.evolve(outcome, ineq=tuple(ineq), eq=tuple(eq))


def read_constraints(
    given: Any, required: Requirements | None, variables: Variables
) -> tuple[Constraint, ...]:
    """Those of the option `constraints`, and then one for all of `require`."""
    if given is None:
        given = ()
    if isinstance(given, Mapping | str) or not isinstance(given, Iterable):
        given = [given]
    read = [_read(f"constraints[{index}]", each, variables) for index, each in enumerate(given)]
    return (*read, Constraint("require", Ranges.of(required))) if required else tuple(read)


def read_requirements(name: str, given: Any) -> Requirements:
    if not (isinstance(given, Mapping) and all(isinstance(key, str) for key in given)):
        raise InputError(f"{name} must map names of outputs to (lower, upper), got {given!r:.200}")
    return {output: _limits(f"{name}[{output!r}]", pair) for output, pair in given.items()}


def _limits(name: str, pair: Any) -> tuple[float, float]:
    if isinstance(pair, tuple | list | np.ndarray) and len(pair) == 2:
        low = -math.inf if pair[0] is None else pair[0]
        high = math.inf if pair[1] is None else pair[1]
        if is_real(low) and is_real(high) and low <= high and np.isfinite([low, high]).any():
            return float(low), float(high)
    raise InputError(
        f"{name} must be (lower, upper), with None for an open end and equal limits for an "
        f"equality, got {pair!r:.60}"
    )


def _read(name: str, given: Any, variables: Variables) -> Constraint:
    if isinstance(given, Mapping):
        return _from_dict(name, given, variables)
    if not (hasattr(given, "lb") and hasattr(given, "ub")):
        raise InputError(
            f"{name} must be a NonlinearConstraint, a LinearConstraint or a dict, got {given!r}"
        )
    try:
        ends = np.array(np.broadcast_arrays(np.ravel(given.lb), np.ravel(given.ub)), float)
    except (TypeError, ValueError):
        ends = np.full((2, 1), np.nan)
    lower, upper = ends
    if not np.all((lower <= upper) & (lower < np.inf) & (upper > -np.inf)):
        raise InputError(f"{name} needs bounds with lb <= ub, got {given.lb!r} and {given.ub!r}")
    ranges = Ranges(tuple(lower.tolist()), tuple(upper.tolist()))
    kept = tuple(map(bool, np.ravel(getattr(given, "keep_feasible", False))))
    if any(kept) and not ranges.counts()[0]:
        raise InputError(f"{name} sets keep_feasible, which only an inequality can honour")
    if hasattr(given, "fun"):
        return Constraint(name, ranges, _callable(name, given.fun, variables), kept=kept)
    matrix = given.A if hasattr(given, "A") else np.eye(len(variables))  # or else SciPy's Bounds
    if matrix.shape[1] != len(variables):
        raise InputError(f"{name} has {matrix.shape[1]} columns for {len(variables)} variables")
    return Constraint(name, ranges, matrix.dot, matrix=matrix, kept=kept)


def _from_dict(name: str, given: Mapping[str, Any], variables: Variables) -> Constraint:
    refuse_unknown(name, given, ("type", "fun", "jac", "args"))
    kind = one_of("eq", "ineq")(f"The type of {name}", str(given.get("type")).lower())
    ranges = Ranges((0.0,), (0.0 if kind == "eq" else math.inf,))
    function = _callable(name, given.get("fun"), variables)
    return Constraint(name, ranges, function, _constraint_args(function, given.get("args", ())))


def _constraint_args(function: Callable[..., Any], args: Any) -> tuple[Any, ...]:
    """SciPy unpacks an array. One that only fits as a single argument is left whole."""
    is_array = isinstance(args, np.ndarray) and args.ndim
    if is_array and (takes(function, 1 + len(args)) or not takes(function, 2)):
        return tuple(args)
    return as_args(args)


def as_args(args: Any) -> tuple[Any, ...]:
    """Extra arguments: a tuple or list of them, or else the only one."""
    return tuple(args) if isinstance(args, tuple | list) else (args,)


def _callable(name: str, function: Any, variables: Variables) -> Callable[..., Any]:
    if not callable(function):
        raise InputError(f"The function of {name} must be callable, got {function!r}")
    return constraint_by_name(function, variables)
