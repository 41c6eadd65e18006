"""Unordered choices, whose values can be equal or different, but never near or between."""

from collections.abc import Iterator

import numpy as np

from trisect.parts import Array
from trisect_auto._descents import descend
from trisect_auto._ground import Ground
from trisect_auto._search import Batch, Run, Search

_BATCH = 8
_STEP = 0.1
"""The first steps of a descent with other choices, whose best settings may lie far off."""
_SHARE = 8.0
"""Large, since it is soon done with each new minimum."""


class Held(Search):
    """A search that knows only scales. Each of its runs keeps the choices of the best point."""

    def __init__(self, ground: Ground, search: Search) -> None:
        self._ground, self._search = ground, search
        self.delay, self.needs_best = search.delay, search.needs_best

    def share(self) -> float:
        has_scales = len(self._ground.choices) < self._ground.dimension
        return self._search.share() if has_scales else 0.0

    def start(self, running: int) -> Run[object] | None:
        run = self._search.start(running)
        return run and self._holding(run)

    def _holding(self, run: Run[object]) -> Run[None]:
        evaluator = self._ground.evaluator
        kept = evaluator.points[self._ground.best].copy()
        try:
            request = next(run)
            while True:
                if not callable(request):
                    batch = request if isinstance(request, Batch) else Batch(request)
                    points = np.where(evaluator.unordered, kept, batch.points)
                    request = batch._replace(points=points)
                request = run.send((yield request))
        except StopIteration:
            return


class Switches(Search):
    """Tries the best point with each other value of one choice, and descends from those."""

    knows_choices = True

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._centre: int | None = None
        self._moves: Iterator[tuple[int, float]] = iter(())
        self._starts: list[int] = []

    def share(self) -> float:
        return _SHARE if len(self._ground.choices) else 0.0

    def start(self, running: int) -> Run[object] | None:
        ground, evaluator = self._ground, self._ground.evaluator
        centre, last = ground.polished, self._centre
        if centre is None:
            return None
        if last is None or ground.differ_in_integers(centre, last):
            self._centre, self._moves, self._starts = centre, self._other_values(centre), []
        moves = [move for _, move in zip(range(_BATCH), self._moves, strict=False)]
        if moves:
            points = np.tile(evaluator.points[centre], (len(moves), 1))
            for point, (side, place) in zip(points, moves, strict=True):
                point[side] = place
            return self._try(points)
        if self._starts and len(ground.choices) < ground.dimension:
            return descend(ground, ground.linear, self._starts.pop(), _STEP)
        return None

    def _try(self, points: Array) -> Run[None]:
        evaluator, starts = self._ground.evaluator, self._starts
        rows = yield points
        starts += [row for row in rows.tolist() if evaluator.values[row] < np.inf]
        starts.sort(key=evaluator.standing, reverse=True)

    def _other_values(self, row: int) -> Iterator[tuple[int, float]]:
        """The sides and places of all the values that a row has not, in random order."""
        evaluator = self._ground.evaluator
        moves = [
            (side, place)
            for side in self._ground.choices.tolist()
            for count in [evaluator.levels[side]]
            for place in evaluator.lower[side] + (np.arange(count) + 0.5) / count
            if abs(place - evaluator.points[row, side]) * count > 0.5
        ]
        return (moves[index] for index in self._ground.rng.permutation(len(moves)))
