"""The objective of a fit: the sum of the squares of what the user's function returns."""

import math
import reprlib
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from trisect._base.errors import InputError, InputTypeError
from trisect._base.types import Array
from trisect._problem.keywords import ByName
from trisect._problem.outcome import (
    Detailed,
    Interrupted,
    Outcome,
    read_many,
    read_numbers,
    read_one,
)

MAX_RESIDUALS = 1_000_000


class ResidualsError(InputTypeError, Interrupted):
    """A mistake in the function and not in the point, so `on_error="skip"` does not hide it."""


@attrs.frozen(eq=False)
class Residuals:
    """An objective, from a function that returns residuals or an Outcome with them as its `fun`."""

    function: Callable[..., Any]
    vectorized: bool = False

    @property
    def __wrapped__(self) -> Callable[..., Any]:
        """Lets `inspect` see the function's own signature."""
        return self.function

    def __call__(self, /, *args: Any, **params: Any) -> Detailed | list[Detailed]:
        returned = self.function(*args, **params)
        outcome = returned if isinstance(returned, Outcome) else Outcome(returned)
        try:
            if self.vectorized:
                return _of_batch(outcome, len(next(iter(params.values())) if params else args[0]))
            residuals = _read(outcome.fun, 1).ravel()
            return _detailed(read_one(attrs.evolve(outcome, fun=0.0)), residuals)
        except InputError as error:
            raise ResidualsError(str(error)) from None


def is_fit(objective: Any) -> bool:
    """A problem file's function wraps its own residuals, and says so by an attribute."""
    inner = objective.function if isinstance(objective, ByName) else objective
    return isinstance(inner, Residuals) or getattr(inner, "returns_residuals", None) is True


def _of_batch(outcome: Outcome, count: int) -> list[Detailed]:
    table = _read(outcome.fun, count)
    if table.ndim < 2 or len(table) != count:
        raise InputTypeError(
            f"With vectorized=True, the residuals must have a row for each of {count} points, "
            f"got shape {table.shape}"
        )
    others = read_many(attrs.evolve(outcome, fun=np.zeros(count)), count)
    return [_detailed(other, row.ravel()) for other, row in zip(others, table, strict=True)]


def _read(returned: Any, points: int) -> Array:
    if isinstance(returned, list | tuple | range):  # before the time goes into reading them
        _require_few(len(returned), points)
    if isinstance(returned, np.ndarray) and np.iscomplexobj(returned):
        raise InputTypeError(
            "The residuals must be real. Give both parts of complex ones: np.r_[z.real, z.imag]"
        )
    residuals = read_numbers("The residuals", returned)
    _require_few(residuals.size, points)
    if residuals.dtype == bool or not residuals.size:
        raise InputTypeError(
            f"The residuals must be one or more numbers, got {reprlib.repr(returned)}"
        )
    return residuals


def _require_few(count: int, points: int) -> None:
    if count > MAX_RESIDUALS * points:
        raise InputError(
            f"A fit can have at most {MAX_RESIDUALS:,} residuals, got {count // points:,}. "
            "Bin the data, or give the sum of squares to minimize."
        )


def _detailed(other: Any, residuals: Array) -> Detailed:
    """`other` is a reading with the constraints and the outputs, if there are any."""
    residuals = residuals.astype(float)  # a copy, as the function may fill its array again
    with np.errstate(all="ignore"):
        value = float(np.square(residuals).sum())  # not by BLAS, whose rounding varies
    rest = (other.ineq, other.eq, other.outputs) if isinstance(other, Outcome) else ()
    return Detailed(value, *rest, residuals=residuals if math.isfinite(value) else None)
