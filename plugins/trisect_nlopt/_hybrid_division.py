"""The division rule of NLopt's hybrid."""

import warnings

import attrs
import numpy as np

from trisect import Compat, Direct, DivisionRule, InputError
from trisect.parts import THIRD, UNSAMPLED, Array, Box, Cut, Layout, Partition, Start, is_flag
from trisect_nlopt._cdirect_division import NEARLY_LONGEST
from trisect_nlopt._random import integer_below

_SIXTH = 0.5 * THIRD


@attrs.frozen(kw_only=True)
class BisectOrTrisect(DivisionRule):
    """For Hybrid: trisect if the box's optimum is in the middle third of a side, else bisect."""

    randomized: bool = attrs.field(default=False, validator=is_flag)
    compat: Compat = Compat.NONE

    def objection(self, method: Direct) -> str | None:
        if method.division is self:
            return "it leaves new boxes to a local optimizer, so use it in trisect.Hybrid"
        return None

    def first_points(self, partition: Partition) -> Array:
        if Compat.TRISECTION_OFFSET in self.compat:
            if partition.evaluator.dimension == 1:
                raise InputError(
                    "Compat.TRISECTION_OFFSET needs two or more free variables: "
                    "with one, NLopt reads past the end of its array"
                )
            warnings.warn(
                "Compat.TRISECTION_OFFSET reproduces a bug of NLopt: boxes overlap, "
                "and points, the answer too, can lie outside the bounds",
                stacklevel=1,
            )
        return np.empty((0, partition.evaluator.dimension))

    def first_box(self, rows: list[int], values: list[float], partition: Partition) -> Box:
        centre, shape = super().first_points(partition)[0], partition.whole
        if Compat.INITIAL_DIAMETER in self.compat:
            # NLopt's record is (diameter, value, age, x, centre, widths), read three too early.
            record = [0.0, 0.0, 0.0, *centre.tolist(), *centre.tolist(), *shape.widths]
            shape = shape.with_size(max(record[2 * len(centre) : 3 * len(centre)]))
        return Box(0.0, 0, UNSAMPLED, shape, Start(centre, np.array(shape.widths), centre))

    def cut(self, box: Box, partition: Partition) -> Cut:
        return Cut(np.empty((0, len(box.shape.widths))))

    def split(
        self, box: Box, cut: Cut, rows: list[int], values: list[float], partition: Partition
    ) -> list[Box]:
        side, centre = self._side(box, partition), partition.extent(box)[0].copy()
        width = box.shape.widths[side]
        lean = partition.evaluator.points[box.row, side] - centre[side]
        if abs(lean) > _SIXTH * width:
            shape = box.shape.with_width(side, width * 0.5)
            shift = (0.25 if lean > 0 else -0.25) * width
            centre[side] += shift
            offsets = [-2 * shift]
        else:
            shape = box.shape.third(side)
            offsets = [-shape.widths[side], shape.widths[side]]
            if Compat.TRISECTION_OFFSET in self.compat:
                # NLopt indexes the widths by the sign, -1 or 1, instead of by the side.
                offsets = [-centre[-1], shape.widths[1]]

        widths = np.array(shape.widths)
        pieces = [partition.new_box(box.value, box.row, shape, Layout(centre, widths))]
        for offset in offsets:
            moved = centre.copy()
            moved[side] += offset
            layout = Start(moved, widths, self._start(moved, widths, partition))
            pieces.append(partition.new_box(0.0, UNSAMPLED, shape, layout))
        return pieces

    def _side(self, box: Box, partition: Partition) -> int:
        widths = box.shape.open_widths
        longest = max(widths)
        if not self.randomized:
            return widths.index(longest)
        sides = [j for j, width in enumerate(widths) if longest - width < NEARLY_LONGEST * longest]
        return sides[integer_below(len(sides), partition)]

    def _start(self, centre: Array, widths: Array, partition: Partition) -> Array:
        """The centre, or a random point in the middle third."""
        if not self.randomized:
            return centre
        low, high = centre - widths * _SIXTH, centre + widths * _SIXTH
        return low + (high - low) * partition.evaluator.rng.random(len(centre))
