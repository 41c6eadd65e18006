"""Local runs that start in distinct basins, and end as soon as they stop being of use."""

import heapq
import math
from collections import deque

import numpy as np

from trisect import LocalOptimizer
from trisect.parts import Array, Box, LocalProblem, Partition
from trisect_direct._auto._penalty import Merit

# Only so many of the latest samples and minima are searched, which keeps the time linear.
_SAMPLES_KEPT = 4096
_MINIMA_KEPT = 256
_CANDIDATES = 8
_NEAR = 0.03  # the root mean square of the differences in each variable
_HOPE = 0.01


class Basins:
    """What one run knows of where local runs have been, and where they might go."""

    def __init__(self, partition: Partition) -> None:
        self._partition, self._evaluator = partition, partition.evaluator
        self._merit = Merit.of(partition)
        self._candidates: list[Box] = []
        self._started: set[int] = set()
        self._samples = _Landmarks(partition, _SAMPLES_KEPT)
        self._minima = _Landmarks(partition, _MINIMA_KEPT)
        self._rows_seen: set[int] = set()

    def take_in(self, boxes: list[Box]) -> None:
        """Consider new boxes as starts."""
        if self._evaluator.constrained:
            boxes = [self._partition.current(box) or box for box in boxes]
        for box in boxes:
            heapq.heappush(self._candidates, box)
        rows = [box.row for box in boxes if box.row not in self._rows_seen]
        self._rows_seen.update(rows)
        self._samples.add(rows)

    def next_start(self) -> Box | None:
        """One of the best untried boxes, if there is no better point near it."""
        evaluator, boxes = self._evaluator, list[Box]()
        while self._candidates and len(boxes) < _CANDIDATES:
            box = heapq.heappop(self._candidates)
            if box.row not in self._started and evaluator.values[box.row] < math.inf:
                boxes.append(box)
        if not boxes:
            return None
        distances = self._samples.distances_to_better([box.row for box in boxes])
        for index, box in enumerate(boxes):
            reach = 1 * math.hypot(*box.shape.widths) / evaluator.dimension**0.25
            if distances[index] > max(reach, 0.02):
                for untried in boxes[index + 1 :]:
                    heapq.heappush(self._candidates, untried)
                return box
        return None

    def descend(self, local: LocalOptimizer, row: int, step: Array | float) -> None:
        """Run `local` from a row, until it nears a known minimum or cannot catch up."""
        evaluator, n = self._evaluator, self._evaluator.dimension
        record = evaluator.best_row
        path: list[int] = []
        recent: deque[int] = deque()
        known = False

        def abandon(best: int) -> bool:
            nonlocal known
            path.append(best)
            if record is None or evaluator.standing(best) <= evaluator.standing(record):
                return False
            if not evaluator.levels.any():
                known = self._minima.distances_to_better([best])[0] < _NEAR * math.sqrt(n)
            recent.append(best)
            while len(recent) > 1 and recent[1] <= best - 2 * (n + 1):
                recent.popleft()
            if known or recent[0] > best - 2 * (n + 1) or len(path) == len(recent):
                return known
            before, now, goal = self._merit([recent[0], best, record]).tolist()
            return bool(0 <= before - now < _HOPE * (now - goal))

        self._started.add(row)
        budget = 100 * (n + 1)
        problem = LocalProblem(
            evaluator, evaluator.points[row], step=step, max_evals=budget, abandon=abandon
        )
        local.solve(problem)
        self._samples.add(path[1:])
        if not known:
            self._minima.add(path[-1:])


class _Landmarks:
    """The latest of some rows, laid out for finding the nearest better one."""

    def __init__(self, partition: Partition, capacity: int) -> None:
        self._evaluator, self._merit = partition.evaluator, Merit.of(partition)
        self._points = np.empty((capacity, self._evaluator.dimension))
        self._squares, self._merits = np.empty(capacity), np.empty(capacity)
        self._rows = np.empty(capacity, np.intp)
        self._waiting: deque[int] = deque(maxlen=capacity)
        self._count = self._epoch = 0

    def add(self, rows: list[int]) -> None:
        self._waiting.extend(rows)

    def distances_to_better(self, rows: list[int]) -> list[float]:
        self._catch_up()
        kept = slice(self._count)
        points = self._evaluator.points[rows]
        squares = self._squares[kept] - (2 * points) @ self._points[kept].T
        # Of equal points the older counts as better, or all of a plateau would be starts.
        merits = self._merit(rows)[:, None]
        better = self._merits[kept] < merits
        better |= (self._merits[kept] == merits) & (self._rows[kept] < np.array(rows)[:, None])
        nearest = np.where(better, squares, math.inf).min(axis=1, initial=math.inf)
        distances: list[float] = np.sqrt(np.abs(nearest + (points**2).sum(axis=1))).tolist()
        return distances

    def _catch_up(self) -> None:
        if self._waiting:
            rows = list(self._waiting)
            self._waiting.clear()
            slots = np.arange(self._count, self._count + len(rows)) % len(self._rows)
            self._points[slots] = points = self._evaluator.points[rows]
            self._squares[slots] = (points**2).sum(axis=1)
            self._rows[slots], self._merits[slots] = rows, self._merit(rows)
            self._count += len(rows)
        if self._epoch != self._merit._weighed_at:
            self._epoch = self._merit._weighed_at
            self._merits[: self._count] = self._merit(self._rows[: self._count])
