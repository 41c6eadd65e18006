"""A partition as it stood at one moment, for results and callbacks."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from trisect._base.types import Array
from trisect._evaluation.record import Record
from trisect._evaluation.result import Boxes
from trisect._partition.boxes import Box


@attrs.frozen(eq=False)
class Snapshot:
    """The partition's logs only grow, so their lengths pin a moment at no cost."""

    _record: Record
    _created: Sequence[Box]
    _divided: Sequence[Box]
    _created_count: int
    _latest_divisions: slice
    _reranked: Mapping[int, Box]

    def boxes(self) -> Boxes:
        return self._in_user_units(self._undivided())

    def selected(self) -> Boxes:
        return self._in_user_units(self._divided[self._latest_divisions])

    def region(self, row: int) -> Array | None:
        boxes = self._undivided()
        if not boxes:
            return None
        x = self._record.user_points([row])
        holders = [box for box in boxes if box.row == row]
        if not holders:
            centres, widths = self._extents(boxes)
            outside = np.abs(self._record.space.to_working(x) - centres) - 0.5 * widths
            holders = [boxes[outside.max(axis=1).argmin()]]
        found = self._in_user_units(holders[:1])
        # Rounding must not leave a point on a face outside its own box.
        return np.vstack([np.minimum(found.lower, x), np.maximum(found.upper, x)]).T

    def _undivided(self) -> list[Box]:
        gone = {(box.age, box.shape) for box in self._divided[: self._latest_divisions.stop]}
        return [
            now if (now := self._reranked.get(box.age, box)).shape is box.shape else box
            for box in self._created[: self._created_count]
            if (box.age, box.shape) not in gone
        ]

    def _extents(self, boxes: Sequence[Box]) -> tuple[Array, Array]:
        # By way of the user's units, as a long run's record keeps no others: see `user_history`.
        samples = self._record.user_points([box.row for box in boxes])
        centres = self._record.space.to_working(samples)
        widths = np.array([box.shape.widths for box in boxes]).reshape(centres.shape)
        for index, box in enumerate(boxes):
            if box.layout is not None:
                centres[index], widths[index] = box.layout.centre, box.layout.widths
        return centres, widths

    def _in_user_units(self, boxes: Sequence[Box]) -> Boxes:
        centres, widths = self._extents(boxes)
        lower, upper = self._record.space.boxes_to_user(centres - widths / 2, centres + widths / 2)
        sizes = np.array([box.shape.size for box in boxes])
        return Boxes(lower, upper, sizes, np.array([box.value for box in boxes]))
