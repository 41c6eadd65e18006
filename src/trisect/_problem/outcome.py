"""What an evaluation gives, and how the user's return values are read."""

import math
import numbers
import reprlib
from typing import Any, TypeAlias, TypeGuard, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from trisect._base.errors import InputTypeError
from trisect._base.types import Array


@attrs.frozen
class Outcome:
    """An objective value with the constraint values that the same computation gave.

    A point is feasible where every `ineq` is <= 0 and every `eq` is 0. From a vectorised
    objective, `fun` has shape (k,), and `ineq` and `eq` have shape (k,) or (k, m).
    """

    fun: Any
    ineq: Any = ()
    eq: Any = ()


@attrs.frozen
class Failure:
    """An evaluation without a value. With an `error`, it ends the run and is not recorded."""

    reason: str
    error: BaseException | None = None


# After `read_one` or `read_many`, an Outcome holds a float and two tuples of floats.
Reading: TypeAlias = float | Outcome | Failure


def is_fatal(reading: Reading) -> TypeGuard[Failure]:
    """Whether the reading carries an error that ends the run."""
    return isinstance(reading, Failure) and reading.error is not None


def violation_of(outcome: Outcome) -> float:
    """The largest violation of any constraint; inf if one of them has no finite value."""
    if not all(map(math.isfinite, (*outcome.ineq, *outcome.eq))):
        return math.inf
    return float(max([0.0, *outcome.ineq, *map(abs, outcome.eq)]))


def read_one(returned: Any) -> float | Outcome:
    if not isinstance(returned, Outcome):
        return _number(returned)
    ineq = read_residuals("Outcome.ineq", returned.ineq).ravel().tolist()
    eq = read_residuals("Outcome.eq", returned.eq).ravel().tolist()
    value = _number(returned.fun)
    return Outcome(value, tuple(ineq), tuple(eq)) if ineq or eq else value


def read_many(returned: Any, count: int) -> list[Reading]:
    """Read the values of `count` points: numbers, one Outcome of arrays, or Outcomes."""
    if isinstance(returned, Outcome):
        ineq = _per_point("Outcome.ineq", returned.ineq, count)
        eq = _per_point("Outcome.eq", returned.eq, count)
        returned = list(map(Outcome, read_many(returned.fun, count), ineq, eq))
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
    try:
        values = np.asarray(returned)
    except ValueError:
        return None
    return values if values.dtype.kind in "fiub" else None


def _number(returned: Any) -> float:
    if isinstance(returned, numbers.Real):
        return float(returned)
    values = _real_array(returned)
    if values is not None and values.size == 1:
        return float(values.item())
    if isinstance(returned, numbers.Number) and not isinstance(returned, numbers.Complex):
        return float(returned)  # type: ignore[arg-type]  # Decimal
    raise InputTypeError(
        f"The objective must return one real number, got {reprlib.repr(returned)} "
        f"({type(returned).__name__})"
    )


def _per_point(name: str, returned: Any, count: int) -> Array:
    values = read_residuals(name, returned)
    if values.size and (values.ndim not in (1, 2) or len(values) != count):
        raise InputTypeError(
            f"{name} must have a row for each of {count} points, got shape {values.shape}"
        )
    return values.reshape(count, values.size // count)
