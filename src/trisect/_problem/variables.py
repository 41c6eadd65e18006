"""The user's variables: bounds, integrality and the starting point, checked once."""

import itertools
import math
import sys
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from trisect._base.checks import is_real
from trisect._base.errors import InputError
from trisect._base.types import Array, Mask

MAX_DIMENSION = 2000
_LARGEST_INTEGER = 1e13  # beyond it, the unit cube cannot tell all of a range's values apart


@attrs.frozen(eq=False)
class Variables:
    """Every variable, fixed ones included, in the user's units."""

    lower: Array
    upper: Array
    integer: Mask
    logarithmic: Mask
    names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.lower)


def read_variables(
    bounds: Any,
    integrality: Any = None,
    *,
    names: Sequence[str] | None = None,
    logarithmic: Sequence[bool] | None = None,
) -> Variables:
    pairs = _pairs(bounds)
    labels = tuple(names or (f"x[{index}]" for index in range(len(pairs))))
    lower, upper = np.array(list(map(_interval, labels, pairs))).T.copy()
    integer = _integer_mask(integrality, len(pairs))
    log = np.zeros(len(pairs), bool) if logarithmic is None else np.array(logarithmic, bool)
    for index in np.flatnonzero(integer | log):
        name, low, high = labels[index], lower[index], upper[index]
        if log[index] and (low <= 0 or integer[index]):
            raise InputError(f"{name} has a log scale, so it must be continuous and above 0")
        if integer[index] and math.ceil(low) > high:
            raise InputError(f"{name} is an integer, but there is none from {low} to {high}")
        if integer[index] and max(-low, high) > _LARGEST_INTEGER:
            raise InputError(
                f"{name} is an integer, so its bounds must be within ±{_LARGEST_INTEGER:.0e}, "
                f"got {low} and {high}"
            )
    # Adding zero turns -0.0 into 0.0.
    lower[integer], upper[integer] = np.ceil(lower[integer]) + 0.0, np.floor(upper[integer]) + 0.0
    return Variables(lower, upper, integer, log, labels)


def read_start(x0: Any, variables: Variables) -> Array:
    """Check `x0`, and round its integer variables as SciPy does."""
    try:
        start = np.array(x0, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(f"x0 must be a sequence of numbers, got {x0!r}") from None
    if start.shape != variables.lower.shape:
        got = f"length {len(start)}" if start.ndim == 1 else f"shape {start.shape}"
        raise InputError(f"x0 must have length {len(variables)}, as the bounds do, got {got}")
    start[variables.integer] = np.round(start[variables.integer]) + 0.0
    for name, low, value, high in zip(
        variables.names, variables.lower, start, variables.upper, strict=True
    ):
        if not low <= value <= high:
            raise InputError(f"x0 is outside the bounds: {name} = {value}, not in [{low}, {high}]")
    return start


def _pairs(bounds: Any) -> list[Any]:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = zip(*np.broadcast_arrays(np.atleast_1d(bounds.lb), bounds.ub), strict=True)
    try:
        pairs = list(itertools.islice(bounds, MAX_DIMENSION + 1))
    except TypeError:
        pairs = []
    if not pairs:
        raise InputError(f"bounds must hold a (lower, upper) pair per variable, got {bounds!r}")
    if len(pairs) > MAX_DIMENSION:
        raise InputError(f"bounds has too many variables: the dimension limit is {MAX_DIMENSION}")
    return pairs


def _interval(name: str, pair: Any) -> tuple[float, float]:
    try:
        low, high = (end.item() if hasattr(end, "item") else end for end in pair)
    except (TypeError, ValueError):
        raise InputError(
            f"The bounds of {name} must be a (lower, upper) pair, got {pair!r}"
        ) from None
    for side, end in (("lower", low), ("upper", high)):
        if not (is_real(end) and abs(end) <= sys.float_info.max):
            raise InputError(f"The {side} bound of {name} must be a finite number, got {end!r}")
    if low > high:
        raise InputError(f"The bounds of {name} are reversed: lower {low} is above upper {high}")
    if math.isinf(float(high) - float(low)):
        raise InputError(f"The bounds of {name} are too far apart for a float: {low} to {high}")
    return float(low), float(high)


def _integer_mask(integrality: Any, dimension: int) -> Mask:
    try:
        flags = np.broadcast_to(False if integrality is None else integrality, dimension)
        if np.isin(flags, (0, 1)).all():
            return flags.astype(bool)
    except ValueError:
        pass
    raise InputError(
        f"integrality must hold True or False for each of the {dimension} variables, "
        f"got {integrality!r}"
    )
