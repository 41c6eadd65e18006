"""Shapes: the widths of boxes, interned so that what follows from them is computed once."""

import bisect
import math
import operator
from collections.abc import Callable, Sequence

import numpy as np

from trisect._base.errors import PluginError
from trisect._base.types import Array

THIRD = 1 / 3
"""A third is always a product with this, never a division, as in NLopt."""

_ROUNDING = 1e-11


class Shape:
    """The widths that many boxes share.

    A side is *open* while it can be cut into points that differ. The measure sees a closed
    side as 0, and a shape without an open side is retired: its boxes are never selected.
    """

    __slots__ = ("_longest", "_table", "_thirds", "open_widths", "size", "widths")

    def __init__(
        self,
        widths: tuple[float, ...],
        open_widths: tuple[float, ...],
        size: float,
        table: "Shapes",
    ) -> None:
        self.widths = widths
        self.open_widths = open_widths
        self.size = size
        self._table = table
        self._longest: tuple[int, ...] = ()
        self._thirds: dict[int, Shape] = {}

    def __repr__(self) -> str:
        return f"Shape(widths={self.widths}, size={self.size})"

    def __lt__(self, other: "Shape") -> bool:
        # A heap may still hold a removed box that ties with its own heir in all else.
        return self.widths < other.widths

    @property
    def retired(self) -> bool:
        return self.open_widths is not self.widths and not any(self.open_widths)

    @property
    def longest(self) -> tuple[int, ...]:
        """The longest open sides, in ascending order."""
        if not self._longest:
            least = max(self.open_widths) * (1 - _ROUNDING)
            self._longest = tuple([j for j, w in enumerate(self.open_widths) if w >= least])
        return self._longest

    def third(self, side: int) -> "Shape":
        """This shape with one side a third as long."""
        try:
            return self._thirds[side]
        except KeyError:
            child = self._thirds[side] = self.with_width(side, self.widths[side] * THIRD)
            return child

    def with_width(self, side: int, width: float) -> "Shape":
        widths = list(self.widths)
        widths[side] = width
        return self._table.intern(tuple(widths))

    def with_size(self, size: float) -> "Shape":
        """A copy that claims another size. Its children are measured as usual."""
        return Shape(self.widths, self.open_widths, size, self._table)


class Shapes:
    """One run's shapes. There are never more of them than of boxes."""

    def __init__(self, measure: Callable[[Array], float], closed_below: Sequence[float]) -> None:
        self._measure = measure
        self._closed_below = tuple(closed_below)
        self._surely_open = max(closed_below)
        self._by_widths: dict[tuple[float, ...], Shape] = {}
        self._group_of: dict[float, float] = {}
        self._sizes: list[float] = []
        self.any_retired = False

    def intern(self, widths: tuple[float, ...]) -> Shape:
        shape = self._by_widths.get(widths)
        if shape is None:
            open_widths = widths
            if min(widths) < self._surely_open:
                is_open = map(operator.ge, widths, self._closed_below)
                open_widths = tuple(map(operator.mul, widths, is_open))
                self.any_retired |= not any(open_widths)
            shape = self._by_widths[widths] = Shape(
                widths, open_widths, self._size(open_widths), self
            )
        return shape

    def stop_growing(self) -> None:
        """Drop the lookup tables and the measure, which a finished run has no use for."""
        self._by_widths.clear()
        del self._measure

    def _size(self, widths: tuple[float, ...]) -> float:
        if not any(widths):
            return 0.0
        measured = float(self._measure(np.array(widths)))
        size = self._group_of.get(measured)
        if size is None:
            if not 0 <= measured < math.inf:
                raise PluginError(
                    f"The measure {self._measure!r} gave {measured} for the widths {widths}; "
                    "a size must be finite and not negative"
                )
            size = self._group_of[measured] = self._group(measured)
        return size

    def _group(self, measured: float) -> float:
        """The known size that differs from this one only by rounding, or else this one."""
        index = bisect.bisect_left(self._sizes, measured * (1 - _ROUNDING))
        if index == len(self._sizes) or self._sizes[index] > measured * (1 + _ROUNDING):
            self._sizes.insert(index, measured)
        return self._sizes[index]
