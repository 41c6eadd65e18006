"""A partition as it stood at one moment, for results and callbacks."""

import itertools
from array import array
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from trisect._boxes import Box
from trisect._record import Record
from trisect._result import Boxes
from trisect._types import Array

_WORTH_PACKING = 50_000
_CHUNK = 512


def extent_of(box: Box, points: Array) -> tuple[Array, Array]:
    if box.layout is None:
        return points[box.row], np.array(box.shape.widths)
    return box.layout.centre, box.layout.widths


class BoxLog:
    """Boxes in order. Once the run is over, a long log is packed into a fifth of the memory."""

    def __init__(self) -> None:
        self.boxes: list[Box] = []
        self._packed_tail: list[tuple[Sequence[Any], ...]] = []

    def __len__(self) -> int:
        return len(self.boxes) + _CHUNK * len(self._packed_tail)

    def __iter__(self) -> Iterator[Box]:
        tail = (map(Box, *columns) for columns in reversed(self._packed_tail))
        return itertools.chain(self.boxes, itertools.chain.from_iterable(tail))

    def pack(self) -> None:
        while len(self.boxes) > _WORTH_PACKING:
            values, ages, rows, *objects = zip(*self.boxes[-_CHUNK:], strict=True)
            numbers = array("d", values), array("q", ages), array("q", rows)
            self._packed_tail.append((*numbers, *objects))
            del self.boxes[-_CHUNK:]


@attrs.frozen(eq=False)
class Snapshot:
    """The partition's logs only grow, so their lengths pin a moment at no cost."""

    _record: Record
    _created: BoxLog
    _divided: BoxLog
    _created_count: int
    _latest_divisions: range
    _reranked: Mapping[int, Box]

    def boxes(self) -> Boxes:
        return self._in_user_units(self._undivided())

    def selected(self) -> Boxes:
        latest = self._latest_divisions
        return self._in_user_units(list(itertools.islice(self._divided, latest.start, latest.stop)))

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
        divided = itertools.islice(self._divided, self._latest_divisions.stop)
        gone = {(box.age, box.shape) for box in divided}
        return [
            now if (now := self._reranked.get(box.age, box)).shape is box.shape else box
            for box in itertools.islice(self._created, self._created_count)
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
