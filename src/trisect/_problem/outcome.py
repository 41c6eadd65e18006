"""What an evaluation gives, and how the user's return values are read."""

import contextlib
import math
import numbers
import re
import reprlib
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, TypeAlias, TypeGuard, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from trisect._base.errors import InputError, InputTypeError, TrisectError
from trisect._base.types import Array

_MEASUREMENT = re.compile(r"(?<![\w.])[-+]?\d+(?:\.\d*(?:[eE][-+]?\d+)?|[eE][-+]?\d+)")


@attrs.frozen
class Outcome:
    """An objective value with the constraint values and outputs that the same computation gave.

    A point is feasible where every `ineq` is <= 0 and every `eq` is 0. From a vectorised
    objective, `fun` has shape (k,), as has each output, and `ineq` and `eq` have shape (k,) or
    (k, m).
    """

    fun: Any
    ineq: Any = ()
    eq: Any = ()
    outputs: Mapping[str, Any] = attrs.field(factory=dict, hash=False)
    """Further numbers by name, which the history keeps and `require` can limit."""


@attrs.frozen
class Detailed(Outcome):
    """One point's outcome from an objective of Trisect's own making."""

    residuals: Any = attrs.field(default=None, kw_only=True, eq=False, repr=False)
    """Of a fit: an array, or something that `np.asarray` reads from the journal."""
    notes: Mapping[str, str] = attrs.field(factory=dict, kw_only=True, hash=False)
    """Text that the history and the journal keep, such as the evaluation's folder."""


class NotedError(TrisectError):
    """Raised by an objective of Trisect's own making, whose failure is to keep `notes`."""

    notes: Mapping[str, str] = MappingProxyType({})


class Interrupted(TrisectError):  # noqa: N818
    """Raised by an objective whose failure is not the point's fault. It always ends the run."""


@attrs.frozen
class Failure:
    """An evaluation without a value. With an `error`, it ends the run and is not recorded."""

    reason: str
    error: BaseException | None = None
    notes: Mapping[str, str] = attrs.field(factory=dict, hash=False)

    @property
    def kind(self) -> str:
        """The first line of the reason, without the measurements in which like failures differ."""
        return _MEASUREMENT.sub("#", reason_for(self.reason).partition("\n")[0])


# After `read_one` or `read_many`, an Outcome holds a float and two tuples of floats.
Reading: TypeAlias = float | Outcome | Failure


def reason_for(failure: str) -> str:
    """Why an evaluation failed, without the name of the class that a problem file raises."""
    return failure.removeprefix("EvaluationError: ")


def is_fatal(reading: Reading) -> TypeGuard[Failure]:
    """Whether the reading carries an error that ends the run."""
    return isinstance(reading, Failure) and reading.error is not None


def violation_of(outcome: Outcome) -> float:
    """The largest violation of any constraint; inf if one of them has no finite value."""
    if not all(map(math.isfinite, (*outcome.ineq, *outcome.eq))):
        return math.inf
    return float(max([0.0, *outcome.ineq, *map(abs, outcome.eq)]))


def same_counts(known: tuple[int, int] | None, reading: Reading) -> tuple[int, int] | None:
    """The numbers of (inequalities, equalities) from now on. Other numbers are refused."""
    outcome = Outcome(reading) if isinstance(reading, float) else reading
    if not isinstance(outcome, Outcome):
        return known
    counts = len(outcome.ineq), len(outcome.eq)
    if counts == known or not math.isfinite(outcome.fun) or violation_of(outcome) == math.inf:
        return known
    if known:
        raise InputError(
            "Every evaluation, those of a journal or a prior included, must give the same numbers "
            f"of (inequality, equality) constraints: this one gave {counts}, earlier ones {known}"
        )
    return counts


def read_one(returned: Any) -> float | Outcome:
    if not isinstance(returned, Outcome):
        return _number(returned)
    ineq = read_residuals("Outcome.ineq", returned.ineq).ravel().tolist()
    eq = read_residuals("Outcome.eq", returned.eq).ravel().tolist()
    value = _number(returned.fun)
    outputs = {
        name: _number(each, f"The output {name!r} must be")
        for name, each in _named(returned.outputs).items()
    }
    if isinstance(returned, Detailed):
        return attrs.evolve(returned, fun=value, ineq=tuple(ineq), eq=tuple(eq), outputs=outputs)
    return Outcome(value, tuple(ineq), tuple(eq), outputs) if ineq or eq or outputs else value


def read_many(returned: Any, count: int) -> list[Reading]:
    """Read the values of `count` points: numbers, one Outcome of arrays, or Outcomes."""
    if isinstance(returned, Outcome):
        ineq = _per_point("Outcome.ineq", returned.ineq, count)
        eq = _per_point("Outcome.eq", returned.eq, count)
        outputs = _outputs_per_point(returned.outputs, count)
        returned = list(map(Outcome, read_many(returned.fun, count), ineq, eq, outputs))
    if isinstance(returned, list | tuple) and len(returned) == count:
        return list(map(read_one, returned))
    values = read_numbers("The values of a batch", returned).astype(float)
    if values.size != count or (values.ndim > 1 and len(values) != count):
        raise InputTypeError(
            f"Expected one value for each of {count} points, shape ({count},), "
            f"got shape {values.shape}: {reprlib.repr(returned)}"
        )
    return cast("list[Reading]", values.ravel().tolist())


def read_residuals(name: str, returned: Any) -> Array:
    values = read_numbers(name, returned)
    if values.dtype == bool:  # False would read as 0, which is feasible
        raise InputTypeError(
            f"{name} must say how far from its limit the point is, such as a - b, "
            f"not whether it holds; got {reprlib.repr(returned)}"
        )
    return values.astype(float, copy=False)


def read_numbers(name: str, returned: Any) -> NDArray[Any]:
    values = _real_array(returned)
    if values is None:
        raise InputTypeError(f"{name} must be real numbers, got {reprlib.repr(returned)}")
    return values


def _real_array(returned: Any) -> NDArray[Any] | None:
    if np.ndarray is not type(returned) and hasattr(returned, "filled"):
        returned = returned.astype(float).filled(np.nan)  # a masked value is no value
    # Any error: a tensor with a graph, or on a GPU, refuses NumPy in its own way.
    with contextlib.suppress(Exception):
        values = np.asarray(returned)
        if values.dtype != object:
            return values if values.dtype.kind in "fiub" else None
        returned = values.tolist()
    with contextlib.suppress(Exception):
        return np.array(_one_by_one(returned))
    return None


def _one_by_one(returned: Any) -> Any:
    """Nested lists of floats, from whatever has `__float__`."""
    if getattr(returned, "ndim", 0) and hasattr(returned, "tolist"):
        returned = returned.tolist()
    if isinstance(returned, list | tuple):
        return list(map(_one_by_one, returned))
    if isinstance(returned, str | bytes | complex):
        raise TypeError
    return returned if isinstance(returned, bool | np.bool_) else float(returned)


def _number(returned: Any, what: str = "The objective must return") -> float:
    if isinstance(returned, numbers.Real):
        return float(returned)
    values = _real_array(returned)
    if values is not None and values.size == 1:
        return float(values.item())
    raise InputTypeError(
        f"{what} one real number, got {reprlib.repr(returned)} ({type(returned).__name__})"
    )


def _named(outputs: Any) -> Mapping[str, Any]:
    if not (isinstance(outputs, Mapping) and all(isinstance(name, str) for name in outputs)):
        raise InputTypeError(f"Outcome.outputs must map names to numbers, got {outputs!r:.60}")
    return outputs


def _outputs_per_point(outputs: Any, count: int) -> list[dict[str, Any]]:
    columns = {name: read_numbers(f"The output {name!r}", v) for name, v in _named(outputs).items()}
    for name, column in columns.items():
        if column.size != count:
            raise InputTypeError(
                f"The output {name!r} must have a value for each of {count} points, "
                f"got shape {column.shape}"
            )
    return [{name: each.item(row) for name, each in columns.items()} for row in range(count)]


def _per_point(name: str, returned: Any, count: int) -> Array:
    values = read_residuals(name, returned)
    if values.size and (values.ndim not in (1, 2) or len(values) != count):
        raise InputTypeError(
            f"{name} must have a row for each of {count} points, got shape {values.shape}"
        )
    return values.reshape(count, values.size // count)
