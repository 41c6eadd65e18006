"""The one partition loop: select, sample, evaluate, split, store."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from trisect._base.errors import PluginError
from trisect._base.types import Array
from trisect._evaluation.evaluator import Evaluator, controller_of, sampler_of
from trisect._evaluation.status import Status
from trisect._partition.boxes import Box, Cut
from trisect._partition.interfaces import Trigger
from trisect._partition.partition import Partition
from trisect._partition.shapes import Shape
from trisect._partition.shared_samples import Coordinates

if TYPE_CHECKING:
    from trisect._partition.direct import Direct

# In coordinates. Ties can make a group astronomical, and shapes multiply in high dimensions.
_LARGEST_BATCH = 2**24
_LARGEST_CUT_CACHE = 2**20

_Sampler = Callable[[Array, bool], tuple[list[int], list[float]]]


class PartitionLoop:
    """One run of a `Direct`. It makes only the checks that cost nothing: see `CheckedLoop`."""

    def __init__(self, method: Direct, evaluator: Evaluator) -> None:
        self._method = method
        self._evaluator = evaluator
        self._partition = Partition(
            evaluator,
            method.measure,
            method.storage.open(),
            method.ranking,
            newest_first=method.selector.newest_first,
            retires=method.convention.retires,
        )
        self._relative = method.division.relative
        self._by_shape = method.division.by_shape and not evaluator.levels.any()
        # Only x0 and local runs can have been at a box's sample before it.
        self._reuses = bool(evaluator.nfev or method.local) and method.convention.retires
        controller = controller_of(evaluator)
        self._record, self._stopping = controller.record, controller.stopping
        self._sample: _Sampler = sampler_of(evaluator)
        if (
            method.local
            and getattr(type(method.trigger), "serve_batch", Trigger.serve_batch)
            is not Trigger.serve_batch
        ):
            self._sample = self._sample_by_trigger
        if method.division.shares_samples:
            self._sample = _sharing(self._sample, Coordinates(evaluator.resolution))
        self._batch_rows = _LARGEST_BATCH // evaluator.dimension
        self._rank, self._split = method.ranking.rank, method.division.split
        self._cuts: dict[Shape, Cut] = {}
        self._cached_coordinates = 0

    def run(self) -> Status:
        method, partition, evaluator = self._method, self._partition, self._evaluator
        revise, converged = method.ranking.revise, method.convention.converged
        try:
            self._start()
            while not partition._shapes.any_retired or partition.heads():
                self._iterate()
                revise(partition)
                if method.local:
                    method.trigger.refine(partition, method.local)
                    revise(partition)
                evaluator.end_iteration(converged(partition))
        finally:
            partition._close()
        return Status.EXHAUSTED

    def _start(self) -> None:
        division, partition = self._method.division, self._partition
        rows, values = self._sample(division.first_points(partition), self._reuses)
        partition._begin(division.first_box(rows, self._rank(rows, values, partition), partition))
        self._method.ranking.revise(partition)

    def _iterate(self) -> None:
        partition = self._partition
        before = len(partition.divided), len(partition.created)
        for group in self._method.selector.select(partition):
            if type(group) is not list:
                group = self._listed(group)
            while group:
                try:
                    count = self._divide(group)
                except AttributeError:
                    self._listed(group)
                    raise
                partition._divided_before, partition._created_before = before
                group = group[count:] if count < len(group) else ()
        if len(partition.divided) == before[0]:
            if not all(math.isfinite(head.value) for head in partition.heads()):
                raise self._fault("ranking", "gave a rank that is not finite")
            raise self._fault("selector", "selected no box")

    def _listed(self, group: Iterable[Box]) -> list[Box]:
        boxes = list(group) if isinstance(group, Iterable) else [group]
        if not all(isinstance(box, Box) for box in boxes):
            raise self._fault("selector", "must yield groups of boxes, such as [box]")
        return boxes

    def _fault(self, kind: str, what: str) -> PluginError:
        return PluginError(f"The {kind} {getattr(self._method, kind)!r} {what}")

    def _divide(self, group: Sequence[Box]) -> int:
        """Divide as many of the group's boxes as fit in one batch, and say how many."""
        partition, known_cuts = self._partition, self._cuts
        # This is the hot path of a run, so a box is visited only twice, and a lone one is spared
        # the gathering.
        count = len(group)
        if count == 1:
            box = group[0]
            cut = known_cuts.get(box.shape) or self._new_cut(box)
            points = cut.points + self._record.points[box.row] if self._relative else cut.points
            jobs = [(box, cut, 0, len(points))]
        else:
            if len({*map(id, group)}) < count:
                raise self._fault("selector", "selected a box twice")
            most_rows = min(self._batch_rows, self._stopping.remaining)
            jobs, offsets, origins, end = [], [], [], 0
            for box in group:
                cut = known_cuts.get(box.shape) or self._new_cut(box)
                points = cut.points
                first, end = end, end + len(points)
                jobs.append((box, cut, first, end))
                offsets.append(points)
                origins += [box.row] * (end - first)
                if end > most_rows:
                    count = len(jobs)
                    group = group[:count]
                    break
            points = np.concatenate(offsets)
            if self._relative:
                points = points + self._record.points.take(origins, 0)
        rows, values = self._sample(points, self._reuses)
        ranks = self._rank(rows, values, partition)

        split, created, bounds = self._split, len(partition.created), partition._piece_bounds
        pieces: list[Box] = []
        for box, cut, first, end in jobs:
            pieces += split(box, cut, rows[first:end], ranks[first:end], partition)
            bounds.append(created + len(pieces))
        if len(pieces) <= count:
            raise self._fault("division", "must split a box into two or more")
        partition._replace(group, pieces)
        return count

    def _sample_by_trigger(self, points: Array, reuse: bool) -> tuple[list[int], list[float]]:
        rows = self._method.trigger.serve_batch(points, reuse, self._partition)
        return rows, self._evaluator.values[rows].tolist()

    def _new_cut(self, box: Box) -> Cut:
        cut = self._method.division.cut(box, self._partition)
        if self._by_shape:
            self._cached_coordinates += cut.points.size
            if self._cached_coordinates > _LARGEST_CUT_CACHE:
                self._cuts.clear()
                self._cached_coordinates = cut.points.size
            self._cuts[box.shape] = cut
        return cut


def _sharing(sample: _Sampler, coordinates: Coordinates) -> _Sampler:
    return lambda points, reuse: sample(coordinates.snap(points), True)
