"""The boxes of each size that lie nearest to a point that moves."""

import math
from collections import defaultdict
from heapq import heapify, heappop, heappush

from trisect.parts import Box, Partition

_ROUNDING = 1 + 1e-12

Point = list[float]


class _Heap:
    """The boxes of one size, by their distance from an anchor. Divided ones leave lazily."""

    def __init__(self) -> None:
        self.anchor: Point = []
        self.entries: list[tuple[float, int, Box]] = []
        self.arrivals: list[Box] = []
        self.detours = 0
        """How many boxes have been measured again because the anchor was not the target."""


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
        self._update(heap)
        entries, shift = heap.entries, math.dist(heap.anchor, target) / self._unit
        least, taken, found = below, [], []
        while entries and entries[0][0] <= (least + shift) * _ROUNDING:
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
        heap.detours += len(taken) if shift else 0
        if least == below:
            return below, []
        if not ties:
            return least, [min(found)[2]]
        return least, [box for distance, _, box in sorted(found) if distance <= least * _ROUNDING]

    def _update(self, heap: _Heap) -> None:
        if heap.detours + len(heap.arrivals) >= len(heap.entries):
            boxes = [entry[2] for entry in heap.entries] + heap.arrivals
            heap.anchor, heap.detours = self._target, 0
            heap.entries = [
                (self._distance(box, heap.anchor), box.age, box)
                for box in filter(None, map(self._partition.current, boxes))
            ]
            heapify(heap.entries)
        else:
            for box in heap.arrivals:
                heappush(heap.entries, (self._distance(box, heap.anchor), box.age, box))
        heap.arrivals.clear()

    def _distance(self, box: Box, point: Point) -> float:
        centre = self._points[box.row] if box.layout is None else box.layout.centre
        # Many distances differ only by rounding, and the published counts need this plain sum.
        total, unit = 0.0, self._unit
        for here, there in zip(centre.tolist(), point, strict=True):
            gap = (here - there) / unit
            total += gap * gap
        return math.sqrt(total)
