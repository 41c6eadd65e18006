"""Division into thirds, with a sample at the centre of every box."""

from abc import abstractmethod
from collections.abc import Sequence

import attrs
import numpy as np

from trisect import DivisionRule
from trisect.parts import THIRD, Array, Box, Cut, Partition, per_run
from trisect_direct._divisions import lattice

# Box(...) runs a Python frame, and this is the innermost loop of a run.
_new = tuple.__new__


class Trisection(DivisionRule):
    """The base of rules that trisect. A subclass says which sides to cut."""

    __slots__ = ()

    integers = True

    @abstractmethod
    def sides(self, box: Box, partition: Partition) -> Sequence[int]:
        """The sides to cut, all of them open, in the order in which they are sampled."""

    def step(self, width: float) -> float:
        """The offset of the first sample along a side; the second lies opposite."""
        return -width * THIRD

    def first_points(self, partition: Partition) -> Array:
        return lattice.first_point(partition.evaluator)[None]

    def first_box(self, rows: list[int], values: list[float], partition: Partition) -> Box:
        box, evaluator = super().first_box(rows, values, partition), partition.evaluator
        return (
            box._replace(layout=lattice.first_layout(evaluator)) if evaluator.levels.any() else box
        )

    def cut(self, box: Box, partition: Partition) -> Cut:
        sides, widths = self.sides(box, partition), box.shape.widths
        if box.layout is not None:
            return lattice.cut(box, sides, self.step, partition)
        offsets = np.zeros((2 * len(sides), len(widths)))
        for index, side in enumerate(sides):
            offsets[2 * index, side] = step = self.step(widths[side])
            offsets[2 * index + 1, side] = -step
        return Cut(offsets, sides)

    def split(
        self, box: Box, cut: Cut, rows: list[int], values: list[float], partition: Partition
    ) -> list[Box]:
        """Cut first where the best sample lies, so that it gets the largest box.

        The pieces come in pairs, in the order of the cuts, and the middle piece comes last.
        """
        value, age, row, shape, layout = box
        if layout is not None:
            return lattice.split(box, cut, rows, values, partition)
        sides = cut.plan
        if len(sides) == 1:
            shape, (one, other) = shape.third(sides[0]), rows
            return [
                _new(Box, (values[0], one, one, shape, None)),
                _new(Box, (values[1], other, other, shape, None)),
                _new(Box, (value, age, row, shape, None)),
            ]
        order, pieces, index = [], [], 0
        for side in sides:
            first, second = values[index], values[index + 1]
            order.append((first if first < second else second, index, side, first, second))
            index += 2
        order.sort()
        for _, index, side, first, second in order:
            shape, one, other = shape.third(side), rows[index], rows[index + 1]
            pieces.append(_new(Box, (first, one, one, shape, None)))
            pieces.append(_new(Box, (second, other, other, shape, None)))
        pieces.append(_new(Box, (value, age, row, shape, None)))
        return pieces


@attrs.frozen
class TrisectAll(Trisection):
    """Trisect every longest side (Jones, Perttunen and Stuckman, 1993)."""

    by_shape = True

    def sides(self, box: Box, partition: Partition) -> Sequence[int]:
        return box.shape.longest


@attrs.frozen
class TrisectOne(Trisection):
    """Trisect one longest side: the one cut least often in the run so far (Jones, 2001)."""

    @per_run
    def _cuts(self, partition: Partition) -> list[int]:
        return [0] * partition.evaluator.dimension

    def sides(self, box: Box, partition: Partition) -> Sequence[int]:
        cuts = self._cuts(partition)
        side = min(box.shape.longest, key=cuts.__getitem__)
        cuts[side] += 1
        return (side,)
