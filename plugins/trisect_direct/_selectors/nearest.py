"""The boxes of each size that lie nearest to a point that moves."""

import math
from collections import defaultdict
from heapq import heapify, heappop, heappush

import numpy as np

from trisect.parts import Array, Box, Partition

_ROUNDING = 1 + 1e-12
# A box costs about this many times more to measure alone than with all of its size.
_COST_OF_A_DETOUR = 4

Point = list[float]
_Entry = tuple[float, int, Box]
"""A distance, then the age that breaks ties, and the box."""


class _Heap:
    """The boxes of one size, by their distance from an anchor. Divided ones leave lazily."""

    def __init__(self) -> None:
        self.anchor: Point = []
        self.entries: list[_Entry] = []
        self.arrivals: list[Box] = []
        self.credit = 0
        """How many more boxes may be measured singly from a target that is not the anchor."""


class Nearest:
    """A search that does not measure every box again whenever the target moves.

    A box is at least as far from the target as from the anchor, less the distance between those
    two. So only the top of a heap can hold the nearest. A heap gets a new anchor once searching
    from the old one has cost as much as that does.
    """

    def __init__(self, partition: Partition) -> None:
        self._partition = partition
        self._heaps: defaultdict[float, _Heap] = defaultdict(_Heap)
        self._seen = 0
        self._points = partition.evaluator.points
        self._target: Point = []
        # Unscaled distances could overflow when squared.
        self._unit = max(partition.whole.widths)

    def aim(self, row: int) -> None:
        """Take in the new boxes, and measure from this row's point from now on."""
        created = self._partition.created
        for box in created[self._seen :]:
            self._heaps[box.shape.size].arrivals.append(box)
        self._seen, self._points = len(created), self._partition.evaluator.points
        self._target = self._points[row].tolist()

    def find(self, size: float, below: float, ties: bool) -> tuple[float, list[Box]]:
        """The least distance and its box, or all its boxes; none unless it is less than `below`."""
        heap, target = self._heaps[size], self._target
        self._admit_arrivals(heap)
        entries, shift = heap.entries, math.dist(heap.anchor, target) / self._unit
        taken: list[_Entry] = []
        least, found = below, []
        while entries and entries[0][0] <= (least + shift) * _ROUNDING:
            if shift and len(taken) > heap.credit:
                entries += taken
                self._anchor_at_target(heap)
                return self.find(size, below, ties)
            entry = heappop(entries)
            if (box := self._partition.current(entry[2])) is None:
                continue
            distance = self._distance(box, target) if shift else entry[0]
            least = min(least, distance)
            taken.append(entry)
            found.append((distance, box.age, box))
            if not (shift or ties):
                break
        for entry in taken:
            heappush(entries, entry)
        heap.credit -= len(taken) if shift else 0
        if least == below:
            return below, []
        if not ties:
            return least, [min(found)[2]]
        return least, [box for distance, _, box in sorted(found) if distance <= least * _ROUNDING]

    def _admit_arrivals(self, heap: _Heap) -> None:
        if len(heap.arrivals) >= len(heap.entries):
            self._anchor_at_target(heap)
        while heap.arrivals:
            box = heap.arrivals.pop()
            heappush(heap.entries, (self._distance(box, heap.anchor), box.age, box))

    def _anchor_at_target(self, heap: _Heap) -> None:
        known = [entry[2] for entry in heap.entries] + heap.arrivals
        boxes = list(filter(None, map(self._partition.current, known)))
        gaps = (np.array([self._centre(box) for box in boxes]) - self._target) / self._unit
        distances = np.sqrt(np.cumsum(gaps * gaps, axis=1)[:, -1]).tolist()  # as `_distance` adds
        heap.entries = list(zip(distances, [box.age for box in boxes], boxes, strict=True))
        heapify(heap.entries)
        heap.anchor, heap.arrivals = self._target, []
        heap.credit = 1 + len(boxes) // _COST_OF_A_DETOUR

    def _distance(self, box: Box, point: Point) -> float:
        # Many distances differ only by rounding, and the published counts need this plain sum.
        total, unit = 0.0, self._unit
        for here, there in zip(self._centre(box).tolist(), point, strict=True):
            gap = (here - there) / unit
            total += gap * gap
        return math.sqrt(total)

    def _centre(self, box: Box) -> Array:
        """As `partition.extent`, without the cost of the widths."""
        return self._points[box.row] if box.layout is None else box.layout.centre
