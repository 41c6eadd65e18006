"""The search along valleys that run askew to the integers, where every neighbour is worse."""

import itertools
import math
from collections import Counter

import numpy as np

from trisect.parts import Array
from trisect_auto._descents import descend
from trisect_auto._ground import Ground
from trisect_auto._quadratic import TINY, coefficients
from trisect_auto._rounding import lowest_points
from trisect_auto._search import Rows, Run, Search

_MOST_VARIABLES = 20
"""The time for a fit grows with their sixth power."""
_SHARE, _FADING = 3.0, 100
"""The claim, which halves after so many points a variable without a new best."""
_LEAST_POINTS, _POINTS = 1.5, 4
"""In a fit, for each coefficient."""
_BATCH, _PLACES = 8, 1 / 8
"""A batch has so many points, or fills this part of the concurrent places."""
_TRIES = 2
"""Of one setting of the integers. The second time the model knows the other variables better."""
_FORCED = 0.35
"""The part of the batches that must change one integer, or the model may never learn its effect."""
_STUCK, _RUNNERS_UP, _STEP = 15, 10, 0.005
"""After so many vain points a variable it descends from so many settings, with this first step."""
_WAIT = 0.05
"""With nothing to offer, it waits until the history has grown by this part."""

_RIDGE, _FREE_RIDGE = 1.0, 1e-6
"""The points' worth of evidence that the model has the shape of their cloud; of its other terms."""
_FLATTEST = 1e-3
"""The least curvature across that cloud, beside the greatest."""
_LEAST_CELLS, _LEAST_LENGTH, _JITTER = 0.1, 1e-6, 1e-13
"""The cloud's width where all points agree, in an integer or not; and what keeps it regular."""


class Lattice(Search):
    """Fits one quadratic to the best settings of the integers, and tries its lowest new ones.

    It knows nothing of constraints or choices, and leaves those problems to the other searches.
    """

    delay = 3.0

    def __init__(self, ground: Ground) -> None:
        self._ground, evaluator, n = ground, ground.evaluator, ground.dimension
        self._levels = evaluator.levels[ground.integers]
        self._cells = np.zeros(n)
        self._cells[ground.integers] = 1 / self._levels
        self._needed = _LEAST_POINTS * coefficients(n)
        suits = n <= _MOST_VARIABLES and not (evaluator.constrained or len(ground.choices))
        self._due = 0 if suits and math.prod(self._levels.tolist()) > self._needed else math.inf
        self._rows: Rows = np.empty(0, np.intp)
        """The best row for each of the best settings, in order."""
        self._tries = Counter[bytes]()
        self._finished: set[bytes] = set()
        self._seen = self._vain = 0

    def share(self) -> float:
        if self._ground.evaluator.nfev < self._due:
            return 0.0
        return _SHARE / (1 + self._vain / (_FADING * self._ground.dimension))

    def start(self, running: int) -> Run[None]:
        ground, evaluator = self._ground, self._ground.evaluator
        self._due = (1 + _WAIT) * evaluator.nfev + _BATCH
        self._take_in()
        if len(self._rows) < self._needed:
            return
        points = self._candidates()
        settings = [setting.tobytes() for setting in self._settings(points)]
        new = (index for index, setting in enumerate(settings) if self._tries[setting] < _TRIES)
        chosen = list(itertools.islice(new, max(_BATCH, int(_PLACES * ground.places))))
        if chosen and np.isfinite(points).all():
            self._due = 0
            self._tries.update(settings[index] for index in chosen)
            leader = ground.best
            rows = yield points[chosen]
            has_gained = ground.best != leader and ground.best in rows
            self._vain = 0 if has_gained else self._vain + len(chosen)
        if len(ground.integers) < ground.dimension and self._vain >= _STUCK * ground.dimension:
            yield from self._finish()

    def _finish(self) -> Run[None]:
        """Descend in the other variables of the next best setting, as the model may miss there."""
        ground, rows = self._ground, self._rows[1 : 1 + _RUNNERS_UP]
        for row, setting in zip(rows, self._settings(ground.evaluator.points[rows]), strict=True):
            if setting.tobytes() not in self._finished:
                self._finished.add(setting.tobytes())
                yield from descend(ground, ground.linear, int(row), _STEP, hold_integers=True)
                return

    def _settings(self, points: Array) -> Array:
        settings: Array = np.floor(points[:, self._ground.integers] * self._levels)
        return settings

    def _take_in(self) -> None:
        evaluator = self._ground.evaluator
        rows = np.concatenate([self._rows, np.arange(self._seen, evaluator.nfev)])
        self._seen = evaluator.nfev
        rows = rows[evaluator.values[rows] < math.inf]
        rows = rows[evaluator.values[rows].argsort(kind="stable")]
        firsts = np.unique(self._settings(evaluator.points[rows]), axis=0, return_index=True)[1]
        self._rows = rows[np.sort(firsts)[: _POINTS * coefficients(self._ground.dimension)]]

    def _candidates(self) -> Array:
        ground, evaluator, cells = self._ground, self._ground.evaluator, self._cells
        origin, values = evaluator.points[self._rows[0]], evaluator.values[self._rows]
        gaps = values - values[0]
        if not 0 < gaps[ground.dimension] < math.inf:  # a plateau has no shape
            return np.empty((0, ground.dimension))
        steps = evaluator.points[self._rows] - origin
        centre, inverse = _bowl(steps, gaps / gaps[ground.dimension], cells)
        lower, upper = evaluator.lower - origin, evaluator.upper - origin
        if ground.rng.random() < _FORCED:
            side = ground.rng.choice(ground.integers)
            cell = cells[side]
            if upper[side] > cell and (lower[side] > -cell or ground.rng.integers(2)):
                lower[side] = cell / 2
            else:
                upper[side] = -cell / 2
        candidates: Array = origin + lowest_points(centre, inverse, lower, upper, cells)
        return candidates


def _bowl(points: Array, gaps: Array, cells: Array) -> tuple[Array, Array]:
    """The minimum and the inverse Hessian of a convex quadratic with small relative errors.

    The fit is made where the cloud of the points is round, so that no valley is too narrow for it.
    """
    m, n = points.shape
    weights = 1 / (1 + gaps)
    weights /= weights.mean()
    mean = np.average(points, axis=0, weights=weights**2)
    weighted = (points - mean) * weights[:, None]
    cloud = weighted.T @ weighted / (weights @ weights)
    widths = np.maximum(_LEAST_CELLS * cells, _LEAST_LENGTH)
    cloud += np.diag(np.where(cloud.diagonal() > 0, _JITTER * cloud.diagonal(), widths**2))
    axes = np.linalg.cholesky(cloud)
    z = np.linalg.solve(axes, (points - mean).T).T

    first, second = np.triu_indices(n)
    terms = np.c_[np.ones(m), z, (z * z).sum(axis=1), z[:, first] * z[:, second]] * weights[:, None]
    ridges = np.r_[np.full(n + 2, _FREE_RIDGE), np.full(len(first), _RIDGE)]
    solution = np.linalg.solve(terms.T @ terms + np.diag(ridges), (weights * gaps) @ terms)
    half = np.zeros((n, n))
    half[first, second] = solution[n + 2 :]
    half += solution[n + 1] * np.eye(n)

    curvatures, turn = np.linalg.eigh(half + half.T)
    curvatures = np.maximum(np.abs(curvatures), _FLATTEST * np.abs(curvatures).max() + TINY)
    directions = axes @ turn
    scaled = directions / curvatures
    return mean - scaled @ (solution[1 : n + 1] @ turn), scaled @ directions.T
