"""New starts for a fit: afresh, or from the best fit with a few parameters drawn again.

A wrong fit is often right in part: it has found one peak of two, or the baseline. The residuals
show which new draw could supply what is missing, before any descent is paid for.
"""

import math

import numpy as np

from trisect.parts import Array
from trisect_auto._chart import Chart, magnitudes
from trisect_auto._descents import descend
from trisect_auto._fitting import can_fit
from trisect_auto._ground import Ground
from trisect_auto._jacobian import Slopes, residuals_at
from trisect_auto._search import Batch, Run, Search

_SHARE, _SHARE_IF_CONSTRAINED = 15.0, 3.0
_FRESH_IN = 3
"""One start in so many is drawn afresh."""
_FRESH_DRAWS, _REDRAWS, _MOST_DRAWS = 2, 3, 64
"""The points that a start is chosen from, for each variable and in all."""
_DECADES = (2, 1, 3, 2, 0, 6, 2, 12, 1, 3, 24)
"""How far below the bounds the draws reach, in turn."""
_NEAR_ZERO = 0.05
"""A variable is drawn over decades if its bounds come this near zero, as a part of its range."""
_REDRAWN, _REDRAWN_IF_WEAK = 0.15, 0.8
"""The chance for each parameter; higher if it is on a bound, or its error is half its size."""
_LEAST_SINGULAR = 1e-7
_STEP = 0.05


class Refits(Search):
    """Descends from the most promising of a round of random points."""

    knows_choices = True

    def __init__(self, ground: Ground) -> None:
        self._ground, evaluator = ground, ground.evaluator
        nearest = np.clip(evaluator.zero, evaluator.lower, evaluator.upper)
        self._wide = (magnitudes(evaluator, nearest) < _NEAR_ZERO) & (evaluator.levels == 0)
        self._fresh = self._redrawn = 0

    def share(self) -> float:
        if not can_fit(self._ground):
            return 0.0
        return _SHARE_IF_CONSTRAINED if self._ground.evaluator.constrained else _SHARE

    def start(self, running: int) -> Run[None]:
        ground = self._ground
        if ground.slopes is None or self._redrawn >= (_FRESH_IN - 1) * (self._fresh - 1):
            row = yield from self._afresh()
        else:
            row = yield from self._from_best(ground.slopes)
        if ground.evaluator.values[row] < math.inf:
            yield from descend(ground, ground.chart_at(row), row, _STEP, True)

    def _afresh(self) -> Run[int]:
        self._fresh += 1
        rows = yield Batch(self._draw(_FRESH_DRAWS, _DECADES[(self._fresh - 1) % len(_DECADES)]))
        return int(min(rows.tolist(), key=self._ground.evaluator.standing))

    def _from_best(self, slopes: Slopes) -> Run[int]:
        """The draw whose change to the residuals, suitably scaled, would explain most of them.

        What small moves of the best fit could do as well is left out of the account.
        """
        evaluator, rng, at = self._ground.evaluator, self._ground.rng, slopes.point
        basis, weak = self._examine(slopes)
        self._redrawn += 1
        spread = self._draw(_REDRAWS, _DECADES[self._redrawn % len(_DECADES)])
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
        evaluator, (at, jacobian, _) = self._ground.evaluator, slopes
        lengths = np.linalg.norm(jacobian, axis=0) + 1e-300
        left, sizes, right = np.linalg.svd(jacobian / lengths, full_matrices=False)
        spreads = np.linalg.norm(right / np.maximum(sizes, _LEAST_SINGULAR)[:, None], axis=0)
        errors = np.zeros(evaluator.dimension)
        errors[evaluator.levels == 0] = spreads * math.sqrt(at.value / len(jacobian)) / lengths
        best = evaluator.points[at.row]
        weak = (errors > magnitudes(evaluator, best) / 2) | (best <= evaluator.lower)
        return left[:, sizes > _LEAST_SINGULAR], weak | (best >= evaluator.upper)

    def _draw(self, each: int, decades: int) -> Array:
        ground = self._ground
        chart = Chart(ground.evaluator, np.where(self._wide, 10.0**-decades, 1.0))
        count = min(each * ground.dimension, _MOST_DRAWS)
        return chart.to_working(ground.rng.random((count, ground.dimension)))
