"""Random samples, which find what the lattice of the partition passes over."""

import numpy as np
from numpy.typing import NDArray

from trisect.parts import Array
from trisect_auto._chart import Chart, is_signed, magnitudes
from trisect_auto._descents import descend, steps_at
from trisect_auto._ground import Ground
from trisect_auto._search import LATE, URGENT, Batch, Run, Search

_BATCH = 8
_BLIND_SHARE, _FILLER_SHARE = 3.0, 0.002
"""Of uniform samples, before and after two values have differed."""

_RUNG, _RUNGS = 1e-6, 12
"""Steps this far apart cannot all miss the sixteen digits over which a slope shows."""

_MINUTE, _ZOOM_DECADES, _ZOOM_AGAIN = 1e-18, (-48, -16), 2
"""A point is minute within this part of the box, and a value within this part of the first ones.
The powers of ten to try, and the growth of a run before they are tried again."""

_WIDE, _FEW_VALUES = 0.05, 100
"""A variable spans decades if it comes this near zero, in its range, and has no fewer values."""
_SMALL, _SMALL_SIGNED = 0.04, 0.005
"""The best point is evidence for small scales in each variable that is this near zero."""
_LEAST_SHARE, _SMALL_SHARE = 0.01, 4.0
_FIRST_LOOK, _LOOK_AGAIN = 10, 1.3
"""That evidence is read after so many points a variable, and whenever the run has so grown."""
_MOST_VAIN, _ORDINARY = 5, 0.2
"""Each round that finds nothing halves the share, so often, unless the best point has variables of
one sign that are well below this part of their range."""
_DECADES, _FEW_DECADES = (2, 3, 2, 6, 2, 3, 2, 12, 2, 3, 2, 24), 3
"""How far below the bounds the rounds of samples reach, in turn."""
_SAMPLES, _MOST_SAMPLES = 4, 100
"""In a round: for each variable, and in all."""
_KNEE, _HIGHEST_KNEE = 0.03, 1e-3
"""A descent works in the logarithm of a variable down to this part of its start, or its range."""
_STEP, _QUORUM = 0.05, 0.7


class Scatter(Search):
    """Uniform samples: many while the values all fail or tie, and enough to fill vacant places."""

    delay, needs_best, knows_choices = 0.5, False, True

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._seen, self._varied = 0, False

    def share(self) -> float:
        if not self._varied:
            values = self._ground.evaluator.values
            self._varied = bool((values[self._seen :] != values[:1]).any())
            self._seen = len(values)
        return _FILLER_SHARE if self._varied else _BLIND_SHARE

    def start(self, running: int) -> Run[None]:
        ground = self._ground
        size = max(_BATCH, ground.places // 4)
        yield ground.linear.to_working(ground.rng.random((size, ground.dimension)))


class Ladder(Search):
    """Ever shorter steps from a minimum that has variables at zero.

    In a huge box no other step is short enough to tell that minimum from one just beside it.
    """

    delay = 0.0

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._done: int | None = None

    def share(self) -> float:
        return 0.0 if self._ground.polished == self._done else URGENT

    def start(self, running: int) -> Run[object] | None:
        ground, evaluator = self._ground, self._ground.evaluator
        self._done = row = ground.polished
        if row is None:
            return None
        at_zero = (evaluator.points[row] == 0) & (np.abs(evaluator.zero) < _RUNG)
        return self._climb(row, at_zero) if at_zero.any() else None

    def _climb(self, row: int, at_zero: NDArray[np.bool_]) -> Run[None]:
        evaluator = self._ground.evaluator
        step = at_zero * self._ground.rng.uniform(0.5, 1, len(at_zero))
        for _ in range(_RUNGS):
            step *= _RUNG
            rows = yield evaluator.points[row] + np.array([step, -step])
            if self._ground.best != row or (evaluator.values[rows] == evaluator.values[row]).all():
                return


class Zoom(Search):
    """Every order of magnitude along the line from zero through a best point that is minute.

    Steps sized by the box overshoot such a point, and steps sized by the point may show no slope.
    """

    delay = 0.0

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._seen: int | None = None
        self._is_due, self._next = False, 0

    def share(self) -> float:
        ground, evaluator = self._ground, self._ground.evaluator
        if evaluator.best_row != self._seen:
            self._seen = evaluator.best_row
            # The value must be minute too, or zero may just be the centre of an ordinary box.
            first = np.abs(evaluator.values[:_FIRST_LOOK]).max()
            self._is_due = bool(
                0 < abs(evaluator.values[ground.best]) < _MINUTE * first < np.inf
                and magnitudes(evaluator, evaluator.points[ground.best]).max() < _MINUTE
            )
        return URGENT if self._is_due and ground.spent >= self._next else 0.0

    def start(self, running: int) -> Run[None]:
        ground, evaluator = self._ground, self._ground.evaluator
        self._is_due, self._next = False, _ZOOM_AGAIN * ground.spent + _FIRST_LOOK
        before, point = ground.best, evaluator.points[ground.best] - evaluator.zero
        size = np.abs(point).max()
        line = point / size if size else np.ones(ground.dimension)
        sizes = 10.0 ** np.arange(*_ZOOM_DECADES)[:, None]
        yield evaluator.zero + np.vstack([sizes * line, -sizes * line])
        if ground.best != before:
            chart = ground.chart_at(ground.best)
            yield from descend(
                ground, chart, ground.best, steps_at(ground, chart, ground.best, _STEP)
            )


class Decades(Search):
    """Samples spread over orders of magnitude, and a descent in those terms from the best.

    Bounds are often guesses, far beyond a parameter whose size is not known.
    """

    knows_choices = True

    def __init__(self, ground: Ground) -> None:
        self._ground, evaluator = ground, ground.evaluator
        nearest = np.clip(evaluator.zero, evaluator.lower, evaluator.upper)
        few_values = (evaluator.levels > 0) & (evaluator.levels < _FEW_VALUES)
        self._wide = (magnitudes(evaluator, nearest) < _WIDE) & ~(
            few_values | evaluator.log_integers
        )
        self._unsigned_axes = self._wide & ~is_signed(evaluator)
        self._unsigned, self._lowness = float(self._unsigned_axes.mean()), 0.0
        self._small_sizes = np.where(is_signed(evaluator), _SMALL_SIGNED, _SMALL)
        self._rounds = self._vain = 0
        self._next_look, self._small = float(_FIRST_LOOK * ground.dimension), 0.0

    def share(self) -> float:
        ground = self._ground
        if ground.spent >= self._next_look and self._wide.any():
            self._next_look = _FIRST_LOOK * ground.dimension + _LOOK_AGAIN * ground.spent
            sizes = magnitudes(ground.evaluator, ground.evaluator.points[ground.best])
            self._small = float(np.mean(self._wide & (sizes < self._small_sizes)))
            decades = np.log10(_ORDINARY / sizes).clip(0, 1)
            self._lowness = float(np.mean(self._unsigned_axes * decades)) ** 0.5
        if ground.spent < _FIRST_LOOK * ground.dimension:
            return 0.0
        evidence = _LEAST_SHARE + self._unsigned**2 + _SMALL_SHARE * self._small**1.5
        patience = max(self._lowness, 0.5**self._vain)
        return float(evidence * patience * max(1.0, ground.box_share()))

    def start(self, running: int) -> Run[None]:
        ground, evaluator = self._ground, self._ground.evaluator
        decades = _DECADES[self._rounds % len(_DECADES)]
        self._rounds += 1
        chart = Chart(evaluator, np.where(self._wide, 10.0**-decades, 1.0))
        points = self._draw(chart, decades)
        rows = yield Batch(points, _QUORUM)
        row = min(rows[rows != LATE].tolist(), key=evaluator.standing)
        if evaluator.values[row] < np.inf:
            sizes = magnitudes(evaluator, evaluator.points[row])
            knees = np.where(is_signed(evaluator), sizes, np.minimum(_KNEE * sizes, _HIGHEST_KNEE))
            chart = Chart(evaluator, np.where(self._wide, knees, 1.0))
            end = yield from descend(ground, chart, row, _STEP)
            self._vain = 0 if end == ground.best else min(self._vain + 1, _MOST_VAIN)

    def _draw(self, chart: Chart, decades: int) -> Array:
        ground = self._ground
        shape = min(_SAMPLES * ground.dimension, _MOST_SAMPLES), ground.dimension
        points = chart.to_working(ground.rng.random(shape))
        if decades > _FEW_DECADES:  # variables are often all too wide by about the same factor
            half = len(points) // 2
            shrink = 10 ** -ground.rng.uniform(0, decades, (half, 1))
            evaluator = ground.evaluator
            nearest = np.clip(evaluator.zero, evaluator.lower, evaluator.upper)
            uniform = ground.linear.to_working(ground.rng.random((half, ground.dimension)))
            points[:half] = np.where(self._wide, nearest + shrink * (uniform - nearest), uniform)
        return points
