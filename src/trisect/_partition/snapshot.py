"""A partition as it stood at one moment, for results and callbacks."""

from collections.abc import Iterable, Mapping, Sequence

import attrs
import numpy as np

from trisect._base.types import Array
from trisect._evaluation.record import Record
from trisect._evaluation.result import Boxes
from trisect._partition.boxes import Box


class Changes:
    """The boxes as they were at one moment, noted as each is reranked or divided afterwards.

    Each refers only to the next, so those of snapshots that nobody keeps are freed.
    """

    def __init__(self, current: Mapping[int, Box], after: "Changes | None") -> None:
        self._current = current
        self._before: dict[int, Box] = {}
        self._next: Changes | None = None
        if after:
            after._next = self

    def note(self, boxes: Iterable[Box]) -> None:
        for box in boxes:
            self._before.setdefault(box.age, box)

    def boxes_by_age(self) -> dict[int, Box]:
        chain = [self]
        while chain[-1]._next:
            chain.append(chain[-1]._next)
        boxes = dict(self._current)
        for changes in reversed(chain):
            boxes |= changes._before
        return boxes


@attrs.frozen(eq=False)
class Snapshot:
    """The partition's logs only grow, so their lengths pin a moment at no cost."""

    _record: Record
    _created: Sequence[Box]
    _divided: Sequence[Box]
    _created_count: int
    _latest_divisions: slice
    _changes: Changes | None
    """None if no box had been reranked."""

    def boxes(self) -> Boxes:
        return self._in_user_units(self._undivided())

    def selected(self) -> Boxes:
        return self._in_user_units(self._divided[self._latest_divisions])

    def region(self, x: Array, row: int | None) -> Array | None:
        boxes = self._undivided()
        if not boxes:
            return None
        x = x[None]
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
        reranked = self._changes.boxes_by_age() if self._changes else {}
        return [
            now if (now := reranked.get(box.age, box)).shape is box.shape else box
            for box in self._created[: self._created_count]
            if (box.age, box.shape) not in gone
        ]

    def _extents(self, boxes: Sequence[Box]) -> tuple[Array, Array]:
        centres = self._record.points[[box.row for box in boxes]]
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
