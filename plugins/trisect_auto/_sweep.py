"""When to sweep along the axes through the best point, and what that tells the other searches."""

import math

import numpy as np

from trisect_auto._axes import Axes
from trisect_auto._ground import Ground
from trisect_auto._search import Rows, Run, Search

_DUE, _EARLIEST, _LATEST = 8, 100, 20
"""The first survey is due after so many points a variable, but not before so many in all unless
that is more than so many a variable."""
_FIRST_SHARE, _DUE_SHARE = 1.0, 1000.0
"""Until then, and from then on. It goes before a descent, whose patience it decides."""
_LEAST_AXES, _MOST_AXES, _HILLY = 4, 10, 0.21
"""It takes half of the axes, within these limits. The ground has hills if this part of them do."""
_SHARE, _PROMISING_SHARE = 0.3, 200.0
_ROUGH_DIPS = 4  # minima on a line
_POLISH_WAITS = 8
"""So many rounds after its last best point, a promising sweep lets that be polished."""
_SAME_LINES = 0.02
"""The best point must move this far for another sweep."""


class Sweeps(Search):
    """Sweeps through the best point, whenever that has moved."""

    delay = 1.0

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._last: Axes | None = None
        self._origin = np.full(ground.dimension, math.inf)

    def share(self) -> float:
        if self._last is None:
            n = self._ground.dimension
            due = min(max(_DUE * n, _EARLIEST), _LATEST * n)
            return _DUE_SHARE if self._ground.spent >= due else _FIRST_SHARE
        return _PROMISING_SHARE if self._last.is_promising else _SHARE

    def start(self, running: int) -> Run[object] | None:
        ground, chart = self._ground, self._ground.linear
        point = ground.evaluator.points[ground.best]
        if running or np.abs(point - self._origin).max() <= _SAME_LINES:
            return None
        self._origin = point.copy()
        cells = chart.resolution(point) * (ground.evaluator.levels > 0)
        self._last = Axes(chart.to_unit(point), ground.record(), cells, lambda: ground.has_ripples)
        return self._run(self._last)

    def _run(self, axes: Axes) -> Run[None]:
        ground, n, idle = self._ground, self._ground.dimension, 0

        def keep_polish_waiting(rows: Rows) -> bool:
            nonlocal idle
            idle = 0 if ground.best in rows else idle + 1
            if axes.is_promising and idle in (0, _POLISH_WAITS):
                ground.bred = None if idle else ground.best
            return False

        if ground.has_hills is None:
            lines = ground.rng.permutation(n)[: min(max(_LEAST_AXES, n // 2), _MOST_AXES)]
            yield from ground.follow(axes.survey(lines), ground.linear.to_working)
            ground.has_hills = bool(axes.hills > _HILLY)  # others ask if it `is False`
            if not axes.additive and len(lines) < n:
                return
        yield from ground.follow(axes.search(), ground.linear.to_working, keep_polish_waiting)
        ground.bred, ground.has_dips = None, axes.dips > _ROUGH_DIPS
