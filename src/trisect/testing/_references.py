"""The plainest possible parts, to stand beside the one under test."""

from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from trisect._partition.boxes import Box
from trisect._partition.interfaces import Storage
from trisect._partition.local import LocalOptimizer, LocalProblem


@attrs.frozen
class Compass(LocalOptimizer):
    """A few steps of compass search."""

    inequalities = equalities = True  # so as not to narrow what its host may be tried on

    def minimize(self, problem: LocalProblem) -> None:
        x, steps = problem.start, np.diag(problem.upper - problem.lower) / 10
        for _ in range(4):
            points = np.clip(np.vstack([x, x - steps, x + steps]), problem.lower, problem.upper)
            x, steps = points[problem.values(points).argmin()], steps / 2


class ListStore:
    """One list, searched whenever it is asked."""

    def __init__(self) -> None:
        self.boxes: list[Box] = []

    def add(self, boxes: Iterable[Box]) -> None:
        self.boxes += boxes

    def remove(self, boxes: Iterable[Box]) -> None:
        gone = set(map(id, boxes))
        self.boxes = [box for box in self.boxes if id(box) not in gone]

    def heads(self) -> list[Box]:
        heads = {box.shape.size: box for box in sorted(self.boxes, reverse=True)}
        return [heads[size] for size in sorted(heads)]

    def ordered(self, size: float) -> Iterator[Box]:
        return iter(sorted(box for box in self.boxes if box.shape.size == size))


@attrs.frozen
class ListStorage(Storage):
    def open(self) -> ListStore:
        return ListStore()
