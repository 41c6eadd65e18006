"""Starts for descents in distinct basins, as in multi-level single linkage."""

import heapq
import math
from collections import deque

import numpy as np

from trisect import Evaluator
from trisect.parts import Array, Box, Partition
from trisect_auto._ground import Ground
from trisect_auto._penalty import Merit

# Only so many of the latest samples are searched, which keeps the time linear.
_SAMPLES_KEPT = 4096
_CANDIDATES = 16
_REACH = 1.0  # how far a start must be from any better point, in boxes
_LEAST_REACH = 0.03


class Basins:
    """What one run knows of where local runs have been, and where they might go."""

    def __init__(self, ground: Ground) -> None:
        self._ground, self._partition, self._evaluator = ground, ground.partition, ground.evaluator
        self._boxes_seen = self._minima_seen = 0
        self._candidates: list[Box] = []
        self._centres: set[int] = set()
        self._started: set[int] = set()
        self._samples = _Landmarks(ground.partition)

    def _take_in(self, boxes: list[Box]) -> None:
        """Consider new boxes as starts. One that is turned down comes back when it is divided."""
        if self._evaluator.constrained:
            boxes = [self._partition.current(box) or box for box in boxes]
        # Most are beaten by a piece of the same parent, which is cheap to see.
        points = _places(self._evaluator, [box.row for box in boxes]).tolist()
        for index, box in enumerate(boxes):
            for other in range(max(index - 2, 0), min(index + 3, len(boxes))):
                if boxes[other] < box and math.dist(points[index], points[other]) <= _reach(box):
                    break
            else:
                heapq.heappush(self._candidates, box)
        rows = [box.row for box in boxes if box.row not in self._centres]
        self._centres.update(rows)
        self._samples.add(rows)

    def next_start(self) -> Box | None:
        """One of the best untried boxes, if it beats its neighbours."""
        evaluator, boxes = self._evaluator, list[Box]()
        created, minima = self._partition.created, self._ground.minima
        if len(created) > self._boxes_seen:
            self._take_in(created[max(self._boxes_seen, 1) :])
        self._samples.add(minima[self._minima_seen :])
        self._boxes_seen, self._minima_seen = len(created), len(minima)
        while self._candidates and len(boxes) < _CANDIDATES:
            box = heapq.heappop(self._candidates)
            if box.row not in self._started and evaluator.values[box.row] < math.inf:
                boxes.append(box)
        if not boxes:
            return None
        distances = self._samples.distances_to_better([box.row for box in boxes])
        for index, box in enumerate(boxes):
            if distances[index] > _reach(box):
                for untried in boxes[index + 1 :]:
                    heapq.heappush(self._candidates, untried)
                self._started.add(box.row)
                return box
        return None


def _places(evaluator: Evaluator, rows: list[int]) -> Array:
    """The points, with any two values of an unordered choice out of each other's reach."""
    spacing = np.where(evaluator.unordered, evaluator.dimension * evaluator.levels + 1, 1)
    return np.asarray(evaluator.points.take(rows, axis=0) * spacing)


def _reach(box: Box) -> float:
    """Between a side and the diagonal, which in many dimensions would reach too far."""
    widths = box.shape.widths
    return max(_REACH * math.hypot(*widths) / math.pow(len(widths), 0.25), _LEAST_REACH)


class _Landmarks:
    """The latest samples of boxes and ends of runs, laid out to find the nearest better one."""

    def __init__(self, partition: Partition) -> None:
        self._evaluator, self._merit = partition.evaluator, Merit.of(partition)
        self._points = np.empty((_SAMPLES_KEPT, self._evaluator.dimension))
        self._squares, self._merits = np.empty(_SAMPLES_KEPT), np.empty(_SAMPLES_KEPT)
        self._rows = np.empty(_SAMPLES_KEPT, np.intp)
        self._waiting: deque[int] = deque(maxlen=_SAMPLES_KEPT)
        self._count = self._epoch = 0

    def add(self, rows: list[int]) -> None:
        self._waiting.extend(rows)

    def distances_to_better(self, rows: list[int]) -> list[float]:
        self._catch_up()
        kept = slice(self._count)
        points, merits = _places(self._evaluator, rows), self._merit(rows)[:, None]
        squares = self._squares[kept] - (2 * points) @ self._points[kept].T
        # Of equal points the older counts as better, or all of a plateau would be starts.
        better = self._merits[kept] < merits
        better |= (self._merits[kept] == merits) & (self._rows[kept] < np.array(rows)[:, None])
        nearest = np.where(better, squares, math.inf).min(axis=1)
        distances: list[float] = np.sqrt(np.abs(nearest + (points**2).sum(axis=1))).tolist()
        return distances

    def _catch_up(self) -> None:
        if self._waiting:
            rows = list(self._waiting)
            self._waiting.clear()
            slots = np.arange(self._count, self._count + len(rows)) % _SAMPLES_KEPT
            self._points[slots] = points = _places(self._evaluator, rows)
            self._squares[slots] = (points**2).sum(axis=1)
            self._rows[slots], self._merits[slots] = rows, self._merit(rows)
            self._count += len(rows)
        if self._epoch != self._merit.epoch:
            self._epoch = self._merit.epoch
            self._merits[: self._count] = self._merit(self._rows[: self._count])
