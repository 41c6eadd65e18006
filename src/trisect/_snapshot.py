"""A partition as it stood at one moment, for results and callbacks."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from trisect._boxes import Box
from trisect._record import Record
from trisect._result import Boxes
from trisect._types import Array


def extent_of(box: Box, points: Array) -> tuple[Array, Array]:
    if box.layout is None:
        return points[box.row], np.array(box.shape.widths)
    return box.layout.centre, box.layout.widths


@attrs.frozen(eq=False)
class Snapshot:
    """The partition's logs only grow, so their lengths pin a moment at no cost."""

    _record: Record
    _created: Sequence[Box]
    _divided: Sequence[Box]
    _created_count: int
    _latest_divisions: range
    _reranked: Mapping[int, Box]

    def boxes(self) -> Boxes:
        return self._in_user_units(self._undivided())

    def selected(self) -> Boxes:
        return self._in_user_units([self._divided[index] for index in self._latest_divisions])

    def region(self, row: int) -> Array | None:
        boxes = self._undivided()
        if not boxes:
            return None
        holders = [box for box in boxes if box.row == row]
        if not holders:
            centres, widths = self._extents(boxes)
            outside = (np.abs(self._record.points[row] - centres) - 0.5 * widths).max(axis=1)
            holders = [boxes[outside.argmin()]]
        found, x = self._in_user_units(holders[:1]), self._record.user_points(row, row + 1)[0]
        # Rounding must not leave a point on a face outside its own box.
        return np.column_stack([np.minimum(found.lower[0], x), np.maximum(found.upper[0], x)])

    def _undivided(self) -> list[Box]:
        gone = {(box.age, box.shape) for box in self._divided[: self._latest_divisions.stop]}
        return [
            now if (now := self._reranked.get(box.age, box)).shape is box.shape else box
            for box in self._created[: self._created_count]
            if (box.age, box.shape) not in gone
        ]

    def _extents(self, boxes: Sequence[Box]) -> tuple[Array, Array]:
        extents = np.empty((2, len(boxes), self._record.space.dimension))
        for index, box in enumerate(boxes):
            extents[0, index], extents[1, index] = extent_of(box, self._record.points)
        return extents[0], extents[1]

    def _in_user_units(self, boxes: Sequence[Box]) -> Boxes:
        centres, widths = self._extents(boxes)
        lower, upper = self._record.space.boxes_to_user(centres - widths / 2, centres + widths / 2)
        sizes = np.array([box.shape.size for box in boxes])
        return Boxes(lower, upper, sizes, np.array([box.value for box in boxes]))
