"""The search among the integer neighbours of the best minimum."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from trisect.parts import Array
from trisect_auto._descents import descend
from trisect_auto._ground import Ground
from trisect_auto._search import Run, Search

_FRESH_SHARE, _STALE_SHARE = 10.0, 3.0
"""Until the models have had their turn at a new minimum, and after."""
_BATCH, _MOST_SINGLES = 8, 80
_STEP, _CELLS = 0.05, 1.5
"""The first step of a descent: in the unit cube, and at least so many cells of an integer."""


class Neighbours(Search):
    """Tries the points that differ by 1 in one integer, and then in two.

    Single changes are a stencil from which a model can choose any change. Where the models miss,
    a descent in the other variables shows what a neighbour is worth.
    """

    knows_choices = True

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._centre: int | None = None
        self._pairs: Iterator[Array] = iter(())
        self._is_stale = False

    def share(self) -> float:
        if not len(self._ground.ordinals):
            return 0.0
        return _STALE_SHARE if self._is_stale and not self._has_moved() else _FRESH_SHARE

    def start(self, running: int) -> Run[object] | None:
        centre = self._ground.polished
        if centre is None:
            return None
        if self._has_moved():
            self._centre, self._is_stale = centre, False
            self._pairs = self._around(centre, 2)
            batch = list(itertools.islice(self._around(centre, 1), _MOST_SINGLES))
        else:
            self._is_stale = True
            batch = list(itertools.islice(self._pairs, _BATCH))
        return self._try(np.array(batch)) if batch else None

    def _has_moved(self) -> bool:
        polished, centre = self._ground.polished, self._centre
        if polished is None or polished == centre:
            return False
        return centre is None or self._ground.differ_in_integers(polished, centre)

    def _try(self, points: Array) -> Run[None]:
        ground, evaluator = self._ground, self._ground.evaluator
        leader = ground.best
        rows = yield points
        if not self._is_stale or ground.best != leader:
            cells = ground.linear.resolution(evaluator.points[ground.best])
            yield from descend(
                ground, ground.linear, ground.best, np.maximum(_STEP, _CELLS * cells)
            )
        self._is_stale = True
        if len(ground.integers) < ground.dimension:
            for row in rows[ground.merit(rows).argsort(kind="stable")].tolist():
                if evaluator.values[row] < math.inf and not self._has_moved():
                    yield from descend(ground, ground.linear, row, _STEP, hold_integers=True)

    def _around(self, row: int, changes: int) -> Iterator[Array]:
        evaluator = self._ground.evaluator
        for sides in map(list, itertools.combinations(self._ground.ordinals, changes)):
            for signs in itertools.product((-1, 1), repeat=changes):
                point = evaluator.points[row].copy()
                point[sides] += signs / evaluator.levels[sides]
                if (evaluator.lower <= point).all() and (point <= evaluator.upper).all():
                    yield point
