"""The state of one partition run, as its parts see it."""

import itertools
import math
from array import array
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from trisect._base.types import Array
from trisect._evaluation.evaluator import Evaluator, controller_of
from trisect._partition.boxes import Box, Layout
from trisect._partition.interfaces import DiameterMeasure, Ranking, Store
from trisect._partition.shapes import Shape, Shapes
from trisect._partition.snapshot import Changes, Snapshot
from trisect._partition.state import States

_State = TypeVar("_State")
_new = tuple.__new__  # several times faster than Box(...)


class Partition:
    """The boxes that tile the domain, in the Evaluator's working coordinates."""

    def __init__(
        self,
        evaluator: Evaluator,
        measure: DiameterMeasure,
        store: Store,
        ranking: Ranking,
        *,
        newest_first: bool,
        retires: bool,
    ) -> None:
        self.evaluator = evaluator
        self.created: list[Box] = []
        """Every box there has been, in order. A part can keep up by reading only the new tail."""
        self.divided: list[Box] = []
        """Every box that has been divided, in order."""

        # Four, because a bisection samples a quarter of a side from the centre.
        closed_below = 4 * evaluator.resolution if retires else np.zeros(evaluator.dimension)
        self._shapes = Shapes(measure, closed_below.tolist())
        self.whole: Shape = self._shapes.intern(tuple((evaluator.upper - evaluator.lower).tolist()))
        """The shape of the whole domain."""

        self._store, self._ranking, self._newest_first = store, ranking, newest_first
        self._states = States()
        self._ages = itertools.count()
        # The pieces of divided[i] are created[bounds[i] : bounds[i + 1]].
        self._piece_bounds = array("q", [1])
        self._division_of: dict[tuple[int, Shape], int] = {}
        self._by_age: dict[int, Box] | None = None
        self._best_retired: list[Box] = []
        self._divided_before = self._created_before = 0
        self._changes: Changes | None = None
        controller_of(evaluator).view_partition = self._snapshot

    def heads(self) -> list[Box]:
        """The best box of each size, from the smallest size to the largest."""
        return self._store.heads()

    def ordered(self, size: float) -> Iterable[Box]:
        """The boxes of one size, best first. Finish reading before yielding a group."""
        return self._store.ordered(size)

    def ties(self, head: Box, within: float = 0.0) -> list[Box]:
        """The head of a size, and the boxes of that size whose values are `within` of it."""
        tied, value = [], head.value
        for box in self._store.ordered(head.shape.size):
            if not box.value - value <= within:
                break
            tied.append(box)
        return tied

    def best_box(self) -> Box:
        """The box of least value, be it retired."""
        return min(self._store.heads() + self._best_retired)

    @property
    def f_min(self) -> float:
        """The best value so far, on the scale of the boxes' values."""
        return self._ranking.incumbent(self)[1]

    @property
    def best_row(self) -> int:
        """The row that has `f_min`."""
        return self._ranking.incumbent(self)[0]

    @property
    def selected(self) -> list[Box]:
        """The boxes that the latest iteration has divided."""
        return self.divided[self._divided_before :]

    @property
    def pieces(self) -> list[Box]:
        """The boxes that have replaced them, parent by parent."""
        return self.created[self._created_before :]

    def pieces_of(self, box: Box) -> list[Box]:
        """The boxes that have replaced a box, as they were made; none if it is undivided."""
        known = self._division_of
        for index in range(len(known), len(self.divided)):
            known[self.divided[index].age, self.divided[index].shape] = index
        found = known.get((box.age, box.shape))
        if found is None:
            return []
        return self.created[self._piece_bounds[found] : self._piece_bounds[found + 1]]

    def new_box(self, value: float, row: int, shape: Shape, layout: Layout | None = None) -> Box:
        """A box for a division rule to return, newer than all that were made in this way."""
        return _new(Box, (value, next(self._ages), row, shape, layout))

    def extent(self, box: Box) -> tuple[Array, Array]:
        """The centre and the widths of a box."""
        if box.layout is None:
            return self.evaluator.points[box.row], np.array(box.shape.widths)
        return box.layout.centre, box.layout.widths

    def state(self, part: object, factory: Callable[["Partition"], _State]) -> _State:
        """The `factory(partition)` that this run keeps for `part`, made on first use.

        `part` may be any object, so several parts can share a state. For a part's own, see
        `per_run`.
        """
        return self._states.made_by(part, factory, self)

    def selectable(self) -> Iterable[Box]:
        """Every box that is neither divided nor retired."""
        return self._index().values()

    def current(self, box: Box) -> Box | None:
        """The box with its present value; None if it has been divided or is retired."""
        found = self._index().get(box.age)
        return found if found is not None and found.shape is box.shape else None

    def rerank(self, boxes: Iterable[Box], values: Iterable[float]) -> None:
        """Give selectable boxes new values. This replaces them: see `current`."""
        changes = [pair for pair in zip(boxes, values, strict=True) if pair[0].value != pair[1]]
        reranked = [Box(value, *box[1:]) for box, value in changes]
        self._index().update({box.age: box for box in reranked})
        if self._changes:
            self._changes.note(box for box, _ in changes)
        self._store.remove([box for box, _ in changes])
        self._store.add(reranked)

    def _index(self) -> dict[int, Box]:
        """Selectable boxes by age. Only runs whose parts ask for it pay for it."""
        if self._by_age is None:
            groups = (self._store.ordered(head.shape.size) for head in self._store.heads())
            boxes = sorted(itertools.chain.from_iterable(groups), key=lambda box: abs(box.age))
            self._by_age = {box.age: box for box in boxes}
        return self._by_age

    def _begin(self, first: Box) -> None:
        self._ages = itertools.count(max(next(self._ages), abs(first.age) + 1))
        self._replace([], [first])

    def _replace(self, parents: Sequence[Box], pieces: list[Box]) -> None:
        if self._newest_first:
            pieces = [Box(box.value, -abs(box.age), *box[2:]) for box in pieces]
        self.created += pieces
        self.divided += parents
        if self._shapes.any_retired:
            retired = [box for box in pieces if box.shape.retired]
            self._best_retired = sorted(self._best_retired + retired)[:1]
            pieces = [box for box in pieces if not box.shape.retired]
        self._store.remove(parents)
        self._store.add(pieces)
        if self._by_age is not None:
            gone = [self._by_age.pop(box.age) for box in parents]
            if self._changes:
                self._changes.note(gone)
            self._by_age.update({box.age: box for box in pieces})

    def _snapshot(self) -> Snapshot:
        if self._by_age is not None:
            self._changes = Changes(self._by_age, after=self._changes)
        return Snapshot(
            controller_of(self.evaluator).record,
            self.created,
            self.divided,
            len(self.created),
            slice(self._divided_before, len(self.divided)),
            self._changes,
        )

    def _close(self) -> None:
        """Keep only what snapshots need, and no cycle that would outlive the result."""
        final = self._snapshot()
        controller_of(self.evaluator).view_partition = lambda: final
        del self._store, self._states, self._division_of
        self._shapes.stop_growing()


def finite(value: float) -> float:
    """The nearest finite float, for ranks whose arithmetic may overflow."""
    return math.nextafter(value, 0.0) if math.isinf(value) else value
