"""The lists in which Gablonsky's program keeps its boxes, one for each size.

They are sorted only while every point is feasible and no value is NaN: an infeasible box has its
value changed where it stands, and the head of a list is whatever stands first. Selection depends
on that order, so the selector keeps these lists beside the run's storage.
"""

import bisect
import math
from array import array
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from trisect.parts import Box, Partition
from trisect_nlopt._orig import Verdicts, tabled_width

_NEIGHBOUR_MARGIN = float(np.float32(1e-6))
_TIE = 1e-13


class _List:
    def __init__(self) -> None:
        self.rows: list[int] = []
        self.values = array("d")
        self.is_sorted = True

    def insert(self, row: int, value: float, index: int | None = None) -> int:
        """Insert before the first greater value, unless told where, and return the place."""
        if index is None:
            index = self._first_greater(value)
        if math.isnan(value):
            self.is_sorted = False
        self.rows.insert(index, row)
        self.values.insert(index, value)
        return index

    def remove(self, row: int) -> None:
        index = self.rows.index(row)
        del self.rows[index], self.values[index]

    def revalue(self, row: int, value: float, *, moves: bool) -> None:
        index = self.rows.index(row)
        self.is_sorted = False
        if moves and index:
            del self.rows[index], self.values[index]
            self.insert(row, value)
        else:
            self.values[index] = value

    def _first_greater(self, value: float) -> int:
        if self.is_sorted or not self.rows:
            return bisect.bisect_right(self.values, value)
        greater = np.frombuffer(self.values) > value
        index = int(greater.argmax())
        return index if greater[index] else len(self.rows)


class _Neighbourhood:
    """The least feasible value near an infeasible centre, kept up as points arrive."""

    def __init__(self) -> None:
        self.reach: list[float] = []
        self.least = math.inf
        self.seen = 0


class Lists:
    def __init__(self, partition: Partition, verdicts: Verdicts) -> None:
        self._partition = partition
        self._verdicts = verdicts
        self._lists: defaultdict[float, _List] = defaultdict(_List)
        self._boxes: dict[int, Box] = {}
        self._values: dict[int, float] = {}
        self._infeasible: dict[int, _Neighbourhood] = {}
        self._add(partition.created[0])

    def heads(self) -> list[tuple[Box, float, bool]]:
        """Each list's first box, its value and whether that value is usable, largest first."""
        rows = [each.rows[0] for _, each in sorted(self._lists.items(), reverse=True) if each.rows]
        return [(self._boxes[row], self._values[row], self._is_usable(row)) for row in rows]

    def divide(self, heads: list[Box], all_ties: bool) -> Iterator[list[Box]]:
        """Yield the heads as one group, perhaps with their ties, and follow their division."""
        chosen = heads + [box for head in heads if all_ties for box in self._followers(head)]
        yield chosen
        self._replace(chosen)

    def _followers(self, head: Box) -> Iterator[Box]:
        """The boxes that follow a head without being worse."""
        boxes = self._lists[head.shape.size]
        for index in range(1, len(boxes.rows)):
            if not boxes.values[index] - boxes.values[0] <= _TIE:
                return
            yield self._boxes[boxes.rows[index]]

    def _replace(self, parents: list[Box]) -> None:
        """Follow the divisions of an iteration, in which each parent's own piece comes last."""
        for parent in parents:
            self._lists[parent.shape.size].remove(parent.row)
            *children, middle = self._partition.pieces_of(parent)
            children.sort(key=lambda child: child.row)
            for pair in zip(children[::2], children[1::2], strict=True):
                self._add_pair(*pair)
            self._add(middle)

    def revalue_infeasible(self) -> None:
        """Give each infeasible box the least feasible value near it, or else infinity."""
        if not self._infeasible:
            return
        evaluator = self._partition.evaluator
        feasible = np.flatnonzero(self._verdicts.feasible)
        points, values = evaluator.points[feasible], evaluator.values[feasible]
        for row, near in self._infeasible.items():
            reach = self._reach(row)
            if reach != near.reach:
                near.reach, near.least, near.seen = reach, math.inf, 0
            if near.seen < len(points):
                centre, fresh = evaluator.points[row], points[near.seen :]
                inside = ((centre - reach <= fresh) & (fresh <= centre + reach)).all(axis=1)
                near.least = float(values[near.seen :].min(initial=near.least, where=inside))
                near.seen = len(points)
            value = near.least + abs(near.least) * _NEIGHBOUR_MARGIN
            if near.least < math.inf or value != self._values[row]:
                self._values[row] = value
                boxes = self._lists[self._boxes[row].shape.size]
                boxes.revalue(row, value, moves=near.least < math.inf)

    def _reach(self, row: int) -> list[float]:
        """The half-widths of a neighbourhood.

        The program means the box's own widths, but swaps the two indices of its table of sides,
        and so reads one side of each of n consecutive boxes.
        """
        dimension = self._partition.evaluator.dimension
        first, side = divmod(row, dimension)
        others = (self._boxes[other] for other in range(first, first + dimension))
        return [tabled_width(box.shape.widths[side]) for box in others]

    def _is_usable(self, row: int) -> bool:
        return row not in self._infeasible or self._infeasible[row].least < math.inf

    def _add_pair(self, first: Box, second: Box) -> None:
        one, other = self._verdicts.first_values[first.row], self._verdicts.first_values[second.row]
        if other < one:
            self._add(second)
            self._add(first)
            return
        place, values = self._add(first), self._lists[first.shape.size].values
        # The search goes on behind the first. If that leads, the old head must be less to stay.
        follows = math.isnan(one) or (place == 0 and len(values) > 1 and not values[1] < other)
        self._add(second, place + 1 if follows else None)

    def _add(self, box: Box, index: int | None = None) -> int:
        row = box.row
        if row not in self._boxes:
            self._values[row] = self._verdicts.first_values[row]
            if not self._verdicts.feasible[row]:
                self._infeasible[row] = _Neighbourhood()
        self._boxes[row] = box
        return self._lists[box.shape.size].insert(row, self._values[row], index)
