"""The selectors of NLopt's `cdirect`, with the quirks that decide its sequence of points."""

import itertools
from collections.abc import Iterator
from typing import ClassVar

import attrs

from trisect import Selector
from trisect.parts import Box, Partition, is_non_negative
from trisect_nlopt._random import integer_below


def _nearly_convex_hull(heads: list[Box], first_is_tied: bool) -> list[Box]:
    """NLopt's lower hull, from the smallest size to the largest.

    It departs from the true hull twice. The largest box removes no point before it, and
    the second point is removed only if the first is listed more than once.
    """
    if len(heads) < 3:
        return heads
    first, last = heads[0], heads[-1]
    x_first, y_first = first.shape.size, first.value
    chord = (last.value - y_first) / (last.shape.size - x_first)
    hull = [(x_first, y_first, first)]
    protected = 1 if first_is_tied else 2
    for head in heads[1:-1]:
        x, y = head.shape.size, head.value
        if y > y_first + (x - x_first) * chord:
            continue
        while len(hull) > protected:
            (x2, y2, _), (x1, y1, _) = hull[-2:]
            if (x1 - x2) * (y - y2) - (y1 - y2) * (x - x2) >= 0:
                break
            hull.pop()
        hull.append((x, y, head))
    return [*(head for _, _, head in hull), last]


def _is_tied(head: Box, partition: Partition) -> bool:
    runner_up = itertools.islice(partition.ordered(head.shape.size), 1, 2)
    return any(box.value == head.value for box in runner_up)


@attrs.frozen(kw_only=True)
class _LazyHull(Selector):
    """Yields one box at a time, because each test sees what the divisions before it did.

    It sees the best value as it is now, and a divided neighbour with its new, smaller size.
    """

    eps: float = attrs.field(default=0.0, validator=is_non_negative)

    _lists_ties: ClassVar[bool] = True

    def _stride(self, left: int, partition: Partition) -> int:
        """How far to move on among the `left` boxes that remain at a point of the hull."""
        return 1

    def select(self, partition: Partition) -> Iterator[list[Box]]:
        heads = partition.heads()
        if not partition.divided:  # NLopt divides the first box unseen, and draws no number
            yield heads
            return
        first, ties = heads[0], self._lists_ties
        # NLopt steps past a size by a factor, so it lists one that has underflowed to 0 twice.
        twice = ties and first.shape.size == 0 and len(heads) > 1
        hull = _nearly_convex_hull(heads, twice or (ties and _is_tied(first, partition)))
        smaller: Box | None = None
        for head, larger in itertools.zip_longest(hull, hull[1:]):
            boxes = partition.ties(head) if ties else [head]
            index, listed = 0, len(boxes) * (2 if twice and head is first else 1)
            while index < listed:
                box = boxes[index % len(boxes)]
                if larger is None or self._promises(box, smaller, larger, partition):
                    mark = len(partition.created)
                    yield [box]
                    heir = boxes[index % len(boxes)] = _heir(box, partition.created[mark:])
                    if heir.shape.size != head.shape.size:
                        smaller = heir
                index += self._stride(listed - index, partition)
            smaller = boxes[-1]

    def _promises(self, box: Box, smaller: Box | None, larger: Box, partition: Partition) -> bool:
        size, value, f_min = box.shape.size, box.value, partition.f_min
        slope = (value - larger.value) / (size - larger.shape.size)
        if smaller is not None:
            slope = max(slope, (value - smaller.value) / (size - smaller.shape.size))
        return value - slope * size <= f_min - self.eps * abs(f_min)


def _heir(parent: Box, pieces: list[Box]) -> Box:
    """The piece that took over the parent's sample."""
    for piece in reversed(pieces):
        if piece.row == parent.row:
            return piece
    return pieces[-1]


@attrs.frozen(kw_only=True)
class AllTies(_LazyHull):
    """NLopt's hull, with every box that ties at a point of it."""


@attrs.frozen(kw_only=True)
class OneTie(_LazyHull):
    """NLopt's hull, with only the oldest box at each point of it."""

    _lists_ties: ClassVar[bool] = False


@attrs.frozen(kw_only=True)
class RandomTies(_LazyHull):
    """NLopt's hull, with a random few of the boxes that tie at a point of it."""

    def _stride(self, left: int, partition: Partition) -> int:
        return 1 + integer_below(left, partition)
