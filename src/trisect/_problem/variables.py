"""The user's variables: their names, bounds and kinds, checked once."""

import itertools
import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from trisect._base.checks import is_real
from trisect._base.errors import InputError, suggestion
from trisect._base.types import Array, Mask
from trisect._problem.grids import LARGEST_INTEGER, Choices, Steps
from trisect._problem.kinds import Choice, Integer, Range

MAX_DIMENSION = 2000


@attrs.frozen(eq=False)
class Variables:
    """Every variable, fixed ones included. A point is an array with a float for each."""

    lower: Array
    upper: Array
    integer: Mask
    """Where a point holds a whole number, be it the index of a choice."""
    logarithmic: Mask
    names: tuple[str, ...]
    grids: Mapping[int, Steps | Choices] = attrs.Factory(dict)
    """By index, the variables that have a step or are a choice."""

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def are_named(self) -> bool:
        return self.names[0] != _unnamed(0)

    @property
    def choices(self) -> dict[int, Choices]:
        return {index: grid for index, grid in self.grids.items() if isinstance(grid, Choices)}

    def params(self, x: Array) -> dict[str, Any]:
        """A point by name: floats, ints, and choices as themselves."""
        values: list[Any] = x.tolist()
        for index in np.flatnonzero(self.integer).tolist():
            values[index] = int(values[index])
        for index, grid in self.choices.items():
            values[index] = grid.values[int(grid.index(x[index]))]
        return dict(zip(self.names, values, strict=True))

    def columns(self, x: Array) -> dict[str, Any]:
        """A batch by name: an array for each variable, of objects for most choices."""
        columns = [c.astype(int if i else float) for c, i in zip(x.T, self.integer, strict=True)]
        for index, grid in self.choices.items():
            table = np.fromiter(grid.values, object)
            table = np.array(grid.values) if grid.is_numeric else table
            columns[index] = table[grid.index(x[:, index]).astype(int)]
        return dict(zip(self.names, columns, strict=True))

    def point(self, params: Mapping[str, Any]) -> Array:
        """The inverse of `params`."""
        known = set(self.names)
        for name in params:
            if name not in known:
                raise InputError(f"There is no variable {name!r}. {suggestion(name, known)}")
        if missing := [name for name in self.names if name not in params]:
            raise InputError(f"A point needs every variable, but lacks {', '.join(missing)}")
        values = [params[name] for name in self.names]
        for index, grid in self.choices.items():
            values[index] = grid.number(self.names[index], values[index])
        for name, value in zip(self.names, values, strict=True):
            if not is_real(value):
                raise InputError(f"{name} must be a number, got {value!r:.60}")
        return np.array(values, float)

    def snapped(self, x: Array) -> Array:
        """A copy of a batch in which integers, steps and choices have their nearest values."""
        x = x.copy()
        # Adding zero turns -0.0 into 0.0.
        x[:, self.integer] = np.round(x[:, self.integer]) + 0.0
        for index, grid in self.grids.items():
            x[:, index] = grid.at(grid.index(np.nan_to_num(x[:, index])))
        return x

    def hold(self, x: Array) -> Mask:
        """For each point of a batch, whether it is one that a run could evaluate."""
        return np.asarray(((self.lower <= x) & (x <= self.upper) & (self.snapped(x) == x)).all(1))


def read_variables(
    bounds: Any,
    integrality: Any = None,
    *,
    names: Sequence[str] | None = None,
    logarithmic: Sequence[bool] | None = None,
) -> Variables:
    """`bounds` holds a pair, a Real, an Integer or a Choice for each variable, or maps names."""
    entries = _entries(bounds.values() if isinstance(bounds, Mapping) else bounds, bounds)
    labels = tuple(bounds if isinstance(bounds, Mapping) else names or ())
    for name in labels:
        if not (isinstance(name, str) and name):
            raise InputError(f"The name of a variable must be text, got {name!r}")
    labels = labels or tuple(map(_unnamed, range(len(entries))))
    integer = _integer_mask(integrality, len(entries)).tolist()
    log = [False] * len(entries) if logarithmic is None else logarithmic
    *columns, grids = zip(*map(_read, labels, entries, integer, log), strict=True)
    lower, upper, is_integer, is_log = map(np.array, columns)
    counted = {index: grid for index, grid in enumerate(grids) if grid}
    return Variables(lower, upper, is_integer, is_log, labels, counted)


def _unnamed(index: int) -> str:
    return f"x[{index}]"


def _read(
    name: str, entry: Any, integer: bool, log: bool
) -> tuple[float, float, bool, bool, Steps | Choices | None]:
    if isinstance(entry, Choice):
        grid = Choices.of(name, entry.values, entry.ordered)
        return grid.numbers.min(), grid.numbers.max(), not grid.is_numeric, False, grid
    step = None
    if isinstance(entry, Range):
        integer, log, step = integer or isinstance(entry, Integer), log or entry.log, entry.step
        entry = entry.lower, entry.upper
    low, high = _interval(name, entry)
    if log and (low <= 0 or step is not None):
        raise InputError(f"{name} has a log scale, so it must be above 0, and have no step")
    if integer:
        low, high = _whole_interval(name, low, high)
    if step is None or (integer and step == 1):
        return low, high, integer, bool(log), None
    steps = Steps.of(name, low, high, step)
    if integer and steps.step % 1:
        raise InputError(f"{name} is an integer, so its step must be whole, got {step!r}")
    return low, steps.at(np.array([steps.count - 1.0])).item(), integer, False, steps


def _whole_interval(name: str, low: float, high: float) -> tuple[float, float]:
    if math.ceil(low) > high:
        raise InputError(f"{name} is an integer, but there is none from {low} to {high}")
    if max(-low, high) > LARGEST_INTEGER:
        raise InputError(
            f"{name} is an integer, so its bounds must be within ±{LARGEST_INTEGER:.0e}, "
            f"got {low} and {high}"
        )
    return float(math.ceil(low)), float(math.floor(high))


def _entries(given: Any, bounds: Any) -> list[Any]:
    if hasattr(given, "lb") and hasattr(given, "ub"):
        given = zip(*np.broadcast_arrays(np.atleast_1d(given.lb), given.ub), strict=True)
    try:
        entries = list(itertools.islice(given, MAX_DIMENSION + 1))
    except TypeError:
        entries = []
    if not entries:
        raise InputError(f"bounds must hold a (lower, upper) pair per variable, got {bounds!r}")
    if len(entries) > MAX_DIMENSION:
        raise InputError(f"bounds has too many variables: the dimension limit is {MAX_DIMENSION}")
    return entries


def _interval(name: str, pair: Any) -> tuple[float, float]:
    try:
        low, high = (end.item() if hasattr(end, "item") else end for end in pair)
    except (TypeError, ValueError):
        raise InputError(
            f"The bounds of {name} must be a (lower, upper) pair, got {pair!r}. "
            "A trisect.Real, Integer or Choice will also do."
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


def read_points(name: str, given: Any, variables: Variables, one_column: bool = False) -> Array:
    """One point or several, as arrays or by name, as a (k, n) batch.

    With `one_column`, a flat list holds k points if there is a single variable.
    """
    if hasattr(given, "columns") and hasattr(given, "to_dict"):  # a data frame
        is_named = set(variables.names) <= set(given.columns)
        given = given[list(variables.names)].to_dict("records") if is_named else given.to_numpy()
    listed = [given] if isinstance(given, Mapping) else given
    if isinstance(listed, Sequence) and listed and all(isinstance(p, Mapping) for p in listed):
        try:
            return np.array(list(map(variables.point, listed)))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    try:
        points = np.array(given, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a sequence of numbers, or a mapping by name, got {given!r:.200}"
        ) from None
    if one_column and points.ndim == 1 and (len(variables) == 1 or not points.size):
        return points.reshape(-1, len(variables))
    if points.ndim > 2 or points.shape[-1] != len(variables):
        got = f"length {len(points)}" if points.ndim == 1 else f"shape {points.shape}"
        raise InputError(f"{name} must have length {len(variables)}, as the bounds do, got {got}")
    return np.atleast_2d(points)


def read_start(x0: Any, variables: Variables) -> Array:
    """Check `x0`, one point or several, and round it as SciPy rounds integer variables."""
    given = read_points("x0", x0, variables)
    starts = variables.snapped(given)
    # A grid would bring any value inside.
    shown = np.where(np.isin(np.arange(len(variables)), list(variables.grids)), given, starts)
    for row, index in np.argwhere(~((variables.lower <= shown) & (shown <= variables.upper))):
        raise InputError(
            f"x0 is outside the bounds: {variables.names[index]} = {shown[row, index]}, "
            f"not in [{variables.lower[index]}, {variables.upper[index]}]"
        )
    return starts
