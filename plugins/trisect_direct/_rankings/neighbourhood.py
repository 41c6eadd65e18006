"""Neighbourhood assignment (Gablonsky, 2001, after Carter), for points that reveal nothing."""

import math

import attrs
import numpy as np

from trisect.parts import Array, Box, Partition, Ranking, finite, per_run

_MARGIN = 1e-6


class _Neighbours:
    """The infeasible boxes, each with the least feasible value in the box of twice its widths."""

    def __init__(self, partition: Partition) -> None:
        self._partition, self._evaluator = partition, partition.evaluator
        self._rows_seen = self._boxes_seen = 0
        self.greatest = -math.inf
        n = self._evaluator.dimension
        self._points, self._values = np.empty((0, n)), np.empty(0)
        self._boxes: list[Box] = []
        self._centres, self._reaches = np.empty((0, n)), np.empty((0, n))
        self._least, self._ranks = np.empty(0), np.empty(0)

    @property
    def lonely(self) -> float:
        """The rank of a box without a feasible neighbour."""
        return self.greatest + 1 if self.greatest > -math.inf else 0.0

    def is_feasible(self, row: int) -> bool:
        return self._evaluator.standing(row)[0] == 0

    def revise(self) -> None:
        self._take_in_points()
        self._take_in_boxes()
        near = self._least + _MARGIN * np.abs(self._least)
        ranks = np.where(self._least < math.inf, near, self.lonely)
        changed = np.flatnonzero(ranks != self._ranks).tolist()
        current = {index: self._partition.current(self._boxes[index]) for index in changed}
        alive = {index: box for index, box in current.items() if box is not None}
        self._partition.rerank(alive.values(), map(finite, ranks[list(alive)].tolist()))
        self._ranks = ranks

    def _take_in_points(self) -> None:
        evaluator = self._evaluator
        rows = list(filter(self.is_feasible, range(self._rows_seen, evaluator.nfev)))
        self._rows_seen = evaluator.nfev
        points, values = evaluator.points[rows], evaluator.values[rows]
        self._points = np.concatenate([self._points, points])
        self._values = np.concatenate([self._values, values])
        self.greatest = float(values.max(initial=self.greatest))
        if self._boxes:
            for point, value in zip(points, values, strict=True):
                near = _within(point, self._centres, self._reaches)
                self._least[near] = np.minimum(self._least[near], value)

    def _take_in_boxes(self) -> None:
        created = self._partition.created
        boxes = [box for box in created[self._boxes_seen :] if not self.is_feasible(box.row)]
        self._boxes_seen = len(created)
        if not boxes:
            return
        centres, widths = map(np.array, zip(*map(self._partition.extent, boxes), strict=True))
        # The doubled box is closed, and the nearest centres lie right on its faces.
        reaches = widths + self._evaluator.resolution
        least = [
            self._values[_within(self._points, centre, reach)].min(initial=math.inf)
            for centre, reach in zip(centres, reaches, strict=True)
        ]
        self._boxes += boxes
        self._centres = np.concatenate([self._centres, centres])
        self._reaches = np.concatenate([self._reaches, reaches])
        self._least = np.concatenate([self._least, least])
        self._ranks = np.concatenate([self._ranks, np.full(len(boxes), math.nan)])


def _within(points: Array, centres: Array, reaches: Array) -> list[int]:
    """Indices along whichever argument has two dimensions. The first side thins them cheaply."""
    points, centres, reaches = np.broadcast_arrays(points, centres, reaches)
    near = np.flatnonzero(np.abs(points[:, 0] - centres[:, 0]) <= reaches[:, 0])
    inside = (np.abs(points[near] - centres[near]) <= reaches[near]).all(axis=1)
    indices: list[int] = near[inside].tolist()
    return indices


@attrs.frozen
class Neighbourhood(Ranking):
    """A box whose sample fails or is infeasible takes the best feasible value near it (NAS)."""

    inequalities = True
    reranks = True

    _neighbours = per_run(_Neighbours)

    def rank(self, rows: list[int], values: list[float], partition: Partition) -> list[float]:
        neighbours = self._neighbours(partition)
        feasible = list(map(neighbours.is_feasible, rows))
        pairs = list(zip(values, feasible, strict=True))
        neighbours.greatest = max([neighbours.greatest, *(value for value, ok in pairs if ok)])
        return [value if ok else neighbours.lonely for value, ok in pairs]

    def revise(self, partition: Partition) -> None:
        self._neighbours(partition).revise()
