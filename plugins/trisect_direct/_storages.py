"""Two ways to hold boxes, which give the same run."""

import bisect
from collections.abc import Iterable, Iterator
from heapq import heapify, heappop, heappush

import attrs
from sortedcontainers import SortedDict, SortedList

from trisect import Storage
from trisect.parts import Box, Store


@attrs.frozen
class SortedStorage(Storage):
    """A sorted list for each size: the plain reference."""

    def open(self) -> Store:
        return _SortedLists()


@attrs.frozen
class HeapStorage(Storage):
    """A binary heap for each size: the fast default."""

    def open(self) -> Store:
        return _Heaps()


class _SortedLists:
    def __init__(self) -> None:
        self._lists: SortedDict[float, SortedList[Box]] = SortedDict()

    def add(self, boxes: Iterable[Box]) -> None:
        for box in boxes:
            self._lists.setdefault(box.shape.size, SortedList()).add(box)

    def remove(self, boxes: Iterable[Box]) -> None:
        for box in boxes:
            self._lists[box.shape.size].remove(box)
            if not self._lists[box.shape.size]:
                del self._lists[box.shape.size]

    def heads(self) -> list[Box]:
        return [boxes[0] for boxes in self._lists.values()]

    def ordered(self, size: float) -> Iterator[Box]:
        return iter(self._lists.get(size, ()))


class _Heaps:
    """A removed box that is not a head stays in its heap, marked, so that removal never scans."""

    def __init__(self) -> None:
        self._by_size: dict[float, list[Box]] = {}
        self._sizes: list[float] = []
        self._ascending: list[list[Box]] = []
        self._removed: set[int] = set()
        self._marks_before_sweep = 1024

    def add(self, boxes: Iterable[Box]) -> None:
        by_size = self._by_size
        for box in boxes:
            try:
                heappush(by_size[box.shape.size], box)
            except KeyError:
                self._new_heap(box)

    def remove(self, boxes: Iterable[Box]) -> None:
        removed = self._removed
        for box in boxes:
            heap = self._by_size[box.shape.size]
            if heap[0] is not box:
                removed.add(id(box))
                continue
            heappop(heap)
            while removed and heap and id(heap[0]) in removed:
                removed.remove(id(heappop(heap)))
        if len(removed) > self._marks_before_sweep:
            self._sweep()

    def heads(self) -> list[Box]:
        return [heap[0] for heap in self._ascending if heap]

    def ordered(self, size: float) -> Iterator[Box]:
        heap = self._by_size.get(size, [])
        if not heap:
            return
        yield heap[0]  # which is never marked
        frontier = [(child, index) for index, child in enumerate(heap[1:3], 1)]
        heapify(frontier)
        while frontier:
            box, index = heappop(frontier)
            if id(box) not in self._removed:
                yield box
            for child in range(2 * index + 1, min(2 * index + 3, len(heap))):
                heappush(frontier, (heap[child], child))

    def _new_heap(self, box: Box) -> None:
        size = box.shape.size
        index = bisect.bisect(self._sizes, size)
        self._by_size[size] = [box]
        self._sizes.insert(index, size)
        self._ascending.insert(index, self._by_size[size])

    def _sweep(self) -> None:
        """Drop the marked boxes, which re-ranking can make outnumber the rest."""
        for heap in self._ascending:
            heap[:] = [box for box in heap if id(box) not in self._removed]
            heapify(heap)
        self._removed.clear()
        self._marks_before_sweep = 1024 + sum(map(len, self._ascending))
