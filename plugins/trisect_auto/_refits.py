"""New starts for a fit: afresh, or from the best fit with a few parameters drawn again.

A wrong fit is often right in part: it has found one peak of two, or the baseline. The residuals
show which new draw could supply what is missing, before any descent is paid for.
"""

import itertools
import math

import numpy as np

from trisect.parts import Array
from trisect_auto._chart import Chart, magnitudes
from trisect_auto._descents import descend
from trisect_auto._fitting import can_fit, fit_share, scout
from trisect_auto._ground import Ground
from trisect_auto._jacobian import Slopes, residuals_at
from trisect_auto._search import Run, Search

_FRESH, _REFITS = 1.0, 1.5
"""Factors on the share of a fit's search."""
_IF_MISLED = 0.2
"""Another, while Gauss-Newton is stuck at the best fit and other searches may do better."""
_HEAD_START = 25
"""The points for each variable that a descent from the user's start or prior has to itself."""
_FRESH_DRAWS, _REDRAWS, _MOST_DRAWS = 2, 3, 64
"""The points that a start is chosen from, for each variable and in all."""
_DECADES = (2, 1, 3, 2, 0, 6, 2, 12, 1, 3, 24)
"""How far below the bounds the draws reach, in turn."""
_NEAR_ZERO = 0.05
"""A variable is drawn over decades if its bounds come this near zero, as a part of its range."""
_REDRAWN, _REDRAWN_IF_WEAK = 0.15, 0.8
"""The chance for each parameter; higher if it is on a bound, or its error is half its size."""
_RECOUNTED = 0.5
"""The part of the starts that change an integer or a choice alone, if there are any."""
_LEAST_SINGULAR = 1e-7
_STEP = 0.05


class FreshFits(Search):
    """Descends from the best of a round of random points."""

    delay, knows_choices = 0.0, True
    _is_independent = True
    """Whether it is evidence for the best fit that one of its descents ends there too."""

    def __init__(self, ground: Ground) -> None:
        self._ground, evaluator = ground, ground.evaluator
        nearest = np.clip(evaluator.zero, evaluator.lower, evaluator.upper)
        self._wide = (magnitudes(evaluator, nearest) < _NEAR_ZERO) & (evaluator.levels == 0)
        self._decades = itertools.cycle(_DECADES)
        is_guided = evaluator.starts or evaluator.nfev > 1
        self._opens = evaluator.nfev + _HEAD_START * ground.dimension if is_guided else 0

    def share(self) -> float:
        ground = self._ground
        is_waiting = ground.polished is None and ground.evaluator.nfev < self._opens
        if is_waiting or not can_fit(ground):
            return 0.0
        is_misled = ground.slopes and ground.slopes.mislead
        return _FRESH * fit_share(ground) * (_IF_MISLED if is_misled else 1.0)

    def start(self, running: int) -> Run[object] | None:
        return self._descend_from(self._choose())

    def _descend_from(self, choice: Run[int]) -> Run[None]:
        ground, row = self._ground, (yield from choice)
        if ground.evaluator.values[row] == math.inf:
            return
        if ground.evaluator.constrained:
            yield from descend(ground, ground.chart_at(row), row, _STEP, hold_integers=True)
            return
        end = yield from scout(ground, row)
        if self._is_independent:
            ground.evaluator.note_descent(end)

    def _choose(self) -> Run[int]:
        rows = yield self._draw(_FRESH_DRAWS, next(self._decades))
        return int(min(rows.tolist(), key=self._ground.evaluator.standing))

    def _draw(self, each: int, decades: int) -> Array:
        ground = self._ground
        chart = Chart(ground.evaluator, np.where(self._wide, 10.0**-decades, 1.0))
        count = min(each * ground.dimension, _MOST_DRAWS)
        return chart.to_working(ground.rng.random((count, ground.dimension)))


class Refits(FreshFits):
    """Descends from the best fit with a few parameters drawn again."""

    delay, _is_independent = 10.0, False
    _recounts = 0

    def share(self) -> float:
        return _REFITS / _FRESH * super().share()

    def start(self, running: int) -> Run[object] | None:
        slopes = self._ground.slopes
        count = len(self._ground.integers)
        if count and (self._recounts < 2 * count or self._ground.rng.random() < _RECOUNTED):
            return self._descend_from(self._recount())
        return slopes and self._descend_from(self._redraw(slopes))

    def _recount(self) -> Run[int]:
        """The best fit with another value of one integer or choice. Only a descent can judge it."""
        ground, rng = self._ground, self._ground.rng
        turn, index = divmod(self._recounts, len(ground.integers))
        self._recounts += 1
        point, side = ground.evaluator.points[ground.best].copy(), ground.integers[index]
        lower, levels = ground.evaluator.lower[side], int(ground.evaluator.levels[side])
        # The two neighbours, and two values further off, in turn.
        cells = (-1) ** turn * (1 if turn % 4 < 2 else int(levels ** rng.random()))
        point[side] = lower + (point[side] - lower + cells / levels) % 1
        return int((yield point[None])[0])

    def _redraw(self, slopes: Slopes) -> Run[int]:
        """The draw whose change to the residuals, suitably scaled, would explain most of them.

        What small moves of the best fit could do as well is left out of the account.
        """
        evaluator, rng, at = self._ground.evaluator, self._ground.rng, slopes.point
        basis, weak = self._examine(slopes)
        spread = self._draw(_REDRAWS, next(self._decades))
        draws = np.where(rng.random(spread.shape) < 0.5, spread, self._draw(_REDRAWS, 0))
        best = evaluator.points[at.row]
        redrawn = rng.random(draws.shape) < np.where(weak, _REDRAWN_IF_WEAK, _REDRAWN)
        redrawn[np.arange(len(draws)), rng.integers(len(best), size=len(draws))] = True
        redrawn |= best == evaluator.zero  # or its term of the model would stay switched off
        rows, found = yield from residuals_at(evaluator, np.where(redrawn, draws, best))

        def promise(residuals: Array | None) -> float:
            if residuals is None:
                return -math.inf
            change = residuals - at.residuals
            new = change - basis @ (change @ basis)
            length = math.sqrt(new @ new + _LEAST_SINGULAR * (change @ change))
            return -float(new @ at.residuals) / length if 0 < length < math.inf else -math.inf

        return int(rows[np.argmax([promise(residuals) for residuals in found])])

    def _examine(self, slopes: Slopes) -> tuple[Array, Array]:
        """A basis of what small moves do to the residuals, and which variables are weak."""
        evaluator, at, jacobian = self._ground.evaluator, slopes.point, slopes.jacobian
        lengths = np.linalg.norm(jacobian, axis=0) + 1e-300
        left, sizes, right = np.linalg.svd(jacobian / lengths, full_matrices=False)
        spreads = np.linalg.norm(right / np.maximum(sizes, _LEAST_SINGULAR)[:, None], axis=0)
        errors = np.zeros(evaluator.dimension)
        errors[evaluator.levels == 0] = spreads * math.sqrt(at.value / len(jacobian)) / lengths
        best = evaluator.points[at.row]
        weak = (errors > magnitudes(evaluator, best) / 2) | (best <= evaluator.lower)
        return left[:, sizes > _LEAST_SINGULAR], weak | (best >= evaluator.upper)
