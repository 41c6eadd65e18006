"""The measures and division rules of NLopt's `cdirect`."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from trisect.parts import Array, Box, Cut, Partition, Shape
from trisect_direct import Trisection
from trisect_nlopt._random import integer_below

NEARLY_LONGEST = 5e-2
_LARGEST_FLOAT32 = float(np.finfo(np.float32).max)


def _single_precision(size: float) -> float:
    return float(np.float32(min(size, _LARGEST_FLOAT32)))


@attrs.frozen
class Jones:
    """Half the diagonal, rounded to single precision."""

    def __call__(self, widths: Array) -> float:
        total = 0.0
        for width in widths.tolist():  # sum() compensates from Python 3.12 on; C does not
            total += width * width
        return _single_precision(math.sqrt(total) * 0.5)


@attrs.frozen
class Gablonsky:
    """Half the longest side, rounded to single precision."""

    def __call__(self, widths: Array) -> float:
        return _single_precision(max(widths.tolist()) * 0.5)


def _nearly_longest(shape: Shape) -> list[int]:
    longest = max(shape.open_widths)
    slack = longest * NEARLY_LONGEST
    return [side for side, width in enumerate(shape.open_widths) if longest - width <= slack]


class _Renewing(Trisection):
    """Each cut makes the middle piece young again, just before the two pieces beside it."""

    __slots__ = ()

    integers = False

    def split(
        self, box: Box, cut: Cut, rows: list[int], values: list[float], partition: Partition
    ) -> list[Box]:
        new_box = partition.new_box
        if len(rows) == 2:  # the usual case, and the innermost loop of a run
            shape = box.shape.third(cut.plan[0])
            return [
                new_box(box.value, box.row, shape),
                new_box(values[0], rows[0], shape),
                new_box(values[1], rows[1], shape),
            ]
        pieces = super().split(box, cut, rows, values, partition)
        pieces.insert(-2, pieces.pop())
        return [new_box(value, row, shape) for value, _, row, shape, _ in pieces]


@attrs.frozen
class CubeOrFirst(_Renewing):
    """Trisect every side of a cube, and the first longest side of any other box."""

    by_shape = True

    def sides(self, box: Box, partition: Partition) -> Sequence[int]:
        sides, widths = _nearly_longest(box.shape), box.shape.open_widths
        return sides if len(sides) == len(widths) else [widths.index(max(widths))]


@attrs.frozen
class AllLongest(_Renewing):
    """Trisect every side within 5% of the longest."""

    by_shape = True

    def sides(self, box: Box, partition: Partition) -> Sequence[int]:
        return _nearly_longest(box.shape)


@attrs.frozen
class RandomLongest(_Renewing):
    """Trisect a random one of the sides within 5% of the longest."""

    def sides(self, box: Box, partition: Partition) -> Sequence[int]:
        sides = _nearly_longest(box.shape)
        return sides if len(sides) == 1 else [sides[integer_below(len(sides), partition)]]
