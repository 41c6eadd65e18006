"""Variables whose values can be counted off: steps and choices. Methods see them as integers."""

import math
from collections import Counter
from decimal import Decimal
from typing import Any, Self

import attrs
import numpy as np

from trisect._base.checks import is_real
from trisect._base.errors import InputError, suggestion
from trisect._base.text import described
from trisect._base.types import Array

LARGEST_INTEGER = 1e13
"""Beyond it, the unit cube cannot tell all of a range's values apart."""
_EXACT_DIGITS = 15
_ROUNDING = 1e-9


@attrs.frozen
class Steps:
    first: float
    step: float
    count: int
    _decimals: int | None
    """Values are rounded to these, so that three steps of 0.1 are 0.3."""

    @classmethod
    def of(cls, name: str, lower: float, upper: float, step: Any) -> Self:
        if not (is_real(step) and 0 < step < math.inf):
            raise InputError(f"The step of {name} must be a number above 0, got {step!r}")
        step, largest = float(step), max(-lower, upper)
        if largest / step > LARGEST_INTEGER:
            raise InputError(f"The step of {name} is too small beside its bounds: {step}")
        if lower < upper < lower + step * (1 - _ROUNDING):
            raise InputError(f"The step of {name} is {step}, which is more than its whole range")
        decimals = max(-int(Decimal(repr(each)).as_tuple().exponent) for each in (lower, step))
        is_short = decimals + math.log10(largest or 1) < _EXACT_DIGITS
        count = math.floor((upper - lower) / step + _ROUNDING) + 1
        return cls(lower, step, count, decimals if is_short else None)

    def at(self, indices: Array) -> Array:
        x = self.first + indices * self.step
        return x if self._decimals is None else np.round(x, self._decimals) + 0.0

    def index(self, x: Array) -> Array:
        """Of the nearest value."""
        return np.clip(np.rint((x - self.first) / self.step), 0, self.count - 1)


@attrs.frozen(eq=False)
class Choices:
    values: tuple[Any, ...]
    ordered: bool
    is_numeric: bool
    labels: tuple[Any, ...]
    """What stands for each value in a file: itself if JSON can hold it, else a description."""
    numbers: Array
    """What stands for each value in a point: itself if `is_numeric`, else its index."""

    @classmethod
    def of(cls, name: str, values: tuple[Any, ...], ordered: bool) -> Self:
        if not values:
            raise InputError(f"{name} is a choice among no values")
        is_numeric = all(is_real(each) and abs(each) <= 1e300 for each in values)
        numbers = np.array(values if is_numeric else range(len(values)), float) + 0.0
        labels, seen = [], Counter[str]()
        for value, number in zip(values, numbers.tolist(), strict=True):
            label = _label(value)
            seen[key := repr(number if is_numeric else label)] += 1
            if seen[key] > 1 and (is_numeric or label is value):
                raise InputError(f"{name} has the choice {value!r} twice")
            labels.append(label if seen[key] == 1 else f"{label} ({seen[key]})")
        return cls(values, ordered, is_numeric, tuple(labels), numbers)

    @property
    def count(self) -> int:
        return len(self.values)

    def at(self, indices: Array) -> Array:
        return self.numbers.take(indices.astype(int))

    def index(self, x: Array) -> Array:
        """Of the nearest value."""
        order = np.argsort(self.numbers)
        rising = self.numbers[order]
        return np.asarray(order[np.searchsorted(rising[:-1] / 2 + rising[1:] / 2, x)], float)

    def number(self, name: str, value: Any) -> float:
        """What stands in a point for a value, or for its label."""
        for index, each in enumerate(self.values):
            if each is value:
                return self.numbers.item(index)
        if (label := _label(value)) in self.labels:
            return self.numbers.item(self.labels.index(label))
        known = list(map(str, self.labels))
        raise InputError(f"{name} has no choice {value!r:.60}. {suggestion(value, known)}")


def _label(value: Any) -> Any:
    plain = value.item() if isinstance(value, np.generic) else value
    if plain is None or type(plain) in (str, bool, int):
        return plain
    return plain if type(plain) is float and math.isfinite(plain) else described(value)
