"""The loop in debug mode: it checks what every part returns, all through the run."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from trisect._base.types import Array
from trisect._evaluation.evaluator import Evaluator
from trisect._partition import invariants
from trisect._partition.boxes import Box, Cut
from trisect._partition.loop import PartitionLoop
from trisect._partition.partition import Partition
from trisect._partition.shapes import Shape

if TYPE_CHECKING:
    from trisect._partition.direct import Direct

# All boxes are counted whenever they have grown by this factor, which keeps a run linear in time.
_GROWTH_BETWEEN_COUNTS = 1.1
_ROUNDING = 1e-10


class CheckedLoop(PartitionLoop):
    """Takes the same points as the plain loop, or raises a PluginError that names the part."""

    def __init__(self, method: Direct, evaluator: Evaluator) -> None:
        super().__init__(method, evaluator)
        self._rank, self._split = self._checked_rank, self._checked_split
        self._ages = invariants.Ages()
        self._next_count = 0.0
        self._first_cuts: dict[Shape, Array] = {}

    def _start(self) -> None:
        super()._start()
        self._check_pieces(None, self._partition.created)

    def _iterate(self) -> None:
        self._check_boxes()
        super()._iterate()

    def _divide(self, group: Sequence[Box]) -> int:
        for box in self._listed(group):
            if self._partition.current(box) is not box:
                raise self._fault(
                    "selector", f"selected {box}, which is divided, retired or a copy"
                )
        return super()._divide(group)

    def _new_cut(self, box: Box) -> Cut:
        cut, dimension = self._method.division.cut(box, self._partition), len(box.shape.widths)
        points = getattr(cut, "points", None)
        if not (isinstance(points, np.ndarray) and points.shape[1:] == (dimension,)):
            raise self._fault("division", f"must cut with a (k, {dimension}) array, got {cut!r}")
        if not np.isfinite(points).all():
            raise self._fault("division", f"cut {box} at points that are not finite")
        # Nothing is remembered here, so that every cut is seen.
        if self._by_shape and not np.array_equal(
            self._first_cuts.setdefault(box.shape, points), points
        ):
            raise self._fault("division", f"cut two boxes of the {box.shape} differently")
        return cut

    def _checked_rank(
        self, rows: list[int], values: list[float], partition: Partition
    ) -> list[float]:
        ranks = self._method.ranking.rank(rows, values, partition)
        if len(ranks) != len(rows):
            raise self._fault("ranking", f"gave {len(ranks)} ranks for {len(rows)} samples")
        if not all(map(math.isfinite, ranks)):
            raise self._fault("ranking", "gave a rank that is not finite")
        return ranks

    def _checked_split(
        self, box: Box, cut: Cut, rows: list[int], values: list[float], partition: Partition
    ) -> Iterable[Box]:
        pieces = list(self._method.division.split(box, cut, rows, values, partition))
        self._check_pieces(box, pieces)
        # The first box may claim any size, as it has no rival.
        limit = box.shape.size * (1 + _ROUNDING) if partition.divided else math.inf
        for piece in pieces:
            if piece.shape.size > limit:
                raise self._fault("measure", f"makes {piece.shape} larger than {box.shape}")
        return pieces

    def _check_pieces(self, parent: Box | None, pieces: list[Box]) -> None:
        if not all(isinstance(piece, Box) for piece in pieces):
            raise self._fault("division", f"must return boxes, got {pieces!r}")
        for test in (
            invariants.false_sample,
            invariants.false_shape,
            invariants.gap_or_overlap,
            self._ages.repeated,
        ):
            if complaint := test(parent, pieces, self._partition):
                raise self._fault("division", f"broke its contract: {complaint}")

    def _check_boxes(self) -> None:
        partition = self._partition
        row, rank = partition.best_row, partition.f_min
        if not (0 <= row < self._evaluator.nfev and math.isfinite(rank)):
            raise self._fault("ranking", f"has the incumbent row {row}, with the rank {rank}")
        heads = partition.heads()
        if not all(math.isfinite(head.value) for head in heads):
            raise self._fault("ranking", "gave a rank that is not finite")
        if any(one.shape.size >= other.shape.size for one, other in itertools.pairwise(heads)):
            raise self._fault("storage", "must give one head of each size, from small to large")
        if any(partition.current(head) is not head for head in heads):
            raise self._fault("storage", "gave a head that had been removed")
        if len(partition.created) >= self._next_count:
            self._next_count = len(partition.created) * _GROWTH_BETWEEN_COUNTS
            self._count_boxes(heads)

    def _count_boxes(self, heads: list[Box]) -> None:
        partition = self._partition
        expected = sorted(partition.selectable(), key=lambda box: (box.shape.size, *box[:2]))
        if not all(math.isfinite(box.value) for box in expected):
            raise self._fault("ranking", "gave a rank that is not finite")
        groups = [list(partition.ordered(head.shape.size)) for head in heads]
        stored = [box for group in groups for box in group]
        if [*map(id, stored)] != [*map(id, expected)] or [group[0] for group in groups] != heads:
            raise self._fault("storage", "does not hold the undivided boxes, by value and age")
